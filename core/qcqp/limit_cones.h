// The conic sets that hold the derivatives. step_limit.h describes the calls.
#pragma once

#include <algorithm>

#include "core/qcqp/cone_group.h"

namespace spanwise::qcqp {

// Four of LocalProblem::Limit. G is the map from a probe's move to the change of the slacks.
template <class Quad>
struct LimitGroup : ConeGroup<Quad> {
  // Gᵀ · force, in the x, y and z of the result.
  SPANWISE_INLINE ConePoint<Quad> OnProbe(const ConePoint<Quad>& force) const {
    return {{},
            slope.x * force.r + axes.x * force.x,
            slope.y * force.r + axes.y * force.y,
            slope.z * force.r + axes.z * force.z};
  }

  ConePoint<Quad> axes, slope;  // Their r is not used.
  ConePoint<Quad> growth;       // Of the slacks, for each unit of t.
};

// Unlike a ball's, the radius of such a cone depends on the probe, and all of it on the stretch.
template <class Quad>
class LimitCones : public ProbedCones<Quad, LimitGroup<Quad>> {
 public:
  LimitCones(const LocalProblem& problem, double t)
      : Base(problem.limit_probes, problem.limits.size()) {
    for (std::size_t i = 0; i < 4 * groups_.size(); ++i) {
      const LocalProblem::Limit& limit = problem.limits[std::min(i, problem.limits.size() - 1)];
      Group& group = groups_[i / 4];
      const int lane = static_cast<int>(i % 4);
      const Vec3 offset = limit.Offset(Vec3::Zero(), t);
      const double radius = limit.Radius(Vec3::Zero(), t);
      const double first_radius = std::max(radius, kFirstRadiusRatio * offset.norm() + kFirstSlack);
      group.probes[lane] = limit.probe;
      group.s.Set(lane, first_radius, offset);
      group.shift.Set(lane, first_radius - radius);
      group.axes.Set(lane, 0, limit.axes);
      group.slope.Set(lane, 0, limit.slope);
      group.growth.Set(lane, limit.radius_growth, limit.offset_growth);
    }
  }

  void Linearise(double shift, NewtonSystem<Quad>& system, Unknowns<Quad>& rhs) {
    for (Block<Quad>& block : blocks_) block = {};
    this->ClearForces();
    Quad corner;
    for (Group& group : groups_) {
      group.Scale();
      AddBlocks(group);
      const Point resisted = group.Resist(group.growth);
      const Point border = group.OnProbe(resisted);
      group.AddByProbe(-border.x, -border.y, -border.z, by_probe_);
      corner -= Dot(group.growth, resisted);
    }
    this->ScatterForces(system.border);
    system.corner += Sum(corner);
    for (Group& group : groups_) group.dz = group.Resist({-shift * group.shift});
    Push(rhs);
  }

  template <bool IsCorrector>
  void Follow(const Unknowns<Quad>& step, double shift, StepLimit<Quad>& limit) {
    this->MoveProbes(step.x);
    StepLimit<Quad> found = limit;
    for (Group& group : groups_) {
      const FourQuads<Quad> moves = group.Gather(by_probe_);
      const Point move = {{}, moves.a, moves.b, moves.c};
      const Point change = {SpaceDot(group.slope, move) - shift * group.shift,
                            group.axes.x * move.x, group.axes.y * move.y, group.axes.z * move.z};
      group.template Follow<IsCorrector>(AddScaled(change, Quad::All(step.t), group.growth), found);
    }
    limit = found;
  }

  void Correct(double mu, Unknowns<Quad>& rhs) {
    for (Group& group : groups_) group.Correct(mu);
    Push(rhs);
  }

 private:
  using Point = ConePoint<Quad>;
  using Group = LimitGroup<Quad>;
  using Base = ProbedCones<Quad, Group>;
  using Base::blocks_;
  using Base::by_probe_;
  using Base::groups_;
  using typename Base::BlockColumn;

  // A cone starts with a radius of at least this many times its offset, plus this slack.
  static constexpr double kFirstRadiusRatio = 1.05;
  static constexpr double kFirstSlack = 0.15;

  // Gᵀ W⁻² G = stiffness · (2 u uᵀ + diag(axes)² − slope slopeᵀ), with u = Gᵀ Jw.
  SPANWISE_INLINE void AddBlocks(const Group& group) {
    const Point u = group.OnProbe({group.w.r, -group.w.x, -group.w.y, -group.w.z});
    const Point& slope = group.slope;
    const Point& axes = group.axes;
    const Quad& stiffness = group.stiffness;
    const Quad xx = stiffness * (2 * u.x * u.x - slope.x * slope.x + axes.x * axes.x);
    const Quad yy = stiffness * (2 * u.y * u.y - slope.y * slope.y + axes.y * axes.y);
    const Quad zz = stiffness * (2 * u.z * u.z - slope.z * slope.z + axes.z * axes.z);
    const Quad xy = stiffness * (2 * u.x * u.y - slope.x * slope.y);
    const Quad xz = stiffness * (2 * u.x * u.z - slope.x * slope.z);
    const Quad yz = stiffness * (2 * u.y * u.z - slope.y * slope.z);
    group.AddByProbe(xx, xy, xz, BlockColumn{blocks_, 0});
    group.AddByProbe(xy, yy, yz, BlockColumn{blocks_, 1});
    group.AddByProbe(xz, yz, zz, BlockColumn{blocks_, 2});
  }

  // Adds the forces that the groups hold in `dz` to the right-hand side.
  void Push(Unknowns<Quad>& rhs) {
    this->ClearForces();
    Quad on_stretch;
    for (const Group& group : groups_) {
      const Point force = group.OnProbe(group.dz);
      group.AddByProbe(force.x, force.y, force.z, by_probe_);
      on_stretch += Dot(group.growth, group.dz);
    }
    this->ScatterForces(rhs.x);
    rhs.t += Sum(on_stretch);
  }
};

}  // namespace spanwise::qcqp
