#include "core/traffic/hazard.h"

#include <algorithm>
#include <array>

namespace spanwise {
namespace {

// These were fitted for flights among walkers and among things in the air. Safety rests on none.

// The room that a mover is given: this much, what it covers in this time, and its doubts, with
// those of the velocity counting for up to this long.
constexpr double kLeastRoomM = 0.4;
constexpr double kRoomS = 0.3;
constexpr double kDoubtedS = 1;
constexpr double kMostRoomM = 2.5;
// What a second costs with none of that room left, and on the way that the mover will go within so
// long.
constexpr double kNearCost = 3;
constexpr double kAheadCost = 0.6;
constexpr double kAheadS = 2.5;
// At rest, being near costs only this share. It costs in full from this speed on.
constexpr double kRestingShare = 0.35;
constexpr double kBriskMS = 1.2;
// What a second costs for each metre by which the gap is less than this.
constexpr double kContactCost = 100;
constexpr double kContactM = 0.06;
// And for each metre by which a braking tail would reach into a reachable set.
constexpr double kIntrusionCost = 14;
// And for each metre within which one that turned towards the vehicle would leave it less than this
// long to notice and dodge.
constexpr double kTurningCost = 3;
constexpr double kDodgeS = 1.1;
// An obstacle gets a berth of this much flying, up to this, and a second with none of it left costs
// this.
constexpr double kBerthS = 0.22;
constexpr double kMostBerthM = 1.1;
constexpr double kRushCost = 2;
// Such a rig loses sight of what is above or below it long before it gets there.
constexpr double kUprightShare = 0.4;
// So an obstacle there gets this much more of a berth.
constexpr double kUprightBerths = 0.4;
// A tail brakes with about this share of the limit.
constexpr double kTailShare = 0.85;
// A control point is committed this long before its span begins, beyond the link's delay.
constexpr double kCommittedAheadS = 0.15;
// A wall is looked for this far ahead of a mover, in steps of its radius. What is further from its
// middle than this share of its height is the floor.
constexpr double kWallWarningS = 3;
constexpr double kLeastWallStepM = 0.25;
constexpr int kMostWallSteps = 20;
constexpr double kWallShare = 0.4;
// A lost mover is given this much room, and as much more as it may have strayed at this speed. A
// second with none of that left costs this.
constexpr double kLostM = 0.25;
constexpr double kLostDoubtMS = 0.45;
constexpr double kLostCost = 4;
// Costs are halved this far ahead.
constexpr double kHalvingS = 2;
// A spline is judged in strides of this length.
constexpr double kStrideS = 0.25;
// Passing at less than this, and this share of what the velocity's doubt allows, is a threat.
constexpr double kThreatM = 0.2;
constexpr double kThreatDoubtShare = 0.5;
constexpr double kThreatStepS = 0.1;

double Squared(double value) { return value * value; }

double WeightS(const Stride& stride) {
  return (stride.to_s - stride.from_s) / (1 + Squared(stride.to_s / kHalvingS));
}

// The point of the segment that is nearest to zero, going mostly by the level part.
Vec3 NearestOn(const Vec3& from, const Vec3& to) {
  const Vec3 along = to - from;
  const double squared = along.head<2>().squaredNorm();
  if (squared < 1e-9) return std::abs(from.z()) < std::abs(to.z()) ? from : to;
  return from + std::clamp(-from.head<2>().dot(along.head<2>()) / squared, 0.0, 1.0) * along;
}

double RoomFor(const Mover& mover, double speed_m_s, double age_s) {
  return std::min(kLeastRoomM + kRoomS * speed_m_s + mover.position_doubt_m +
                      mover.velocity_doubt_m_s * std::clamp(age_s, 0.0, kDoubtedS),
                  kMostRoomM);
}

// A mover that walks at a wall is about to stop or turn, and nothing says which way. This is how
// much of its speed may go elsewhere.
double TurningSpeed(const Mover& mover, double speed_m_s, double vehicle_z_m, const World& world) {
  // The map is best at the vehicle's own height.
  Vec3 from = mover.position;
  from.z() += std::clamp(vehicle_z_m - from.z(), 0.0, mover.height_m / 2);
  const double step_m = std::max(mover.radius_m, kLeastWallStepM);
  for (int step = 1; step * step_m < speed_m_s * kWallWarningS && step <= kMostWallSteps; ++step) {
    const double in_s = step * step_m / speed_m_s;
    const Nearest wall = world.FindNearest(from + in_s * mover.velocity,
                                           std::min(step_m, kWallShare * mover.height_m));
    if (!wall.found) continue;
    const Vec3 before = from + (in_s - step_m / speed_m_s) * mover.velocity;
    const Vec3 at_wall = (world.FindNearest(before, 2 * step_m).point - before).normalized();
    return std::max(mover.velocity.dot(at_wall), 0.0) *
           std::min(2 * (1 - in_s / kWallWarningS), 1.0);
  }
  return 0;
}

}  // namespace

Hazard::Hazard(const World& world, const MoverRules& rules, const Limits& limits,
               const Spline& head, double horizon_s, double radius_m, double comfort_share)
    : world_(world.Actual()),
      radius_m_(radius_m),
      comfort_share_(comfort_share),
      rules_(rules),
      limits_(limits),
      origin_ns_(head.start_ns),
      lag_s_(kCommittedAheadS + 2 * head.dt_s()) {
  const double stop_s = lag_s_ + BrakingS(limits.max_vel_m_s * Vec3::UnitX());
  const auto size_of = [&](const Near& near) {
    return near.mover.radius_m + rules.keep_m +
           std::max(RoomFor(near.mover, near.speed_m_s, kDoubtedS) + kAheadS * near.speed_m_s,
                    near.is_lost ? kLostM + 2 * kLostDoubtMS * kDoubtedS
                                 : rules.Growth(near.mover, near.age_s + stop_s)) +
           kDodgeS * near.turning_m_s;
  };
  const auto add = [&](const Mover& mover, bool is_lost) {
    Near near = {mover, mover.At(origin_ns_), ToSeconds(origin_ns_ - mover.stamp_ns),
                 mover.velocity.norm(), is_lost};
    const Vec3 offset = near.position - head.points.back();
    const Vec3 nearest = NearestOn(offset, offset + horizon_s * mover.velocity);
    if (limits.speed(Vec3(nearest.x(), nearest.y(), 0)) >
        size_of(near) + horizon_s * limits.max_vel_m_s)
      return;
    if (!is_lost) {
      near.turning_m_s =
          TurningSpeed(mover, near.speed_m_s, head.points.back().z(), world.Actual());
    }
    near.size_m = size_of(near);
    near_.push_back(std::move(near));
  };
  for (const Mover& mover : world.movers()) add(mover, false);
  for (const Mover& lost : world.lost_movers()) add(lost, true);
}

double Hazard::BerthM(const Vec3& velocity) const {
  return std::min(kBerthS * velocity.norm(), kMostBerthM);
}

// With no sensor, the obstacles are those of a prior map, which stand still.
double Hazard::RushCost(const Stride& stride) const {
  const double berth_m = BerthM(stride.velocity);
  if (world_.seen().empty()) return 0;
  double clearance_m = std::min(stride.clearance_m, radius_m_ + berth_m);
  if (!world_.rig().sight().sees_any_slope()) {
    for (const double side : {-1, 1})
      clearance_m = world_.Clearance(stride.to + side * kUprightBerths * berth_m * Vec3::UnitZ(),
                                     clearance_m);
  }
  const double left_m = std::max(clearance_m - radius_m_, 0.0);
  if (left_m >= berth_m) return 0;
  return comfort_share_ * kRushCost * Squared(1 - left_m / berth_m) * WeightS(stride);
}

// The gap, in which a difference of height counts for less if the rig has a blind side.
double Hazard::Nearness(const Mover& mover, Vec3 offset) const {
  if (!world_.seen().empty() && !world_.rig().sight().sees_any_slope()) {
    const double up_m = rules_.ToAxis(mover, offset).z();
    offset.z() -= (1 - kUprightShare) * up_m;
  }
  return rules_.Gap(mover, offset);
}

double Hazard::BrakingS(const Vec3& velocity) const {
  const double by_acc_s = limits_.acceleration().Load(-velocity) / kTailShare;
  return by_acc_s + std::min(std::sqrt(limits_.jerk().Load(velocity)), by_acc_s);
}

double Hazard::Cost(const Stride& stride) const {
  const double braking_s = BrakingS(stride.velocity);
  const double span_s = stride.to_s - stride.from_s + braking_s;
  const double travel_m =
      std::max((stride.to - stride.from).norm(), stride.velocity.norm() * braking_s / 2);
  double cost_s = RushCost(stride);
  for (const Near& near : near_) {
    const Vec3 offset = near.position + stride.to_s * near.mover.velocity - stride.to;
    if (offset.head<2>().squaredNorm() < Squared(near.size_m + travel_m + near.speed_m_s * span_s))
      cost_s += Cost(stride, braking_s, near);
  }
  return cost_s;
}

double Hazard::Cost(const Stride& stride, double braking_s, const Near& near) const {
  const Mover& mover = near.mover;
  const Vec3 nearest = NearestOn(near.position + stride.from_s * mover.velocity - stride.from,
                                 near.position + stride.to_s * mover.velocity - stride.to);
  const double room_m = RoomFor(mover, near.speed_m_s, near.age_s + stride.to_s);
  const double gap_m = rules_.Gap(mover, nearest);
  const double weight_s = WeightS(stride);
  const double near_m = Nearness(mover, nearest);
  if (near.is_lost) {
    const double doubt_m =
        kLostM +
        kLostDoubtMS * std::min(near.age_s + std::min(stride.to_s, kDoubtedS), 2 * kDoubtedS);
    return comfort_share_ * kLostCost * Squared(std::clamp(1 - near_m / doubt_m, 0.0, 1.0)) *
           weight_s;
  }
  const double ahead_m = rules_.Gap(mover, NearestOn(nearest, nearest + kAheadS * mover.velocity));
  const double nearness = kNearCost * Squared(std::max(1 - near_m / room_m, 0.0)) +
                          kAheadCost * Squared(std::max(1 - ahead_m / room_m, 0.0));
  const double brisk = std::min(stride.velocity.norm() / kBriskMS, 1.0);
  const double rate =
      kContactCost * std::max(kContactM - gap_m, 0.0) +
      comfort_share_ * std::lerp(kRestingShare, 1.0, brisk) * nearness +
      comfort_share_ * kTurningCost * std::max(kDodgeS * near.turning_m_s - gap_m, 0.0) +
      kIntrusionCost * Intrusion(stride, braking_s, near);
  return rate * weight_s;
}

// How deep a straight stop from the stride's end would get into the reachable set while it still
// closes on the mover. The track will be as fresh by then as it is now.
double Hazard::Intrusion(const Stride& stride, double braking_s, const Near& near) const {
  constexpr double kLeastBrakingS = 0.02;
  static constexpr std::array kShares = {0.0, 0.35, 0.7, 1.0};
  if (braking_s < kLeastBrakingS) return 0;
  const Mover& mover = near.mover;
  const double age_s = near.age_s + std::min(stride.to_s, lag_s_);
  double deepest_m = 0;
  Vec3 last_offset = Vec3::Zero();
  double last_share = 0;
  double last_closing = 0;
  for (double share : kShares) {
    Vec3 offset = near.position + (stride.to_s + share * braking_s) * mover.velocity - stride.to -
                  braking_s * share * (1 - share / 2) * stride.velocity;
    const double closing = stride.velocity.dot(rules_.ToAxis(mover, offset));
    if (closing <= 0) {
      if (share == 0) break;
      // It has come abeam since the last sample.
      const double part = last_closing / (last_closing - closing);
      offset = last_offset + part * (offset - last_offset);
      share = std::lerp(last_share, share, part);
    }
    deepest_m = std::max(
        deepest_m, rules_.Growth(mover, age_s + share * braking_s) - rules_.Gap(mover, offset));
    if (closing <= 0) break;
    last_offset = offset;
    last_share = share;
    last_closing = closing;
  }
  return deepest_m;
}

Hazard::Total Hazard::Along(const Spline& spline, double horizon_s) const {
  if (near_.empty()) return {};
  std::vector<double> costs_s(near_.size());
  const auto at = [&](double time_s) {
    return spline.At((ToSeconds(origin_ns_ - spline.start_ns) + time_s) / spline.dt_s());
  };
  Total total;
  Stride stride = {.to = at(0), .to_s = 0};
  while (stride.to_s < horizon_s) {
    const double to_s = stride.to_s + kStrideS;
    const Vec3 to = at(to_s);
    stride = {stride.to, to, (to - at(to_s - spline.dt_s())) / spline.dt_s(), stride.to_s, to_s};
    for (const Vec3& point : {Vec3((stride.from + to) / 2), to}) {
      stride.clearance_m = world_.Clearance(
          point, std::min(stride.clearance_m, radius_m_ + BerthM(stride.velocity)));
    }
    total.cost_s += RushCost(stride);
    const double braking_s = BrakingS(stride.velocity);
    for (std::size_t i = 0; i < near_.size(); ++i) costs_s[i] += Cost(stride, braking_s, near_[i]);
  }
  for (const double cost_s : costs_s) total.cost_s += cost_s;
  if (total.cost_s > 0)
    total.mover = near_[std::ranges::max_element(costs_s) - costs_s.begin()].mover.id;
  return total;
}

double Hazard::Gap(const Vec3& point, double time_s) const {
  double gap_m = kInfinity;
  for (const Near& near : near_) {
    gap_m = std::min(gap_m,
                     rules_.Gap(near.mover, near.position + time_s * near.mover.velocity - point));
  }
  return gap_m;
}

std::optional<Threat> FindThreat(const Vec3& place, TimeNs now_ns, double horizon_s,
                                 std::span<const Mover> movers, const MoverRules& rules) {
  std::optional<Threat> worst;
  for (const Mover& mover : movers) {
    for (int step = 0; step * kThreatStepS < horizon_s; ++step) {
      const double in_s = step * kThreatStepS;
      const Vec3 offset = mover.At(now_ns) + in_s * mover.velocity - place;
      const double gap_m =
          rules.Gap(mover, NearestOn(offset, offset + kThreatStepS * mover.velocity));
      const double doubt_m = mover.position_doubt_m + kThreatDoubtShare * mover.velocity_doubt_m_s *
                                                          std::min(in_s, kDoubtedS);
      if (gap_m >= kThreatM + doubt_m) continue;
      const bool touches = gap_m < 0;
      if (!worst || std::pair(!touches, in_s) < std::pair(!worst->touches, worst->in_s))
        worst = {mover.id, in_s, touches};
    }
  }
  return worst;
}

}  // namespace spanwise
