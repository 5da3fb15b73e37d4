// The slacks and multipliers of four second-order cones, under Nesterov-Todd scaling.
#pragma once

#include <array>

#include "core/qcqp/cone_algebra.h"
#include "core/qcqp/newton_system.h"
#include "core/qcqp/step_limit.h"

namespace spanwise::qcqp {

// This knows nothing of how the slacks depend on the unknowns, except that each cone looks at one
// probe. step_limit.h describes the calls.
template <class Quad>
struct ConeGroup {
  using Point = ConePoint<Quad>;

  SPANWISE_INLINE void Centre(double mu) {
    const Quad scale = mu / Lorentz(s, s);
    z = {scale * s.r, -scale * s.x, -scale * s.y, -scale * s.z};
  }

  // The scaling is W⁻² = stiffness · (2 Jw (Jw)ᵀ − J), which takes s to z.
  SPANWISE_INLINE void Scale() {
    const Quad det_s = Lorentz(s, s);
    const Quad det_z = Lorentz(z, z);
    const Quad product = det_s * det_z;
    const Quad inverse_product = 1 / product;
    const Quad root = Sqrt(product);
    inverse_det_s = det_z * inverse_product;
    inverse_det_z = det_s * inverse_product;
    stiffness = root * inverse_det_s;
    const Quad of_z = 1 / Sqrt(2 * stiffness * (root + Dot(s, z)));
    const Quad of_s = of_z * stiffness;
    w = Mix(of_s * s.r + of_z * z.r, of_s, s, -of_z, z);
  }

  // −W⁻² · change, which is how the multipliers answer a change of the slacks.
  SPANWISE_INLINE Point Resist(const Point& change) const {
    const Quad along = 2 * stiffness * Lorentz(w, change);
    return Mix(stiffness * change.r - along * w.r, along, w, -stiffness, change);
  }

  template <bool IsCorrector>
  SPANWISE_INLINE void Follow(const Point& change, StepLimit<Quad>& limit) {
    Point answer = AddScaled(Resist(change), Quad::All(-1), z);
    if constexpr (IsCorrector) answer = AddScaled(answer, Quad::All(1), dz);
    limit.inverse_length = Max(limit.inverse_length, Max(InverseReach(s, inverse_det_s, change),
                                                         InverseReach(z, inverse_det_z, answer)));
    limit.cross += Dot(change, answer);
    ds = change;
    dz = answer;
  }

  // With λ = W⁻¹s and p = W⁻¹Δs, the correction is μ s⁻¹ + W⁻¹(p + λ⁻¹ ∘ (p ∘ p)). The scalar part
  // of W comes out of it as one factor, the stiffness.
  SPANWISE_INLINE void Correct(double mu) {
    const Quad damping = 1 / (1 + w.r);
    const Point lambda = Unrotate(w, damping, s);
    const Point p = Unrotate(w, damping, ds);
    const Point square = {Dot(p, p), 2 * p.r * p.x, 2 * p.r * p.y, 2 * p.r * p.z};
    const Quad first = Lorentz(lambda, square) * inverse_det_s;
    const Quad inverse = 1 / lambda.r;
    const Point quotient = Mix(first, inverse, square, -first * inverse, lambda);
    const Point second = Unrotate(w, damping, AddScaled(p, Quad::All(1), quotient));
    const Quad centring = mu * inverse_det_s;
    dz = Mix(centring * s.r + stiffness * second.r, -centring, s, stiffness, second);
  }

  SPANWISE_INLINE Quad Advance(double length) {
    s = AddScaled(s, Quad::All(length), ds);
    z = AddScaled(z, Quad::All(length), dz);
    return Dot(s, z);
  }

  // The x, y and z of each cone's probe.
  SPANWISE_INLINE FourQuads<Quad> Gather(const Array<Quad>& by_probe) const {
    return Transpose(by_probe[probes[0]], by_probe[probes[1]], by_probe[probes[2]],
                     by_probe[probes[3]]);
  }

  // Adds each cone's vector to the sum for its probe.
  template <class Sums>
  SPANWISE_INLINE void AddByProbe(const Quad& x, const Quad& y, const Quad& up, Sums&& sums) const {
    const FourQuads<Quad> vectors = Transpose(x, y, up, {});
    sums[probes[0]] += vectors.a;
    sums[probes[1]] += vectors.b;
    sums[probes[2]] += vectors.c;
    sums[probes[3]] += vectors.d;
  }

  Point s, z, ds;
  Point dz;  // From Correct() until the next Follow(), the correction.
  Point w;   // The scaling point, of determinant 1.
  Quad shift, stiffness, inverse_det_s, inverse_det_z;
  std::array<int, 4> probes;
};

// What BallCones and LimitCones have in common: groups of cones, and the probes that they look at.
// The last cone is repeated to fill its group.
template <class Quad, class Group>
class ProbedCones {
 public:
  int count() const { return 4 * static_cast<int>(groups_.size()); }
  // What Linearise() adds to the matrix, for each probe.
  const Array<Block<Quad>>& blocks() const { return blocks_; }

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
    for (Group& group : groups_) group.Centre(mu);
  }

  double Advance(double length) {
    Quad gap;
    for (Group& group : groups_) gap += group.Advance(length);
    return Sum(gap);
  }

 protected:
  struct BlockColumn {
    Quad& operator[](int probe) const { return blocks[probe][axis]; }
    Array<Block<Quad>>& blocks;
    int axis;
  };

  ProbedCones(const Array<LocalProblem::Probe>& probes, std::size_t cone_count)
      : probes_(probes),
        groups_((cone_count + 3) / 4, probes.get_allocator()),
        by_probe_(probes.size(), probes.get_allocator()),
        blocks_(probes.size(), probes.get_allocator()) {}

  // Sets `by_probe_` to each probe's move.
  void MoveProbes(const Array<Quad>& step) {
    for (std::size_t i = 0; i < by_probe_.size(); ++i) {
      const auto& [slot, width, weights] = probes_[i];
      Quad move = weights[0] * step[slot];
#pragma GCC unroll 5
      for (int k = 1; k < kSpanPoints; ++k) move += weights[k] * step[slot + k];
      by_probe_[i] = move;
    }
  }

  void ClearForces() {
    for (Quad& force : by_probe_) force = {};
  }

  // Shares the forces in `by_probe_` among the slots.
  void ScatterForces(Array<Quad>& by_slot) const {
    for (std::size_t i = 0; i < by_probe_.size(); ++i) {
      const auto& [slot, width, weights] = probes_[i];
      const Quad force = by_probe_[i];
#pragma GCC unroll 6
      for (int k = 0; k < kSpanPoints; ++k) by_slot[slot + k] += weights[k] * force;
    }
  }

  const Array<LocalProblem::Probe>& probes_;
  Array<Group> groups_;
  Array<Quad> by_probe_;  // Its move, or the force on it.
  Array<Block<Quad>> blocks_;
};

}  // namespace spanwise::qcqp
