// Holds the navigator's plans against the movers.
#pragma once

#include <optional>

#include "core/traffic/detour.h"

namespace spanwise {

// Decides when a plan must be looked at again for the movers' sake, and between a direct plan and a
// detour. It leaves a plan alone while its hazard is what it was, so the vehicle does not dither.
class Yielding {
 public:
  // Whether `plan`, which the vehicle follows or is about to, should be made again.
  bool IsDue(const Plan& plan, const DetourPlanner& detours, const World& world, TimeNs now_ns);

  // The plan to fly in place of `direct`, which was made as if nothing moved: a detour, or `direct`
  // itself. `old` is the plan that would be replaced.
  Plan Choose(Plan direct, const std::optional<Plan>& old, const DetourPlanner& detours,
              TimeNs now_ns, StageClock& clock);

  // For a moving vehicle that has been given no direct plan: a detour along `guide`, if the old
  // plan leads into a mover's way.
  std::optional<Plan> Evade(const Plan& old, Polyline guide, const DetourPlanner& detours,
                            TimeNs now_ns, StageClock& clock);

  // Call it with each plan that is kept.
  void NoteKept(const Plan& plan, TimeNs now_ns);
  // Whether detours have kept the vehicle in one place for so long that it counts as blocked.
  bool has_waited_long() const;
  // The share that comfort still counts for. It falls while the vehicle is kept in one place, or
  // putting off each awkward passage would always seem best.
  double comfort_share() const;

  // The plan could not be given out any further.
  void NoteHeldBack() { is_held_back_ = true; }

 private:
  bool is_held_back_ = false;
  std::optional<Vec3> waits_at_;
  TimeNs waits_since_ns_ = 0;
  std::uint64_t judged_version_ = 0;
  TimeNs chosen_ns_ = 0;
  double hazard_s_ = 0;  // Of the plan, when it was chosen, or the least since.
};

}  // namespace spanwise
