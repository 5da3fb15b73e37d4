#include "core/navigate/watching.h"

#include <numbers>

#include "core/settings/margins.h"

namespace spanwise {
namespace {

constexpr int kWatchStepsInASpan = 2;
// The way is tried this many radii apart.
constexpr double kWatchStepRadii = 0.3;
// A way that is steeper than this has no bearing to face.
constexpr double kUprightSlope = 1.5;

class Watch {
 public:
  Watch(const World& world, double radius_m, bool must_face)
      : world_(world), radius_m_(radius_m), must_face_(must_face) {
    for (const View& view : world.seen().views()) {
      const SensorTrack* sensor = world.rig().FindWorking(view.source().sensor);
      if (sensor != nullptr && !view.image().shows_nothing() &&
          ToSeconds(sensor->last_ns() - view.source().time_ns) <=
              std::clamp(2 * sensor->period_s(), margins::kFacedS, margins::kRecentSightS))
        present_.push_back({&view, sensor});
    }
  }

  // For the body at `centre`, which has just made `move`.
  bool Holds(const Vec3& centre, const Vec3& move, bool is_near_start) const {
    const double level_m = move.head<2>().norm();
    if (must_face_ && std::abs(move.z()) < kUprightSlope * level_m &&
        !IsFaced(centre.head<2>() + radius_m_ / level_m * move.head<2>()))
      return false;
    if (is_near_start) return true;
    const std::optional<TimeNs> seen_ns = world_.seen().LastSeen(centre);
    const double age_s = seen_ns ? ToSeconds(world_.now_ns() - *seen_ns) : kInfinity;
    if (age_s <= margins::kRecentSightS || world_.seen().Trusts({centre, 0})) return true;
    // A sensor with a long period may have nothing more recent to show.
    const auto sees = [&](const Present& one) { return one.view->Sees(centre); };
    const auto faces = [&](const Present& one) { return one.view->Faces(centre); };
    return std::ranges::any_of(present_, sees) ||
           (age_s <= margins::kOldSightS && std::ranges::none_of(present_, faces));
  }

 private:
  struct Present {
    const View* view;
    const SensorTrack* sensor;
  };

  // As by a level body: one that brakes hard looks over its way for a moment, and must go on
  // braking.
  bool IsFaced(const Eigen::Vector2d& point) const {
    return std::ranges::any_of(present_, [&](const Present& one) {
      const ViewSource& source = one.view->source();
      const auto& arc = one.sensor->level_arc();
      const Eigen::Vector2d sight = point - source.position.head<2>();
      if (!arc || sight.norm() > one.view->range_m()) return false;
      const double bearing_rad = std::atan2(sight.y(), sight.x()) - source.yaw_rad;
      return std::abs(std::remainder(bearing_rad - arc->middle_rad, 2 * std::numbers::pi)) <=
             arc->half_rad;
    });
  }

  const World& world_;
  double radius_m_;
  bool must_face_;
  absl::InlinedVector<Present, 16> present_;
};

// Calls `visit` with points along the spans, their arcs and their times, until it returns false.
template <class Visit>
void WalkAlong(std::span<const Span> spans, const Visit& visit) {
  if (spans.empty()) return;
  Vec3 last = Derivative(spans.front(), 0, 0);
  double arc_m = 0;
  for (const Span& span : spans) {
    for (int step = 1; step <= kWatchStepsInASpan; ++step) {
      const Vec3 point = Derivative(span, 0, static_cast<double>(step) / kWatchStepsInASpan);
      arc_m += (point - std::exchange(last, point)).norm();
      if (!visit(point, arc_m, span.start_ns + span.duration_ns * step / kWatchStepsInASpan))
        return;
    }
  }
}

}  // namespace

std::optional<Unwatched> FindUnwatched(std::span<const Span> spans, const World& world,
                                       double radius_m, bool must_face) {
  if (spans.empty()) return std::nullopt;
  const Watch watch(world, radius_m, must_face);
  const Vec3 start = Derivative(spans.front(), 0, 0);
  Unwatched last = {spans.front().start_ns, 0};
  Vec3 last_point = start;
  bool has_failed = false;
  WalkAlong(spans, [&](const Vec3& point, double arc_m, TimeNs time_ns) {
    if (arc_m < last.arc_m + kWatchStepRadii * radius_m) return true;
    has_failed = !watch.Holds(point, point - last_point, (point - start).norm() <= radius_m);
    if (!has_failed) last = {time_ns, arc_m};
    last.move = point - last_point;
    last_point = point;
    return !has_failed;
  });
  return has_failed ? std::optional(last) : std::nullopt;
}

double ArcOf(std::span<const Span> spans) {
  double length_m = 0;
  WalkAlong(spans, [&](const Vec3& /*point*/, double arc_m, TimeNs /*time_ns*/) {
    length_m = arc_m;
    return true;
  });
  return length_m;
}

}  // namespace spanwise
