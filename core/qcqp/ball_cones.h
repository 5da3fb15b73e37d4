// The balls. step_limit.h describes the calls.
#pragma once

#include <algorithm>

#include "core/qcqp/cone_group.h"

namespace spanwise::qcqp {

// Each is a second-order cone s = (radius, offset). Unlike the quadratic form that is linear in the
// unknowns, so a small ball cannot be overshot.
template <class Quad>
class BallCones : public ProbedCones<Quad, ConeGroup<Quad>> {
 public:
  explicit BallCones(const LocalProblem& problem) : Base(problem.probes, problem.cones.size()) {
    for (std::size_t i = 0; i < 4 * groups_.size(); ++i) {
      const auto& cone = problem.cones[std::min(i, problem.cones.size() - 1)];
      Group& group = groups_[i / 4];
      const int lane = static_cast<int>(i % 4);
      const double radius_m = std::max(cone.radius_m, kFirstRadiusRatio * cone.offset.norm());
      group.probes[lane] = cone.probe;
      group.s.Set(lane, radius_m, cone.offset);
      group.shift.Set(lane, radius_m - cone.radius_m);
    }
  }

  void Linearise(double shift, Unknowns<Quad>& rhs) {
    for (Block<Quad>& block : blocks_) block = {};
    this->ClearForces();
    for (Group& group : groups_) group.Scale();
    for (const Group& group : groups_) {
      const ConePoint<Quad>& w = group.w;
      const Quad& stiffness = group.stiffness;
      const Quad x = 2 * stiffness * w.x;
      const Quad y = 2 * stiffness * w.y;
      const Quad z = 2 * stiffness * w.z;
      group.AddByProbe(x * w.x + stiffness, x * w.y, x * w.z, BlockColumn{blocks_, 0});
      group.AddByProbe(x * w.y, y * w.y + stiffness, y * w.z, BlockColumn{blocks_, 1});
      group.AddByProbe(x * w.z, y * w.z, z * w.z + stiffness, BlockColumn{blocks_, 2});
      const Quad pull = -shift * group.shift * w.r;
      group.AddByProbe(pull * x, pull * y, pull * z, by_probe_);
    }
    this->ScatterForces(rhs.x);
  }

  template <bool IsCorrector>
  void Follow(const Unknowns<Quad>& step, double shift, StepLimit<Quad>& limit) {
    this->MoveProbes(step.x);
    StepLimit<Quad> found = limit;
    for (Group& group : groups_) {
      const FourQuads<Quad> moves = group.Gather(by_probe_);
      group.template Follow<IsCorrector>({-shift * group.shift, moves.a, moves.b, moves.c}, found);
    }
    limit = found;
  }

  void Correct(double mu, Unknowns<Quad>& rhs) {
    this->ClearForces();
    for (Group& group : groups_) group.Correct(mu);
    for (const Group& group : groups_)
      group.AddByProbe(group.dz.x, group.dz.y, group.dz.z, by_probe_);
    this->ScatterForces(rhs.x);
  }

 private:
  using Group = ConeGroup<Quad>;
  using Base = ProbedCones<Quad, Group>;
  using Base::blocks_;
  using Base::by_probe_;
  using Base::groups_;
  using typename Base::BlockColumn;

  // A cone starts with a radius of at least this many times its offset.
  static constexpr double kFirstRadiusRatio = 1.3;
};

}  // namespace spanwise::qcqp
