#include "core/traffic/caution.h"

#include <algorithm>
#include <cmath>

#include "core/traffic/shadows.h"

namespace spanwise {
namespace {

constexpr TimeNs kShadowHoldsNs = 290'000'000;

// Movers within this much flying count, and so many times over for a rig that does not see all
// round.
constexpr double kAroundS = 1.6;
constexpr double kUnseenTimes = 2.5;
// The count follows a rise within the first of these, and a fall within the second.
constexpr double kCrowdRisesS = 0.5;
constexpr double kCrowdFallsS = 3;
// Each beyond the first few takes this share of the speed, down to the last share or to the movers'
// own speed.
constexpr double kFewMovers = 6;
constexpr double kSlowerForEach = 0.05;
constexpr double kLeastShareAmong = 0.7;

}  // namespace

WorkingLimits Caution::Lower(WorkingLimits working, const std::optional<Plan>& plan,
                             const Spline& head, double lag_s, const World& world,
                             const Settings& settings) {
  const std::optional<MoverRules> rules = MoverRules::Of(settings);
  if (!rules || world.seen().empty()) return working;
  const Limits limits = Limits::Of(settings).Within(working);
  const TimeNs now_ns = world.now_ns();

  const double beside_m_s =
      plan ? SpeedBesideShadows(WayAhead(*plan, head, limits.speed), world, *rules, limits, lag_s)
           : kInfinity;
  if (beside_m_s <= shadow_speed_m_s_ || now_ns >= shadow_ns_ + kShadowHoldsNs) {
    shadow_speed_m_s_ = beside_m_s;
    shadow_ns_ = now_ns;
  }
  working.speed_m_s = std::min(working.speed_m_s, shadow_speed_m_s_);

  const RigSight& sight = world.rig().sight();
  const auto is_around = [&](const Mover& mover) {
    return (mover.position - head.points.back()).norm() < kAroundS * limits.max_vel_m_s;
  };
  const double count = static_cast<double>(std::ranges::count_if(world.movers(), is_around)) *
                       (sight.must_turn ? kUnseenTimes : 1);
  const double elapsed_s = ToSeconds(now_ns - std::exchange(crowd_ns_, now_ns));
  crowd_ = std::lerp(count, crowd_,
                     std::exp(-elapsed_s / (count > crowd_ ? kCrowdRisesS : kCrowdFallsS)));
  if (crowd_ > kFewMovers) {
    // A rig that does not see all round is safer from what comes from the side the faster it flies.
    // It only gives up the extra speed of a diagonal.
    const double share =
        sight.must_turn ? 1
                        : std::max(1 - kSlowerForEach * (crowd_ - kFewMovers), kLeastShareAmong);
    working.speed_m_s =
        std::min(working.speed_m_s, std::max(share * limits.max_vel_m_s, rules->speed_m_s));
  }
  return working;
}

}  // namespace spanwise
