// The paper's back end: the tube of Algorithm 2, the QCQP of its equation 5, and repair by
// inserting control points.
#pragma once

#include <optional>

#include "core/certificate/certificate.h"
#include "core/paper/span_rules.h"
#include "core/plan/strategy.h"

namespace spanwise {

struct BubbleOptions {
  double clearance_m = 0;  // What the tube keeps from the obstacles.
  double max_push_m = 0;   // Of the centre. Also the radius where no obstacle is near.
  double tolerance_m = 0;  // At which the bisection ends.
};

// Algorithm 2 for one point: moves the ball's centre away from the nearest obstacle for as long as
// the new ball holds the first one. A point that lacks the clearance gets a radius that is not
// positive.
Ball ExpandBubble(const Vec3& point, const World& world, const BubbleOptions& options);

// A plan of this profile has, in `search_path`, the search's place for each control point. The
// balls are grown round those, wherever the optimisation has since moved the points.
class ElasticBand {
 public:
  // Without `expand`, each ball stays centred on the search's point.
  ElasticBand(const Settings& settings, const PaperGrid& grid, const SpanRules& rules, bool expand);

  // The plan with up to `count` control points optimised, from the first that does not change it
  // before `knot`. It is certified from there on. Nothing, if that could not be done.
  std::optional<Plan> Optimise(Plan plan, int knot, int count, const World& world,
                               StageClock& clock) const;

  Verdict Check(const Spline& spline, int knot, const World& world, StageClock& clock) const;

 private:
  std::vector<Ball> Tube(const std::vector<Vec3>& seeds, int first, int end,
                         const World& world) const;
  QcqpProblem Pose(const Plan& plan, int first, int end) const;

  const Settings& settings_;
  const PaperGrid& grid_;
  const SpanRules& rules_;
  bool expand_;
};

}  // namespace spanwise
