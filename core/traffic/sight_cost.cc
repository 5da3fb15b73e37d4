#include "core/traffic/sight_cost.h"

#include <algorithm>
#include <numbers>

namespace spanwise {
namespace {

// A search counts on these shares of the field of view, up and across, and of the rate of yaw.
constexpr double kSlopeShare = 0.2;
constexpr double kWidthShare = 0.8;
constexpr double kTurningShare = 0.4;
constexpr double kSteepestRad = 1.2;
// What is further ahead than this will mostly have been seen by then, unless it is already too near
// for the field of view.
constexpr double kSeenSoonS = 0.8;
// What a second costs with a part of the body in unseen space, and for each radian by which the way
// is out of sight. A vehicle that is slower than this is as good as at rest.
constexpr double kUnseenCost = 2;
constexpr double kUnfacedCost = 6;
constexpr double kCreepingMS = 0.15;
// A second at twice this acceleration costs this, but nothing below this speed.
constexpr double kGettingGoingMS = 1;
constexpr double kGentleMS2 = 4;
constexpr double kTiltCost = 0.6;
// The body counts as this many times as large, for a commitment needs some room to spare.
constexpr double kBodyRadii = 1.15;
constexpr double kDoubtCost = 5;

}  // namespace

SightCost::SightCost(const World& world, double radius_m, double yaw_rad, double yaw_rate_rad_s,
                     std::span<const Vec3> doubts)
    : world_(&world),
      radius_m_(radius_m),
      doubts_(doubts),
      turning_rad_s_(kTurningShare * yaw_rate_rad_s) {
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
    climb_slope_ = std::tan(std::min(climb_rad, kSteepestRad));
    sink_slope_ = std::tan(std::min(sink_rad, kSteepestRad));
  }
  facing_rad_ = yaw_rad + sight.bearing_rad;
  if (sight.must_turn) half_width_rad_ = kWidthShare * half_width_rad;
}

Vec3 SightCost::Flatten(Vec3 velocity, const Vec3& guided) const {
  if (climb_slope_ == kInfinity) return velocity;
  const double level_m_s = kSlopeShare * velocity.head<2>().norm();
  const double share =
      std::min(velocity.head<2>().norm() / std::max(guided.head<2>().norm(), 1e-9), 1.0);
  velocity.z() = std::clamp(velocity.z(), std::min(-sink_slope_ * level_m_s, share * guided.z()),
                            std::max(climb_slope_ * level_m_s, share * guided.z()));
  return velocity;
}

double SightCost::TiltCost(const Vec3& velocity, const Vec3& acceleration) const {
  if (half_width_rad_ == kInfinity || velocity.norm() < kGettingGoingMS) return 0;
  return kTiltCost * std::max(acceleration.head<2>().norm() / kGentleMS2 - 1, 0.0);
}

bool SightCost::WillShow(const Vec3& point, double time_s) const {
  if (time_s < kSeenSoonS || world_->seen().empty()) return false;
  if (climb_slope_ == kInfinity) return true;
  const Vec3 sight = point - world_->seen().views().front().position();
  const double level_m = kWidthShare * sight.head<2>().norm();
  return sight.z() < climb_slope_ * level_m && sight.z() > -sink_slope_ * level_m;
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
  const double body_m = kBodyRadii * radius_m_;
  const Vec3 up = body_m * Vec3::UnitZ();
  for (const Vec3& part : {Vec3(-up), up, Vec3(body_m * stride.velocity.normalized())}) {
    const Vec3 point = stride.to + part;
    if (!WillShow(point, stride.from_s) && !world_->seen().Contains(point) &&
        world_->Clearance(point, radius_m_ / 2) == radius_m_ / 2)
      rate += kUnseenCost;
  }
  const Vec3 move = stride.to - stride.from;
  const auto is_met = [&](const Vec3& doubt) {
    const double part = (doubt - stride.from).dot(move) / std::max(move.squaredNorm(), 1e-12);
    return part > 0 && (stride.from + std::min(part, 1.0) * move - doubt).norm() < body_m &&
           !WillShow(doubt, stride.from_s);
  };
  if (std::ranges::any_of(doubts_, is_met)) rate += kDoubtCost;
  return rate * (stride.to_s - stride.from_s);
}

}  // namespace spanwise
