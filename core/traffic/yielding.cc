#include "core/traffic/yielding.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace spanwise {
namespace {

// A hazard up to this is worth no detour, and one must be lower by as much to be taken.
constexpr double kSlightHazardS = 0.04;
// A plan is made again once its hazard has grown by this much.
constexpr double kGrownHazardS = 0.08;
// One whose hazard is above this is made again with each new track.
constexpr double kGraveHazardS = 2.5;
// A detour looks only a few seconds ahead, and what it avoids may have gone, so it is made again
// this often.
constexpr TimeNs kDetourPeriodNs = 380'000'000;

// A vehicle that detours keep this near to one place for this long is blocked.
constexpr double kWaitingWithinM = 1.5;
constexpr TimeNs kLongWaitNs = 15'000'000'000;

// Comfort counts in full for this long, and then less and less.
constexpr double kPatientS = 1.5;
constexpr double kLeastComfortShare = 0.15;

const Spline* DetourOf(const Plan& plan) { return plan.detour ? &plan.spline : nullptr; }

}  // namespace

bool Yielding::IsDue(const Plan& plan, const DetourPlanner& detours, const World& world,
                     TimeNs now_ns) {
  const bool is_old = now_ns - chosen_ns_ >= kDetourPeriodNs || now_ns < chosen_ns_;
  if (is_old && (plan.detour || hazard_s_ > kGrownHazardS)) return true;
  // Tracks from outside may be rare, and what lies ahead comes nearer without them.
  if (std::exchange(judged_version_, world.movers_version()) == world.movers_version() && !is_old)
    return false;
  const double hazard_s = detours.Judge(plan).cost_s;
  hazard_s_ = std::min(hazard_s_, hazard_s);
  return hazard_s > std::min(hazard_s_ + kGrownHazardS, kGraveHazardS) ||
         (std::exchange(is_held_back_, false) && hazard_s > kSlightHazardS);
}

void Yielding::NoteKept(const Plan& plan, TimeNs now_ns) {
  const Vec3& place = plan.spline.points.front();
  if (waits_at_ && (place - *waits_at_).norm() < kWaitingWithinM) return;
  waits_at_ = plan.detour ? std::optional(place) : std::nullopt;
  waits_since_ns_ = now_ns;
}

bool Yielding::has_waited_long() const {
  return waits_at_ && chosen_ns_ - waits_since_ns_ > kLongWaitNs;
}

double Yielding::comfort_share() const {
  const double waited_s = waits_at_ ? ToSeconds(chosen_ns_ - waits_since_ns_) : 0;
  return std::clamp(kPatientS / std::max(waited_s, kPatientS), kLeastComfortShare, 1.0);
}

Plan Yielding::Choose(Plan direct, const std::optional<Plan>& old, const DetourPlanner& detours,
                      TimeNs now_ns, StageClock& clock) {
  chosen_ns_ = now_ns;
  is_held_back_ = false;
  Hazard::Total hazard = detours.Judge(direct);
  hazard_s_ = hazard.cost_s;
  // The direct plan may know a way that the search in time does not, as for a rig with a blind
  // side.
  if (hazard.cost_s <= kSlightHazardS / std::pow(comfort_share(), 2)) return direct;
  std::optional<Plan> detour = detours.Make(direct, old ? DetourOf(*old) : nullptr, clock);
  if (!detour) return direct;
  const double detour_s = detours.Judge(*detour).cost_s;
  if (detour_s > hazard.cost_s - kSlightHazardS) return direct;
  hazard_s_ = detour_s;
  detour->detour->mover = std::move(hazard.mover);
  return std::move(*detour);
}

std::optional<Plan> Yielding::Evade(const Plan& old, Polyline guide, const DetourPlanner& detours,
                                    TimeNs now_ns, StageClock& clock) {
  Hazard::Total hazard = detours.Judge(old);
  if (guide.empty() || hazard.cost_s <= kSlightHazardS) return std::nullopt;
  chosen_ns_ = now_ns;
  is_held_back_ = false;
  const double length_m = guide.length_m();
  std::optional<Plan> detour =
      detours.Make({.guide = std::move(guide), .leg_ends_m = {length_m}}, DetourOf(old), clock);
  hazard_s_ = detour ? detours.Judge(*detour).cost_s : hazard.cost_s;
  if (detour) detour->detour->mover = std::move(hazard.mover);
  return detour;
}

}  // namespace spanwise
