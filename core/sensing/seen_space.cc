#include "core/sensing/seen_space.h"

#include <algorithm>

namespace spanwise {
namespace {

// Views are kept for this long whatever their poses, as noise hides something else in each. But one
// that comes this soon after the last takes its place, if it resembles it.
constexpr TimeNs kRecentNs = 700'000'000;
constexpr TimeNs kSoonNs = 80'000'000;
// Of two older views from one pose the first stays, as commitments rest on it, unless it is older
// than the other by this much.
constexpr TimeNs kRefreshNs = 1'500'000'000;

// So many new surfaces are tried: the nearest, and as many spread over the rest.
constexpr std::size_t kTriedSurfaces = 48;
// The world has changed if one view saw through this many of them. It must have seen a ball round
// each, of this radius and this share of its range, which allows for errors in the poses.
constexpr int kLeastSurprises = 4;
constexpr double kSurpriseM = 0.12;
constexpr double kSurpriseShare = 0.02;
// Older views then end at this share of the way to it, on a sphere that is nearly a wall.
constexpr double kCutShare = 0.8;
constexpr double kCutRadiusWays = 4;
constexpr double kLeastCutRadiusM = 8;

std::vector<Vec3> ChooseTried(std::span<const Vec3> points, const Vec3& sensor) {
  std::vector<Vec3> tried(points.begin(), points.end());
  if (tried.size() <= 2 * kTriedSurfaces) return tried;
  std::ranges::nth_element(tried, tried.begin() + kTriedSurfaces, {},
                           [&](const Vec3& point) { return (point - sensor).squaredNorm(); });
  const std::size_t stride = (tried.size() - kTriedSurfaces) / kTriedSurfaces;
  for (std::size_t i = 0; i < kTriedSurfaces; ++i)
    tried[kTriedSurfaces + i] = tried[kTriedSurfaces + i * stride];
  tried.resize(2 * kTriedSurfaces);
  return tried;
}

}  // namespace

void SeenSpace::Add(View view, std::int64_t max_bytes) {
  const TimeNs time_ns = view.source().time_ns;
  if (last_cut_ && time_ns < last_cut_->time_ns) view.KeepWithin(last_cut_->ball);
  const auto of_same_sensor = [&](const View& other) {
    return other.source().sensor == view.source().sensor;
  };
  if (const auto last = std::ranges::find_if(views_, of_same_sensor); last != views_.end()) {
    const auto before = std::find_if(last + 1, views_.end(), of_same_sensor);
    if (before != views_.end() && last->source().time_ns - before->source().time_ns < kSoonNs &&
        !before->is_cut() && last->Resembles(*before, view_spacing_m_))
      views_.erase(last);
  }
  views_.insert(std::ranges::find_if(
                    views_, [&](const View& other) { return other.source().time_ns <= time_ns; }),
                std::move(view));
  Thin();
  for (std::int64_t total = bytes();
       views_.size() > kMaxViews || (total > max_bytes && views_.size() > 1); views_.pop_back())
    total -= views_.back().bytes();
}

// Looks once at each view that is no longer recent.
void SeenSpace::Thin() {
  const TimeNs until_ns = views_.front().source().time_ns - kRecentNs;
  for (std::size_t i = views_.size(); i-- > 0;) {
    const TimeNs time_ns = views_[i].source().time_ns;
    if (time_ns > until_ns) break;
    if (time_ns <= thinned_until_ns_) continue;
    const auto view = views_.begin() + static_cast<std::ptrdiff_t>(i);
    const auto twin = std::find_if(view + 1, views_.end(), [&](const View& older) {
      return older.Resembles(*view, view_spacing_m_);
    });
    if (twin == views_.end()) continue;
    const bool is_stale = twin->is_cut() || time_ns - twin->source().time_ns > kRefreshNs;
    // The last view from the way to a hover may be all that shows the space just round it.
    const bool stands_in = twin->Resembles(*view, view_spacing_m_ / 4) || twin->is_cut() ||
                           time_ns - twin->source().time_ns > 10 * kRefreshNs;
    if (!is_stale) {
      views_.erase(view);
    } else if (stands_in) {
      views_.erase(twin);
    }
  }
  thinned_until_ns_ = std::max(thinned_until_ns_, until_ns);
}

bool SeenSpace::NoteNewSurfaces(std::span<const Vec3> points, const Vec3& sensor, TimeNs time_ns) {
  if (std::ssize(points) < kLeastSurprises) return false;
  const std::vector<Vec3> tried = ChooseTried(points, sensor);
  std::optional<Vec3> nearest;
  for (const View& view : views_) {
    if (view.source().time_ns > time_ns) continue;
    int surprises = 0;
    Vec3 first = Vec3::Constant(kInfinity);
    for (const Vec3& point : tried) {
      const double radius_m = kSurpriseM + kSurpriseShare * (point - view.position()).norm();
      if (!view.Sees(point, static_cast<float>(radius_m)) ||
          view.Covers({point, radius_m}) != View::Cover::kWhole)
        continue;
      ++surprises;
      if ((point - sensor).norm() < first.norm()) first = point - sensor;
    }
    if (surprises >= kLeastSurprises && (!nearest || first.norm() < nearest->norm()))
      nearest = first;
  }
  if (!nearest) return false;
  // Most things stand upright.
  if (nearest->head<2>().norm() > std::abs(nearest->z())) nearest->z() = 0;
  const double way_m = nearest->norm();
  const double radius_m = std::max(kCutRadiusWays * way_m, kLeastCutRadiusM);
  last_cut_ = {{sensor + (kCutShare * way_m - radius_m) * nearest->normalized(), radius_m},
               time_ns};
  KeepWithin(last_cut_->ball, time_ns + 1);
  return true;
}

void SeenSpace::KeepWithin(const Ball& ball, TimeNs time_ns) {
  for (View& view : views_) {
    if (view.source().time_ns < time_ns) view.KeepWithin(ball);
  }
  if (views_.empty()) return;
  views_.erase(std::remove_if(views_.begin() + 1, views_.end(),
                              [](const View& view) { return view.reach_m() == 0; }),
               views_.end());
}

void SeenSpace::Hide(const Cylinder& place, TimeNs time_ns) {
  for (View& view : views_) {
    if (view.source().time_ns <= time_ns) view.Hide(place);
  }
}

void SeenSpace::Clear() { *this = SeenSpace(view_spacing_m_); }

void SeenSpace::NoteVehicleAt(const Vec3& position) {
  if (!zone_) return;
  // The setpoint may trail the vehicle by a radius, and its body reaches back by another.
  const double out_m = (position - zone_->centre).norm() - 2 * zone_->body_m;
  const auto reaches = [&](const View& view) {
    return zone_->IsVouchedBy(view) && out_m <= zone_->Reach(view.field(), zone_->body_m / 2);
  };
  if (!zone_->HoldsAnyway({zone_->centre, out_m}) && std::ranges::none_of(views_, reaches))
    zone_.reset();
}

std::optional<TimeNs> SeenSpace::LastSeen(const Vec3& point) const {
  const auto view = std::ranges::find_if(views_, [&](const View& one) { return one.Sees(point); });
  return view == views_.end() ? std::nullopt : std::optional(view->source().time_ns);
}

bool SeenSpace::Trusts(const Ball& ball) const {
  return zone_ && (zone_->HoldsAnyway(ball) || std::ranges::any_of(views_, [&](const View& view) {
                     return zone_->IsVouchedBy(view) && zone_->Holds(ball, view);
                   }));
}

std::int64_t SeenSpace::bytes() const {
  std::int64_t total = 0;
  for (const View& view : views_) total += view.bytes();
  return total;
}

}  // namespace spanwise
