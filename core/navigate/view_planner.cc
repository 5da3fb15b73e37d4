#include "core/navigate/view_planner.h"

#include <algorithm>
#include <numbers>

#include "core/base/require.h"
#include "core/certificate/unseen.h"
#include "core/plan/tuning.h"
#include "core/plan/yaw.h"

namespace spanwise {
namespace {

// Scans from one pose are awaited for this long before anything else is tried.
constexpr double kWatchS = 0.25;
// What may be tried at one place, and how long the vehicle rests there before it starts over.
constexpr int kMaxTries = 40;
constexpr int kMaxMoves = 8;
constexpr int kMaxTurns = 8;
constexpr double kRestS = 10;
constexpr std::size_t kMaxPlaces = 32;
constexpr double kSamePlaceRadii = 3;
// A point counts as faced within this share of the field's width, and as too steep to be seen
// beyond this share of its reach up or down.
constexpr double kFacedShare = 0.2;
constexpr double kSteepShare = 0.9;
// A move or an offset of less than this is not worth a step or a turn.
constexpr double kLeastMoveRadii = 0.3;
// Any further back from an obstacle, and the planner would fly up to it again.
constexpr double kMostStepBackRadii = 1.6;
// Viewpoints lie on this many bearings, as far out as the lesser of these two.
constexpr int kBearings = 16;
constexpr double kViewpointRangeShare = 0.7;
constexpr double kViewpointRadii = 12;

bool IsLineSeen(const Vec3& from, const Vec3& to, const World& world, double radius_m) {
  Span line = {.duration_ns = 1'000'000'000};
  for (int k = 0; k < kSpanPoints; ++k) line.points[k] = from + (k - 2) * (to - from);
  return CheckSeen({&line, 1}, world, radius_m).has_value();
}

}  // namespace

bool MustTurn(const SensorModel& sensor) {
  return sensor.horizontal_fov_rad < 1.9 * std::numbers::pi;
}

void ViewPlanner::Reset() {
  places_.clear();
  viewpoint_.reset();
  stepped_back_from_.reset();
  action_.reset();
}

void ViewPlanner::NoteFlyingOn(bool way_is_open) {
  action_.reset();
  if (way_is_open && !viewpoint_) stepped_back_from_.reset();
}

ViewPlanner::Action ViewPlanner::Advise(const Setpoint& rest, const Vec3& unseen, const Vec3& goal,
                                        double watched_s, const World& world) {
  SPANWISE_REQUIRE(world.latest_view() != nullptr);
  return action_.emplace(Choose(rest, unseen, goal, watched_s, world));
}

ViewPlanner::Place& ViewPlanner::Visit(const Vec3& position) {
  const auto known = std::find_if(places_.rbegin(), places_.rend(), [&](const Place& place) {
    return (position - place.position).norm() <= kSamePlaceRadii * settings_.radius_m;
  });
  if (known != places_.rend()) {
    std::rotate(std::prev(known.base()), known.base(), places_.end());
    return places_.back();
  }
  if (places_.size() == kMaxPlaces) places_.erase(places_.begin());
  return places_.emplace_back(Place{position});
}

ViewPlanner::Action ViewPlanner::Choose(const Setpoint& rest, const Vec3& unseen, const Vec3& goal,
                                        double watched_s, const World& world) {
  Place& place = Visit(rest.position);
  if (place.tries >= kMaxTries) {
    if (watched_s < kRestS) return Action::kGiveUp;
    place = {place.position};
  }
  if (watched_s < 0) return Action::kWait;
  const SensorModel& sensor = world.latest_view()->sensor();
  const Vec3 sight = unseen - rest.position;
  const double reach_rad =
      sensor.vertical_fov_rad / 2 + (sight.z() > 0 ? 1 : -1) * sensor.vertical_centre_rad;
  const bool too_steep =
      std::atan2(std::abs(sight.z()), sight.head<2>().norm()) > kSteepShare * reach_rad &&
      reach_rad < kAllRoundHalfFieldRad;
  const bool aside =
      std::abs(TurnToFace(rest.yaw_rad, sight)) > kFacedShare * sensor.horizontal_fov_rad;
  if (MustTurn(sensor) && aside && sight.head<2>().norm() > kLeastMoveRadii * settings_.radius_m &&
      place.turns < kMaxTurns) {
    ++place.turns;
    return Action::kTurn;
  }
  if (watched_s < kWatchS) return Action::kWait;

  ++place.tries;
  place.turns = 0;
  if (too_steep && place.moves < kMaxMoves) {
    const std::optional<Vec3> viewpoint = FindViewpoint(rest.position, place.moves, goal, world);
    ++place.moves;
    if (viewpoint) {
      viewpoint_ = viewpoint;
      stepped_back_from_.reset();
      return Action::kMove;
    }
  }
  return Action::kAvoid;
}

ViewPlanner::Action ViewPlanner::WatchBlockage(const Setpoint& rest, const Vec3& goal,
                                               const World& world) {
  SPANWISE_REQUIRE(world.latest_view() != nullptr);
  const SensorModel& sensor = world.latest_view()->sensor();
  const Vec3 ahead = (goal - rest.position).cwiseProduct(Vec3(1, 1, 0));
  if (ahead.norm() < settings_.radius_m) return Action::kWait;
  if (MustTurn(sensor) &&
      std::abs(TurnToFace(rest.yaw_rad, ahead)) > kFacedShare * sensor.horizontal_fov_rad)
    return Action::kTurn;
  if (stepped_back_from_ &&
      (rest.position - *stepped_back_from_).norm() <= kSamePlaceRadii * settings_.radius_m)
    return Action::kWait;

  const double half_rad =
      std::min({sensor.horizontal_fov_rad / 2,
                sensor.vertical_fov_rad / 2 - std::abs(sensor.vertical_centre_rad), 1.5});
  const FreeSpace space = Tuning(settings_, {}, true).Space(world, settings_.fence);
  const Spot here = space.Measure(rest.position);
  const double back_m = std::min(space.comfort_m / std::tan(half_rad) - here.clearance_m,
                                 kMostStepBackRadii * settings_.radius_m);
  if (back_m < kLeastMoveRadii * settings_.radius_m) return Action::kWait;
  const Spot back = space.Measure(space.fence.Clamp(rest.position - back_m * ahead.normalized()));
  const bool helps = back.clearance_m > here.clearance_m + back_m / 4 && space.IsClear(here, back);
  if (!helps) return Action::kWait;
  viewpoint_ = back.point;
  stepped_back_from_ = rest.position;
  return Action::kMove;
}

std::optional<Vec3> ViewPlanner::FindViewpoint(const Vec3& from, int earlier_moves,
                                               const Vec3& goal, const World& world) const {
  const Tuning tuning(settings_, {}, true);
  const FreeSpace space = tuning.Space(world, settings_.fence);
  const double far_m = std::min(kViewpointRangeShare * world.latest_view()->sensor().max_range_m,
                                kViewpointRadii * settings_.radius_m);
  const Spot start = space.Measure(from);
  std::vector<std::pair<double, Vec3>> ranked;
  for (int bearing = 0; bearing < kBearings; ++bearing) {
    const double angle_rad = 2 * std::numbers::pi * bearing / kBearings;
    for (const double distance_m : {far_m, 0.65 * far_m, 0.35 * far_m}) {
      const Spot spot =
          space.Measure(from + distance_m * Vec3(std::cos(angle_rad), std::sin(angle_rad), 0));
      if (!space.fence.Contains(spot.point) || spot.clearance_m < space.comfort_m ||
          !space.IsClear(start, spot))
        continue;
      // A long run sees the most. If the last one could not even begin, a way already seen comes
      // first.
      double cost_m = (spot.point - goal).head<2>().norm() - 2 * distance_m;
      if (earlier_moves > 0 && IsLineSeen(from, spot.point, world, settings_.radius_m))
        cost_m -= 100 * far_m;
      ranked.emplace_back(cost_m, spot.point);
    }
  }
  if (ranked.empty()) return std::nullopt;
  std::ranges::stable_sort(ranked, {}, &std::pair<double, Vec3>::first);
  return ranked[3 * std::max(earlier_moves - 1, 0) % ranked.size()].second;
}

}  // namespace spanwise
