// The stages of a plan among movers: the search in time, the tube, the QCQP and the certificate.
#pragma once

#include <optional>

#include "core/plan/strategy.h"
#include "core/plan/tuning.h"
#include "core/traffic/hazard.h"

namespace spanwise {

// Lives for one cycle. A plan is first made as if nothing moved. This judges it against the movers,
// and makes another along the same guide if that is safer.
class DetourPlanner {
 public:
  struct Query {
    Spline head;
    // The vehicle must see its way, and faces `yaw_rad` at the head.
    bool needs_sight = false;
    double yaw_rad = 0;
    WorkingLimits working;
    double cruise_m_s = kInfinity;  // It is faster than this only to get out of a mover's way.
    std::span<const Vec3> doubts;   // As in Foresight.
    double comfort_share = 1;       // As in Hazard.
  };

  // The settings must let things move, and outlive the planner.
  DetourPlanner(const World& world, const Settings& settings, Query query);
  DetourPlanner(const DetourPlanner&) = delete;
  DetourPlanner& operator=(const DetourPlanner&) = delete;

  // From the head's time on. The last of a detour only brings it to rest, and is left out.
  Hazard::Total Judge(const Plan& plan) const;

  // A plan of a few seconds along the guide of `direct`, or nothing if none is found. It has passed
  // the certificate but for movers and unseen space, and is for the head's very time. `former` is
  // the detour that it would replace, if any.
  std::optional<Plan> Make(const Plan& direct, const Spline* former, StageClock& clock) const;

 private:
  std::optional<Plan> Smooth(const Spline& searched, const Box& fence, StageClock& clock) const;
  bool MustDodge(const Spline& stop) const;
  bool Passes(const Spline& spline, StageClock& clock) const;

  World world_;
  const Settings& settings_;
  Query query_;
  Tuning tuning_;
  double horizon_s_;
  Hazard hazard_;
};

}  // namespace spanwise
