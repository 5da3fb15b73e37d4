#include "core/navigate/give_way.h"

#include <cmath>

#include "core/planner/profiles.h"

namespace spanwise {
namespace {

// The half sides of a box that fits in a ball of radius 1. Most movers are stepped round, not over.
constexpr double kAsideLevelShare = 0.68;
constexpr double kAsideUprightShare = 0.27;
// A step aside takes the time to fly this much more than the radius and the berth, and this long on
// top, as a mover is best left early.
constexpr double kAsideM = 0.6;
constexpr double kEarlyS = 1.3;
// It is stuck when it has been slower than this for this long.
constexpr double kHopefulMS = 0.2;
constexpr TimeNs kStuckAsideNs = 4'000'000'000;

Settings FencedRound(Settings settings, const Vec3& home) {
  const Vec3 half =
      settings.give_way_m * Vec3(kAsideLevelShare, kAsideLevelShare, kAsideUprightShare);
  settings.fence = {settings.fence.min.cwiseMax(home - half).cwiseMin(home),
                    settings.fence.max.cwiseMin(home + half).cwiseMax(home)};
  return settings;
}

}  // namespace

double GiveWay::WarningS(const Settings& settings) {
  const Limits limits = Limits::Of(settings);
  const double aside_m = settings.radius_m + settings.mover_berth_m + kAsideM;
  return kEarlyS + aside_m / limits.max_vel_m_s + std::sqrt(2 * aside_m / limits.max_acc_m_s2);
}

GiveWay::GiveWay(const World& world, const Settings& settings, const Vec3& home, std::string mover,
                 TimeNs now_ns)
    : home_(home),
      goal_(home),
      mover_(std::move(mover)),
      hopeful_ns_(now_ns),
      settings_(FencedRound(settings, home)),
      strategy_(MakeStrategy(settings_)),
      navigator_(world, settings_, *strategy_) {}

void GiveWay::SetSettings(const Settings& settings) {
  settings_ = FencedRound(settings, home_);
  goal_ = home_;
  // The old strategy must outlive the search that it may be running.
  const std::unique_ptr<Strategy> old = std::exchange(strategy_, MakeStrategy(settings_));
  navigator_.SetStrategy(*strategy_);
}

std::optional<Commitment> GiveWay::Advance(const Takeover& takeover, bool is_threatened,
                                           const CycleDemand& demand, StageClock& clock) {
  if (takeover.head.EndsAtRest() && navigator_.detour() == nullptr) {
    const bool is_refused = navigator_.refusal().cause != Cause::kNone;
    const Vec3 before = goal_;
    if (is_threatened && (is_refused || navigator_.finished())) {
      goal_ = settings_.fence.Clamp(takeover.setpoint.position);
    } else if (!is_threatened) {
      goal_ = home_;
    }
    if (goal_ != before || (is_threatened && navigator_.finished())) navigator_.Forget();
  }
  std::optional<Commitment> commitment = navigator_.Advance(takeover, {&goal_, 1}, demand, clock);
  const Plan::Detour* detour = navigator_.detour();
  if (detour != nullptr) mover_ = detour->mover;
  if (is_threatened || takeover.setpoint.velocity.norm() > kHopefulMS) hopeful_ns_ = demand.now_ns;
  if (!commitment || (!has_left_ && detour == nullptr)) return std::nullopt;
  has_left_ = true;
  return commitment;
}

bool GiveWay::IsOver() const {
  if (!has_left_) return navigator_.detour() == nullptr;
  return goal_ == home_ && navigator_.finished() && navigator_.refusal().cause == Cause::kNone;
}

bool GiveWay::IsStuck(TimeNs now_ns) const { return now_ns - hopeful_ns_ > kStuckAsideNs; }

}  // namespace spanwise
