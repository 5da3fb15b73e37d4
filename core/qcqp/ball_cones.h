// The balls. step_limit.h describes the calls.
#pragma once

#include <algorithm>
#include <vector>

#include "core/qcqp/cone_algebra.h"
#include "core/qcqp/newton_system.h"
#include "core/qcqp/step_limit.h"

namespace spanwise::qcqp {

// Each is a second-order cone s = (radius, offset) under Nesterov-Todd scaling. Unlike the
// quadratic form that is linear in the unknowns, so a small ball cannot be overshot.
template <class Quad>
class BallCones {
 public:
  explicit BallCones(const LocalProblem& problem)
      : problem_(problem),
        groups_((problem.cones.size() + 3) / 4),
        by_probe_(problem.probes.size()),
        blocks_(problem.probes.size()) {
    for (std::size_t i = 0; i < 4 * groups_.size(); ++i) {
      const auto& cone = problem.cones[std::min(i, problem.cones.size() - 1)];
      Group& group = groups_[i / 4];
      const int lane = static_cast<int>(i % 4);
      const double radius_m = std::max(cone.radius_m, kFirstRadiusRatio * cone.offset.norm());
      group.probes[lane] = cone.probe;
      group.s.r.Set(lane, radius_m);
      group.s.x.Set(lane, cone.offset.x());
      group.s.y.Set(lane, cone.offset.y());
      group.s.z.Set(lane, cone.offset.z());
      group.shift.Set(lane, radius_m - cone.radius_m);
    }
  }

  int count() const { return 4 * static_cast<int>(groups_.size()); }
  // What Linearise() adds to the matrix, for each probe.
  const std::vector<Block<Quad>>& blocks() const { return blocks_; }

  double LargestShift() const {
    Quad largest;
    for (const Group& group : groups_) largest = Max(largest, group.shift);
    return Largest(largest);
  }

  double ShiftPrice() const {
    Quad sum;
    for (const Group& group : groups_) sum += group.shift * group.z.r;
    return Sum(sum);
  }

  void Centre(double mu) {
    for (Group& group : groups_) {
      const Point& s = group.s;
      const Quad scale = mu / Lorentz(s, s);
      group.z = {scale * s.r, -scale * s.x, -scale * s.y, -scale * s.z};
    }
  }

  void Linearise(double shift, Unknowns<Quad>& rhs) {
    for (Block<Quad>& block : blocks_) block = {};
    for (Quad& force : by_probe_) force = {};
    for (Group& group : groups_) Scale(group);
    for (const Group& group : groups_) {
      const Point& w = group.w;
      const Quad& stiffness = group.stiffness;
      const Quad x = 2 * stiffness * w.x;
      const Quad y = 2 * stiffness * w.y;
      const Quad z = 2 * stiffness * w.z;
      AddByProbe(group, x * w.x + stiffness, x * w.y, x * w.z, BlockColumn{blocks_, 0});
      AddByProbe(group, x * w.y, y * w.y + stiffness, y * w.z, BlockColumn{blocks_, 1});
      AddByProbe(group, x * w.z, y * w.z, z * w.z + stiffness, BlockColumn{blocks_, 2});
      const Quad pull = -shift * group.shift * w.r;
      AddByProbe(group, pull * x, pull * y, pull * z, by_probe_);
    }
    ScatterForces(rhs);
  }

  template <bool IsCorrector>
  void Follow(const Unknowns<Quad>& step, double shift, StepLimit<Quad>& limit) {
    for (std::size_t i = 0; i < by_probe_.size(); ++i) {
      const auto& [slot, width, weights] = problem_.probes[i];
      Quad move = weights[0] * step.x[slot];
#pragma GCC unroll 5
      for (int k = 1; k < kSpanPoints; ++k) move += weights[k] * step.x[slot + k];
      by_probe_[i] = move;
    }
    StepLimit<Quad> found = limit;
    for (Group& group : groups_) {
      const FourQuads<Quad> moves =
          Transpose(by_probe_[group.probes[0]], by_probe_[group.probes[1]],
                    by_probe_[group.probes[2]], by_probe_[group.probes[3]]);
      const Point ds = {-shift * group.shift, moves.a, moves.b, moves.c};
      const Quad along = 2 * group.stiffness * Lorentz(group.w, ds);
      Point dz =
          Mix(group.stiffness * ds.r - along * group.w.r, along, group.w, -group.stiffness, ds);
      dz = AddScaled(dz, Quad::All(-1), group.z);
      if constexpr (IsCorrector) dz = AddScaled(dz, Quad::All(1), group.dz);
      found.inverse_length =
          Max(found.inverse_length, Max(InverseReach(group.s, group.inverse_det_s, ds),
                                        InverseReach(group.z, group.inverse_det_z, dz)));
      found.cross += Dot(ds, dz);
      group.ds = ds;
      group.dz = dz;
    }
    limit = found;
  }

  // With λ = W⁻¹s and p = W⁻¹Δs, the correction is μ s⁻¹ + W⁻¹(p + λ⁻¹ ∘ (p ∘ p)). The scalar part
  // of W comes out of it as one factor, the stiffness.
  void Correct(double mu, Unknowns<Quad>& rhs) {
    for (Quad& force : by_probe_) force = {};
    for (Group& group : groups_) {
      const Quad damping = 1 / (1 + group.w.r);
      const Point lambda = Unrotate(group.w, damping, group.s);
      const Point p = Unrotate(group.w, damping, group.ds);
      const Point square = {Dot(p, p), 2 * p.r * p.x, 2 * p.r * p.y, 2 * p.r * p.z};
      const Quad first = Lorentz(lambda, square) * group.inverse_det_s;
      const Quad inverse = 1 / lambda.r;
      const Point quotient = Mix(first, inverse, square, -first * inverse, lambda);
      const Point second = Unrotate(group.w, damping, AddScaled(p, Quad::All(1), quotient));
      const Quad centring = mu * group.inverse_det_s;
      const Quad& scale = group.stiffness;
      group.dz = Mix(centring * group.s.r + scale * second.r, -centring, group.s, scale, second);
    }
    for (const Group& group : groups_)
      AddByProbe(group, group.dz.x, group.dz.y, group.dz.z, by_probe_);
    ScatterForces(rhs);
  }

  double Advance(double length) {
    Quad gap;
    for (Group& group : groups_) {
      group.s = AddScaled(group.s, Quad::All(length), group.ds);
      group.z = AddScaled(group.z, Quad::All(length), group.dz);
      gap += Dot(group.s, group.z);
    }
    return Sum(gap);
  }

 private:
  using Point = ConePoint<Quad>;

  // A cone starts with a radius of at least this many times its offset.
  static constexpr double kFirstRadiusRatio = 1.3;

  // Four cones. The last cone is repeated to fill its group.
  struct Group {
    Point s, z, ds;
    Point dz;  // From Correct() until the next Follow(), the correction.
    Point w;   // The scaling point, of determinant 1.
    Quad shift, stiffness, inverse_det_s, inverse_det_z;
    std::array<int, 4> probes;
  };
  struct BlockColumn {
    Quad& operator[](int probe) const { return blocks[probe][axis]; }
    std::vector<Block<Quad>>& blocks;
    int axis;
  };

  // The scaling is W⁻² = stiffness · (2 Jw (Jw)ᵀ − J), which takes s to z.
  SPANWISE_INLINE static void Scale(Group& group) {
    const Point& s = group.s;
    const Point& z = group.z;
    const Quad det_s = Lorentz(s, s);
    const Quad det_z = Lorentz(z, z);
    const Quad product = det_s * det_z;
    const Quad inverse_product = 1 / product;
    const Quad root = Sqrt(product);
    group.inverse_det_s = det_z * inverse_product;
    group.inverse_det_z = det_s * inverse_product;
    group.stiffness = root * group.inverse_det_s;
    const Quad of_z = 1 / Sqrt(2 * group.stiffness * (root + Dot(s, z)));
    const Quad of_s = of_z * group.stiffness;
    group.w = Mix(of_s * s.r + of_z * z.r, of_s, s, -of_z, z);
  }

  // Adds each cone's vector to the sum for its probe.
  template <class Sums>
  SPANWISE_INLINE static void AddByProbe(const Group& group, const Quad& x, const Quad& y,
                                         const Quad& z, Sums&& sums) {
    const FourQuads<Quad> vectors = Transpose(x, y, z, {});
    sums[group.probes[0]] += vectors.a;
    sums[group.probes[1]] += vectors.b;
    sums[group.probes[2]] += vectors.c;
    sums[group.probes[3]] += vectors.d;
  }

  void ScatterForces(Unknowns<Quad>& rhs) const {
    for (std::size_t i = 0; i < by_probe_.size(); ++i) {
      const auto& [slot, width, weights] = problem_.probes[i];
      const Quad force = by_probe_[i];
#pragma GCC unroll 6
      for (int k = 0; k < kSpanPoints; ++k) rhs.x[slot + k] += weights[k] * force;
    }
  }

  const LocalProblem& problem_;
  std::vector<Group> groups_;
  std::vector<Quad> by_probe_;  // Its move, or the force on it.
  std::vector<Block<Quad>> blocks_;
};

}  // namespace spanwise::qcqp
