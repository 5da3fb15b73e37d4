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
constexpr int kBearings = 16;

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
  const double half_rad = std::min(sensor.horizontal_fov_rad, sensor.vertical_fov_rad) / 2;
  if (half_rad > 0.45 * std::numbers::pi) return settings.radius_m;
  const double offset_m = std::min((view.position() - vehicle).norm(), settings.radius_m);
  return 1.3 * (settings.radius_m + offset_m) / std::sin(half_rad);
}

Lookout::Advice Lookout::Advise(const Setpoint& rest, const Vec3& unseen, const Vec3& goal,
                                double watched_s, const Map& map) {
  if ((rest.position - stuck_at_).norm() > 3 * settings_.radius_m) {
    stuck_at_ = rest.position;
    Reset();
  }
  if (tries_ >= kMaxTries) {
    if (watched_s < kRestS) return {Action::kGiveUp};
    Reset();
  }
  if (watched_s < 0) return {Action::kWait};
  const SensorModel& sensor = map.seen().latest()->sensor();
  const Vec3 sight = unseen - rest.position;
  const bool too_steep =
      std::atan2(std::abs(sight.z()), sight.head<2>().norm()) > 0.45 * sensor.vertical_fov_rad &&
      sensor.vertical_fov_rad < 0.9 * std::numbers::pi;
  const bool aside = std::abs(TurnToFace(rest.yaw_rad, sight)) > 0.2 * sensor.horizontal_fov_rad;
  if (MustTurn(sensor) && aside && sight.head<2>().norm() > 0.3 * settings_.radius_m &&
      turns_ < kMaxTurns) {
    ++turns_;
    return {Action::kTurn};
  }
  if (watched_s < kWatchS) return {Action::kWait};

  ++tries_;
  turns_ = 0;
  if (too_steep && moves_ < kMaxMoves) {
    const std::optional<Vec3> viewpoint = FindViewpoint(rest.position, goal, map);
    ++moves_;
    if (viewpoint) return {Action::kMove, *viewpoint};
  }
  return {Action::kShun};
}

Lookout::Advice Lookout::WatchBlockage(const Setpoint& rest, const Vec3& goal, bool may_move,
                                       const Map& map) const {
  const SensorModel& sensor = map.seen().latest()->sensor();
  const Vec3 ahead = (goal - rest.position).cwiseProduct(Vec3(1, 1, 0));
  if (ahead.norm() < settings_.radius_m) return {Action::kWait};
  if (MustTurn(sensor) &&
      std::abs(TurnToFace(rest.yaw_rad, ahead)) > 0.2 * sensor.horizontal_fov_rad)
    return {Action::kTurn};

  const double half_rad = std::min({sensor.horizontal_fov_rad, sensor.vertical_fov_rad, 3.0}) / 2;
  const FreeSpace space = Tuning(settings_, true).Space(map, settings_.fence);
  const Spot here = space.Measure(rest.position);
  // Any further, and the planner would fly back up to the obstacle.
  const double back_m =
      std::min(space.comfort_m / std::tan(half_rad) - here.clearance_m, 1.6 * settings_.radius_m);
  if (!may_move || back_m < 0.3 * settings_.radius_m) return {Action::kWait};
  const Spot back = space.Measure(space.fence.Clamp(rest.position - back_m * ahead.normalized()));
  const bool helps = back.clearance_m > here.clearance_m + back_m / 4 && space.IsClear(here, back);
  return {helps ? Action::kMove : Action::kWait, back.point};
}

std::optional<Vec3> Lookout::FindViewpoint(const Vec3& from, const Vec3& goal,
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
      if (moves_ > 0 && IsLineSeen(from, spot.point, map, settings_.radius_m))
        cost_m -= 100 * far_m;
      ranked.emplace_back(cost_m, spot.point);
    }
  }
  if (ranked.empty()) return std::nullopt;
  std::ranges::stable_sort(ranked, {}, &std::pair<double, Vec3>::first);
  return ranked[3 * std::max(moves_ - 1, 0) % ranked.size()].second;
}

}  // namespace spanwise
