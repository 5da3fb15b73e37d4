#include "core/map/seen_space.h"

#include <algorithm>
#include <numbers>

namespace spanwise {
namespace {

constexpr std::size_t kMaxAssumed = 4;

}  // namespace

void SeenSpace::Add(View view, std::int64_t max_bytes) {
  const auto repeats_latest = [&](const View& older) {
    return !older.is_cut() && older.Resembles(views_.front(), view_spacing_m_);
  };
  if (!views_.empty() && std::any_of(views_.begin() + 1, views_.end(), repeats_latest)) {
    views_.pop_front();
  }
  views_.push_front(std::move(view));
  const std::size_t most = std::clamp<std::int64_t>(max_bytes / kMaxViewBytes, 1, kMaxViews);
  while (views_.size() > most) views_.pop_back();
}

void SeenSpace::Assume(const BlindZone& zone) {
  assumed_.push_front(zone);
  if (assumed_.size() > kMaxAssumed) assumed_.pop_back();
}

void SeenSpace::KeepWithin(const Ball& ball) {
  for (View& view : views_) view.KeepWithin(ball);
  for (BlindZone& zone : assumed_) {
    zone.ball.radius_m =
        std::min(zone.ball.radius_m, ball.radius_m - (zone.ball.centre - ball.centre).norm());
  }
}

void SeenSpace::Clear() {
  views_.clear();
  assumed_.clear();
}

bool SeenSpace::Contains(const Vec3& point) const {
  return Sees(point) ||
         std::ranges::any_of(assumed_, [&](const BlindZone& zone) { return Trusts(zone, point); });
}

bool SeenSpace::Sees(const Vec3& point) const {
  return std::ranges::any_of(views_, [&](const View& view) { return view.Sees(point); });
}

bool SeenSpace::IsHidden(const Vec3& point) const {
  return !Sees(point) &&
         std::ranges::any_of(views_, [&](const View& view) { return view.Hides(point); });
}

bool SeenSpace::Trusts(const BlindZone& zone, const Vec3& point) const {
  const Vec3 offset = point - zone.ball.centre;
  if (offset.norm() > zone.ball.radius_m) return false;
  if (offset.norm() <= zone.body_m) return true;
  const Vec3 level(point.x(), point.y(), zone.ball.centre.z());
  if (zone.at_take_off) {
    // A narrow band shows only a strip of a wall, which is taken to go on above and below it.
    if (offset.head<2>().norm() > zone.body_m && IsHidden(level)) return false;
    return std::ranges::any_of(views_, [&](const View& view) {
      const bool all_round = view.sensor().horizontal_fov_rad > std::numbers::pi;
      return (view.position() - zone.ball.centre).norm() <= zone.ball.radius_m &&
             (all_round || view.ToSensor(point).x() > -zone.body_m / 2);
    });
  }
  return std::abs(offset.z()) <= 1.1 * zone.body_m &&
         (offset.head<2>().norm() <= zone.body_m / 2 || Sees(level));
}

std::int64_t SeenSpace::bytes() const {
  std::int64_t total = 0;
  for (const View& view : views_) total += view.bytes();
  return total;
}

}  // namespace spanwise
