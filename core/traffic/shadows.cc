#include "core/traffic/shadows.h"

#include <algorithm>
#include <numbers>

#include "absl/container/inlined_vector.h"
#include "core/settings/margins.h"

namespace spanwise {
namespace {

// Half of the narrowest thing that is looked for. Places are tried a little less than twice that
// apart, so that no wall slips between two.
constexpr double kHiderRadiusM = 0.22;
constexpr double kHiderStepM = 0.4;
// What hides it must be about this wide. Whoever walks behind a trunk or a post was seen before.
constexpr double kLeastScreenM = 1.6;
// It is followed in these steps, and ends where none of it is this near.
constexpr double kScreenStepM = 0.2;
constexpr double kScreenGapM = 0.1;
// A line of sight that passes this near to a known obstacle is taken to meet it.
constexpr double kHidingWithinM = 0.08;
// It must have been hidden from all the views of this long.
constexpr TimeNs kHiddenNs = 700'000'000;
// A mover that steps out is tracked after this long.
constexpr double kNoticingS = 0.2;
// The vehicle slows down for a shadow with this share of its acceleration.
constexpr double kSlowingShare = 0.5;
constexpr int kMostPlacesAlong = 16;

class Shadows {
 public:
  explicit Shadows(const World& world) : world_(world) {
    for (const View& view : world.seen().views()) {
      if (view.source().time_ns < world.seen().views().front().source().time_ns - kHiddenNs) break;
      if (!view.image().shows_nothing()) recent_.push_back(&view);
    }
  }

  bool Hides(const Vec3& place) const {
    const auto faces = [&](const View* view) { return view->Faces(place); };
    const auto facing = std::ranges::find_if(recent_, faces);
    if (facing == recent_.end() || IsSeen(place)) return false;
    const Vec3& sensor = (*facing)->position();
    const Vec3 aside = kHiderRadiusM * Vec3::UnitZ().cross(place - sensor).normalized();
    const Vec3 up = kHiderRadiusM * Vec3::UnitZ();
    if (IsSeen(place + aside) || IsSeen(place - aside) || IsSeen(place + up) || IsSeen(place - up))
      return false;
    const std::optional<Vec3> screen = FindScreen(sensor, place);
    return screen && IsWide(*screen);
  }

 private:
  bool IsSeen(const Vec3& point) const {
    return std::ranges::any_of(recent_, [&](const View* view) { return view->Sees(point); });
  }

  // The obstacle that the line of sight meets. There is none behind a mover, whose shadow moves, or
  // in a hole of the image.
  std::optional<Vec3> FindScreen(const Vec3& sensor, const Vec3& point) const {
    const double length_m = (point - sensor).norm();
    for (double gone_m = 0; gone_m < length_m;) {
      const Nearest nearest = world_.FindNearest(sensor + gone_m / length_m * (point - sensor), 1);
      if (nearest.distance_m < kHidingWithinM) return nearest.point;
      gone_m += nearest.distance_m;
    }
    return std::nullopt;
  }

  // Whether the obstacle goes on from this point of it, along some level line and without a gap.
  bool IsWide(const Vec3& start) const {
    constexpr int kBearings = 12;
    for (int bearing = 0; bearing < kBearings; ++bearing) {
      const double bearing_rad = 2 * std::numbers::pi * bearing / kBearings;
      Vec3 along(std::cos(bearing_rad), std::sin(bearing_rad), 0);
      for (int step = 1;; ++step) {
        const Nearest on = world_.FindNearest(start + step * kScreenStepM * along, kScreenGapM);
        if (!on.found) break;
        if (step * kScreenStepM >= kLeastScreenM) return true;
        along << (on.point - start).head<2>().normalized(), 0;
      }
    }
    return false;
  }

  const World& world_;
  absl::InlinedVector<const View*, 16> recent_;
};

}  // namespace

Polyline WayAhead(const Plan& plan, const Spline& head, const Gauge& gauge) {
  constexpr int kSpansInAStretch = 3;
  const Spline& spline = plan.spline;
  Polyline way(head.points[2], gauge);
  const auto first = std::max<TimeNs>((head.start_ns - spline.start_ns) / spline.dt_ns, 0);
  for (auto point = first + 2 + kSpansInAStretch; point < std::ssize(spline.points);
       point += kSpansInAStretch)
    way.Append(spline.points[point]);
  return way;
}

double SpeedBesideShadows(const Polyline& way, const World& world, const MoverRules& rules,
                          const Limits& limits, double lag_s) {
  const Shadows shadows(world);
  lag_s += kNoticingS;
  const double acc = limits.max_acc_m_s2;
  const double slowing = kSlowingShare * acc;
  const double keep_m = rules.keep_m + kHiderRadiusM;
  const double vel = limits.max_vel_m_s;
  const double length_m = std::min(keep_m + vel * (lag_s + vel / (2 * slowing)), way.length_m());
  const double step_m = std::max(kHiderStepM, length_m / kMostPlacesAlong);

  double allowed_m_s = kInfinity;
  for (int along = 1; along * step_m <= length_m; ++along) {
    const Vec3 point = way.At(along * step_m);
    const Vec3 left = Vec3::UnitZ().cross(point - way.At((along - 1) * step_m)).normalized();
    if (left.isZero()) continue;
    // Solves v · lag + v² / 2a = the way to there.
    const double room_m = std::max(along * step_m - keep_m, 0.0);
    const double stops_short = slowing * (std::sqrt(lag_s * lag_s + 2 * room_m / slowing) - lag_s);
    for (const double side : {-1, 1}) {
      for (int out = 1;; ++out) {
        const double stops_first = acc * ((out * kHiderStepM - keep_m) / rules.speed_m_s - lag_s);
        const double speed_m_s = std::max({stops_short, stops_first, margins::kPastShadowsMS});
        const Vec3 place = point + side * out * kHiderStepM * left;
        if (speed_m_s >= std::min(allowed_m_s, vel) ||
            world.Clearance(place, kHiderRadiusM) < kHiderRadiusM)
          break;
        if (shadows.Hides(place)) allowed_m_s = speed_m_s;
      }
    }
  }
  return allowed_m_s;
}

}  // namespace spanwise
