#include "core/sensing/view.h"

namespace spanwise {

View::View(const Sweep& sweep, bool silence_is_free, ViewSource source)
    : position_(sweep.scan().position),
      range_m_(static_cast<float>(sweep.scan().sensor.max_range_m)),
      to_sensor_(
          sweep.scan().orientation.normalized().toRotationMatrix().transpose().cast<float>()),
      field_(sweep.scan().sensor, source.smear.edge_rad),
      source_(std::move(source)),
      image_(sweep, silence_is_free, source_.smear) {}

bool View::Faces(const Vec3& point) const {
  return (point - position_).squaredNorm() < range_m_ * range_m_ &&
         field_.Contains(ToSensor(point));
}

bool View::Sees(const Vec3& point, float further_m) const {
  if ((point - position_).squaredNorm() >= range_m_ * range_m_) return false;
  const Vec3f local = ToSensor(point);
  return field_.Contains(local) && IsKept({point, 0}) &&
         local.norm() + further_m < image_.FreeRange(local) && !IsHidden(point, 0);
}

View::Cover View::Covers(const Ball& ball) const {
  const double most_m = range_m_ + ball.radius_m;
  if ((ball.centre - position_).squaredNorm() > most_m * most_m ||
      !IsKept({ball.centre, -ball.radius_m}))
    return Cover::kNone;
  const Vec3f local = ToSensor(ball.centre);
  const auto radius_m = static_cast<float>(ball.radius_m);
  const float depth_m = field_.Depth(local);
  if (depth_m < -radius_m || IsHidden(ball.centre, -ball.radius_m)) return Cover::kNone;
  const bool is_whole = depth_m >= radius_m && IsKept(ball) &&
                        image_.IsFreeAround(local, radius_m) &&
                        !IsHidden(ball.centre, ball.radius_m);
  return is_whole ? Cover::kWhole : Cover::kPart;
}

bool View::IsHidden(const Vec3& point, double by_m) const {
  return std::ranges::any_of(
      hidden_, [&](const Cylinder& place) { return place.Grown(by_m).Contains(point); });
}

void View::Hide(const Cylinder& place) {
  // More would make the view slow to ask. It then ends short of the furthest.
  constexpr std::size_t kMostHidden = 48;
  if (Covers(place.Bounds()) == Cover::kNone) return;
  hidden_.push_back(place);
  if (hidden_.size() <= kMostHidden) return;
  const auto distance_m = [&](const Cylinder& one) {
    return (one.centre - position_).norm() - one.Bounds().radius_m;
  };
  const auto furthest = std::ranges::max_element(hidden_, {}, distance_m);
  KeepWithin({position_, distance_m(*furthest)});
  hidden_.erase(furthest);
}

void View::KeepWithin(const Ball& ball) {
  if ((ball.centre - position_).norm() + range_m_ < ball.radius_m) return;
  const Ball old = kept_.value_or(ball);
  const double apart_m = (ball.centre - old.centre).norm();
  if (apart_m <= std::abs(ball.radius_m - old.radius_m)) {
    kept_ = ball.radius_m < old.radius_m ? ball : old;
    return;
  }
  // The largest ball that lies in both.
  const double radius_m = (ball.radius_m + old.radius_m - apart_m) / 2;
  kept_ = {old.centre + (old.radius_m - radius_m) / apart_m * (ball.centre - old.centre), radius_m};
}

double View::reach_m() const {
  if (!kept_) return range_m_;
  const double apart_m = (kept_->centre - position_).norm();
  if (kept_->radius_m <= 0 || apart_m - kept_->radius_m >= range_m_) return 0;
  return std::min<double>(apart_m + kept_->radius_m, range_m_);
}

bool View::Resembles(const View& other, double within_m) const {
  // A little more tilt shows a lidar much more of what lies just under its band.
  constexpr float kSameTiltCos = 0.998F;
  if (source_.sensor != other.source_.sensor || (position_ - other.position_).norm() >= within_m)
    return false;
  const auto agrees = [&](int axis, float cosine) {
    return to_sensor_.row(axis).dot(other.to_sensor_.row(axis)) > cosine;
  };
  const bool has_no_edge = field_.Depth(Vec3f::UnitZ()) > 1 && field_.Depth(-Vec3f::UnitZ()) > 1;
  return has_no_edge || (agrees(2, kSameTiltCos) &&
                         (field_.is_all_round() || agrees(0, std::cos(field_.side_rad() / 4))));
}

}  // namespace spanwise
