// What a profile must do. The map, the certificate, braking and the replanner are shared.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "core/base/sliced.h"
#include "core/base/stage_clock.h"
#include "core/map/world.h"
#include "core/search/polyline.h"
#include "core/spline/spline.h"

namespace spanwise {

struct Plan {
  // Grows from the head, ends at rest, and has passed the certificate. It may lead through unseen
  // space. From a head at rest, its span duration may differ from the head's.
  Spline spline;
  // If not, the spline ends where the window does, and a new plan must follow before then.
  bool reaches_end = true;
  // The control points from this index on have not been optimised yet.
  int optimised_points = std::numeric_limits<int>::max();

  // The geometric path, which may go on past the window. It may be empty.
  Polyline guide;
  std::vector<double> leg_ends_m;  // The guide's arc at each point of the route that it reaches.
  double window_end_m = 0;         // The guide's arc at the spline's end.

  // It was made within what the rig can see, so where that fails a new plan may do better.
  bool heeds_sight = false;
  // No way was foreseen, so this is the plain one, to be flown as far as it is really seen.
  bool is_probe = false;

  // Set if it goes round a mover, or waits for one. It then holds for its own start time only.
  struct Detour {
    std::string mover;
    bool only_waits = false;     // It never moves.
    bool dodges = false;         // A slow vehicle would be hit if it stopped where it is.
    std::optional<Vec3> way_on;  // What to face meanwhile.
  };
  std::optional<Detour> detour;

  std::vector<Vec3> search_path;
  std::vector<Ball> tube;
};

struct PlanQuery {
  Spline head;  // Five points, and within the limits unless it is too fast.
  std::span<const Vec3> route;
  // In flight, a plan may stop at the end of a window, and goes as near as it can to a goal that
  // cannot be reached.
  bool in_flight = false;
  bool exploring = false;
  // The vehicle must see its way, and faces `yaw_rad` at the head. A profile may ignore that.
  bool needs_sight = false;
  double yaw_rad = 0;
  std::vector<Vec3> doubts;  // As in Foresight.
  bool may_probe = false;    // As in Plan.
  // The head may be above these, and the plan then comes down to them. A profile may ignore them.
  WorkingLimits working;
  // What is left of the last guide up to the route's first point. A new guide favours its way.
  Polyline hint;
};

struct PlanOutcome {
  std::optional<Plan> plan;
  Reason refusal;  // With a plan too, if that only goes near the goal.
};

// How old a plan is that is being flown, and with which nothing is wrong.
struct PlanAge {
  TimeNs since_search_ns = 0;
  bool passed_knot = false;    // The takeover has moved on since the search.
  bool all_committed = false;  // The vehicle has been given all of the plan.
};

// Whether to search again, and when the result then replaces the plan.
enum class Renewal { kNotDue, kIfBetter, kAlways };

class Strategy {
 public:
  virtual ~Strategy() = default;

  // The span duration for a head that is made from a measured state.
  virtual TimeNs dt_ns() const = 0;

  // Asked in each cycle of ReplanMode::kActive.
  virtual Renewal RenewalDue(const PlanAge& age) const = 0;

  // The query must have a route. Call it through a PlanJob.
  virtual Sliced<PlanOutcome> MakePlan(const PlanQuery& query, const World& world,
                                       StageClock& clock, WorkMeter& meter) const = 0;

  // Called in flight once for each new `knot`, the first whose span may still change. Returns a
  // better plan from that knot on, as a sliding window gives, or nothing to keep this one.
  virtual std::optional<Plan> Slide(const Plan& /*plan*/, int /*knot*/, const World& /*world*/,
                                    StageClock& /*clock*/) const {
    return std::nullopt;
  }
};

}  // namespace spanwise
