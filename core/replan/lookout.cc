#include "core/replan/lookout.h"

#include <algorithm>
#include <numbers>

#include "core/certificate/unseen.h"
#include "core/plan/tuning.h"
#include "core/plan/yaw.h"

namespace spanwise {
namespace {

constexpr double kWatchS = 0.25;
constexpr double kRestS = 10;
constexpr int kMaxTries = 40;
constexpr int kMaxMoves = 8;
constexpr int kMaxTurns = 8;
constexpr std::size_t kMaxPlaces = 32;
constexpr int kBearings = 16;
constexpr double kSamePlaceRadii = 3;
// A narrower field would need more unseen space trusted than an operator thinks of keeping clear.
constexpr double kLeastBlindHalfFieldRad = std::numbers::pi / 12;

bool IsLineSeen(const Vec3& from, const Vec3& to, const Map& map, double radius_m) {
  Span line = {.duration_ns = 1'000'000'000};
  for (int k = 0; k < kSpanPoints; ++k) line.points[k] = from + (k - 2) * (to - from);
  return !FindUnseen({&line, 1}, map, radius_m);
}

}  // namespace

bool MustTurn(const SensorModel& sensor) {
  return sensor.horizontal_fov_rad < 1.9 * std::numbers::pi;
}

double BlindRadius(const Settings& settings, const View& view, const Vec3& vehicle) {
  if (settings.blind_radius_m) return *settings.blind_radius_m;
  const SensorModel& sensor = view.sensor();
  const double half_rad = std::max(std::min(sensor.horizontal_fov_rad, sensor.vertical_fov_rad) / 2,
                                   kLeastBlindHalfFieldRad);
  if (half_rad > 0.45 * std::numbers::pi) return settings.radius_m;
  const double offset_m = std::min((view.position() - vehicle).norm(), settings.radius_m);
  return 1.3 * (settings.radius_m + offset_m) / std::sin(half_rad);
}

void Lookout::Reset() {
  places_.clear();
  viewpoint_.reset();
  stepped_back_from_.reset();
  action_.reset();
}

void Lookout::NoteFlyingOn(bool way_is_open) {
  action_.reset();
  if (way_is_open && !viewpoint_) stepped_back_from_.reset();
}

Lookout::Action Lookout::Advise(const Setpoint& rest, const Vec3& unseen, const Vec3& goal,
                                double watched_s, const Map& map) {
  return action_.emplace(Choose(rest, unseen, goal, watched_s, map));
}

Lookout::Place& Lookout::Visit(const Vec3& position) {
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

Lookout::Action Lookout::Choose(const Setpoint& rest, const Vec3& unseen, const Vec3& goal,
                                double watched_s, const Map& map) {
  Place& place = Visit(rest.position);
  if (place.tries >= kMaxTries) {
    if (watched_s < kRestS) return Action::kGiveUp;
    place = {place.position};
  }
  if (watched_s < 0) return Action::kWait;
  const SensorModel& sensor = map.seen().latest()->sensor();
  const Vec3 sight = unseen - rest.position;
  const double reach_rad =
      sensor.vertical_fov_rad / 2 + (sight.z() > 0 ? 1 : -1) * sensor.vertical_centre_rad;
  const bool too_steep =
      std::atan2(std::abs(sight.z()), sight.head<2>().norm()) > 0.9 * reach_rad &&
      reach_rad < 0.45 * std::numbers::pi;
  const bool aside = std::abs(TurnToFace(rest.yaw_rad, sight)) > 0.2 * sensor.horizontal_fov_rad;
  if (MustTurn(sensor) && aside && sight.head<2>().norm() > 0.3 * settings_.radius_m &&
      place.turns < kMaxTurns) {
    ++place.turns;
    return Action::kTurn;
  }
  if (watched_s < kWatchS) return Action::kWait;

  ++place.tries;
  place.turns = 0;
  if (too_steep && place.moves < kMaxMoves) {
    const std::optional<Vec3> viewpoint = FindViewpoint(rest.position, place.moves, goal, map);
    ++place.moves;
    if (viewpoint) {
      viewpoint_ = viewpoint;
      stepped_back_from_.reset();
      return Action::kMove;
    }
  }
  return Action::kShun;
}

Lookout::Action Lookout::WatchBlockage(const Setpoint& rest, const Vec3& goal, const Map& map) {
  const SensorModel& sensor = map.seen().latest()->sensor();
  const Vec3 ahead = (goal - rest.position).cwiseProduct(Vec3(1, 1, 0));
  if (ahead.norm() < settings_.radius_m) return Action::kWait;
  if (MustTurn(sensor) &&
      std::abs(TurnToFace(rest.yaw_rad, ahead)) > 0.2 * sensor.horizontal_fov_rad)
    return Action::kTurn;
  if (stepped_back_from_ &&
      (rest.position - *stepped_back_from_).norm() <= kSamePlaceRadii * settings_.radius_m)
    return Action::kWait;

  const double half_rad =
      std::min({sensor.horizontal_fov_rad / 2,
                sensor.vertical_fov_rad / 2 - std::abs(sensor.vertical_centre_rad), 1.5});
  const FreeSpace space = Tuning(settings_, true).Space(map, settings_.fence);
  const Spot here = space.Measure(rest.position);
  // Any further, and the planner would fly back up to the obstacle.
  const double back_m =
      std::min(space.comfort_m / std::tan(half_rad) - here.clearance_m, 1.6 * settings_.radius_m);
  if (back_m < 0.3 * settings_.radius_m) return Action::kWait;
  const Spot back = space.Measure(space.fence.Clamp(rest.position - back_m * ahead.normalized()));
  const bool helps = back.clearance_m > here.clearance_m + back_m / 4 && space.IsClear(here, back);
  if (!helps) return Action::kWait;
  viewpoint_ = back.point;
  stepped_back_from_ = rest.position;
  return Action::kMove;
}

std::optional<Vec3> Lookout::FindViewpoint(const Vec3& from, int earlier_moves, const Vec3& goal,
                                           const Map& map) const {
  const Tuning tuning(settings_, true);
  const FreeSpace space = tuning.Space(map, settings_.fence);
  const double far_m =
      std::min(0.7 * map.seen().latest()->sensor().max_range_m, 12 * settings_.radius_m);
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
      if (earlier_moves > 0 && IsLineSeen(from, spot.point, map, settings_.radius_m))
        cost_m -= 100 * far_m;
      ranked.emplace_back(cost_m, spot.point);
    }
  }
  if (ranked.empty()) return std::nullopt;
  std::ranges::stable_sort(ranked, {}, &std::pair<double, Vec3>::first);
  return ranked[3 * std::max(earlier_moves - 1, 0) % ranked.size()].second;
}

}  // namespace spanwise
