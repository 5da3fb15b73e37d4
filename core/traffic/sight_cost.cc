#include "core/traffic/sight_cost.h"

#include <algorithm>
#include <numbers>

namespace spanwise {
namespace {

// A search counts on these shares of the field of view, and of the rate of yaw.
constexpr double kSlopeShare = 0.5;
constexpr double kWidthShare = 0.8;
constexpr double kTurningShare = 0.4;
// What is further ahead than this will mostly have been seen by then.
constexpr double kSeenSoonS = 0.8;
// What a second costs with a part of the body in unseen space, and for each radian by which the way
// is out of sight. A vehicle that is slower than this is as good as at rest.
constexpr double kUnseenCost = 1.5;
constexpr double kUnfacedCost = 6;
constexpr double kCreepingMS = 0.15;

}  // namespace

SightCost::SightCost(const World& world, double radius_m, double yaw_rad, double yaw_rate_rad_s)
    : world_(&world), radius_m_(radius_m), turning_rad_s_(kTurningShare * yaw_rate_rad_s) {
  const RigSight& sight = world.rig().sight();
  double climb_rad = 0;
  double sink_rad = 0;
  double half_width_rad = 0;
  for (const RigSight::Band& band : sight.bands) {
    climb_rad = std::max(climb_rad, band.highest_rad);
    sink_rad = std::max(sink_rad, -band.lowest_rad);
    half_width_rad = std::max(half_width_rad, band.half_width_rad);
  }
  if (!sight.sees_any_slope()) {
    climb_slope_ = std::tan(kSlopeShare * climb_rad);
    sink_slope_ = std::tan(kSlopeShare * sink_rad);
  }
  facing_rad_ = yaw_rad + sight.bearing_rad;
  if (sight.must_turn) half_width_rad_ = kWidthShare * half_width_rad;
}

Vec3 SightCost::Flatten(Vec3 velocity, const Vec3& guided) const {
  if (climb_slope_ == kInfinity) return velocity;
  const double level_m_s = velocity.head<2>().norm();
  const double share = std::min(level_m_s / std::max(guided.head<2>().norm(), 1e-9), 1.0);
  velocity.z() = std::clamp(velocity.z(), std::min(-sink_slope_ * level_m_s, share * guided.z()),
                            std::max(climb_slope_ * level_m_s, share * guided.z()));
  return velocity;
}

double SightCost::Cost(const Stride& stride) const {
  if (world_ == nullptr || stride.velocity.norm() < kCreepingMS) return 0;
  double rate = 0;
  if (half_width_rad_ < kInfinity && stride.velocity.head<2>().norm() > kCreepingMS) {
    const double off_rad = std::remainder(
        std::atan2(stride.velocity.y(), stride.velocity.x()) - facing_rad_, 2 * std::numbers::pi);
    rate += kUnfacedCost *
            std::max(std::abs(off_rad) - half_width_rad_ - turning_rad_s_ * stride.from_s, 0.0);
  }
  if (stride.from_s < kSeenSoonS) {
    const Vec3 up = radius_m_ * Vec3::UnitZ();
    const Vec3 ahead = radius_m_ * stride.velocity.normalized();
    for (const Vec3& part : {Vec3(-up), up, ahead})
      rate += world_->seen().Contains(stride.to + part) ? 0 : kUnseenCost;
  }
  return rate * (stride.to_s - stride.from_s);
}

}  // namespace spanwise
