// The derivative bounds, the fence and the least stretch. step_limit.h describes the calls.
#pragma once

#include <type_traits>

#include "core/qcqp/newton_system.h"
#include "core/qcqp/step_limit.h"

namespace spanwise::qcqp {

// A row's fourth lane holds for any x. It is carried along, which is cheaper than masking it.
template <class Quad>
class LinearRows {
 public:
  LinearRows(const LocalProblem& problem, double t)
      : problem_(problem), pairs_(problem.rows.size(), Pair(), problem.memory) {
    int at = 0;
    for (const LocalProblem::Band& band : problem.bands) {
      const double least = band.is_fence ? kFirstFenceSlackM : band.width > 0 ? kFirstSlack : 0;
      for (; at < band.end; ++at) {
        const LocalProblem::Row& row = problem.rows[at];
        Begin(band.order * t + Quad::From(row.above), least, pairs_[at].upper);
        Begin(band.order * t + Quad::From(row.below), least, pairs_[at].lower);
      }
    }
  }

  int count() const { return 8 * static_cast<int>(pairs_.size()); }

  double LargestShift() const {
    Quad largest;
    for (const Pair& pair : pairs_) largest = Max(largest, Max(pair.upper.shift, pair.lower.shift));
    return Largest(largest);
  }

  double ShiftPrice() const {
    Quad sum;
    for (const auto& [upper, lower] : pairs_) sum += upper.shift * upper.z + lower.shift * lower.z;
    return Sum(sum);
  }

  void Centre(double mu) {
    for (auto& [upper, lower] : pairs_) {
      upper.z = mu / upper.s;
      lower.z = mu / lower.s;
    }
  }

  void Linearise(double shift, NewtonSystem<Quad>& system, Unknowns<Quad>& rhs) {
    Quad corner;
    Quad push;
    ForEachRow(
        [&]<int Width>(Fixed<Width>, double order, const Row& row, Side& upper, Side& lower) {
          upper.inverse_s = 1 / upper.s;
          lower.inverse_s = 1 / lower.s;
          const Quad up = upper.z * upper.inverse_s;
          const Quad down = lower.z * lower.inverse_s;
          const Quad both = up + down;
          const Quad tilt = order * (down - up);
          const Quad up_force = shift * upper.shift * up;
          const Quad down_force = shift * lower.shift * down;
          corner += order * order * both;
          push += order * (up_force + down_force);
#pragma GCC unroll 6
          for (int k = 0; k < Width; ++k) {
            const Quad scaled = row.stencil[k] * both;
#pragma GCC unroll 6
            for (int l = k; l < Width; ++l)
              system.diagonals[row.slot + k][l - k] += row.stencil[l] * scaled;
            system.border[row.slot + k] += row.stencil[k] * tilt;
            rhs.x[row.slot + k] += row.stencil[k] * (down_force - up_force);
          }
        });
    system.corner += Sum(corner);
    rhs.t += Sum(push);
  }

  template <bool IsCorrector>
  void Follow(const Unknowns<Quad>& step, double shift, StepLimit<Quad>& limit) {
    StepLimit<Quad> found = limit;
    const double t = step.t;
    ForEachRow([&]<int Width>(Fixed<Width>, double order, const Row& row, Side& upper,
                              Side& lower) {
      Quad change = row.stencil[0] * step.x[row.slot];
#pragma GCC unroll 5
      for (int k = 1; k < Width; ++k) change += row.stencil[k] * step.x[row.slot + k];
      upper.ds = order * t - change - shift * upper.shift;
      lower.ds = order * t + change - shift * lower.shift;
      found.inverse_length =
          Max(found.inverse_length, Max(Respond<IsCorrector>(upper), Respond<IsCorrector>(lower)));
      found.cross += upper.ds * upper.dz + lower.ds * lower.dz;
    });
    limit = found;
  }

  void Correct(double mu, Unknowns<Quad>& rhs) {
    Quad push;
    ForEachRow(
        [&]<int Width>(Fixed<Width>, double order, const Row& row, Side& upper, Side& lower) {
          const Quad up = (mu - upper.ds * upper.dz) * upper.inverse_s;
          const Quad down = (mu - lower.ds * lower.dz) * lower.inverse_s;
          upper.dz = up;
          lower.dz = down;
          push += order * (up + down);
#pragma GCC unroll 6
          for (int k = 0; k < Width; ++k) rhs.x[row.slot + k] += row.stencil[k] * (down - up);
        });
    rhs.t += Sum(push);
  }

  double Advance(double length) {
    Quad gap;
    for (auto& [upper, lower] : pairs_) {
      upper.s += length * upper.ds;
      upper.z += length * upper.dz;
      lower.s += length * lower.ds;
      lower.z += length * lower.dz;
      gap += upper.s * upper.z + lower.s * lower.z;
    }
    return Sum(gap);
  }

 private:
  using Row = LocalProblem::Row;
  template <int Width>
  using Fixed = std::integral_constant<int, Width>;

  // The least first slack of a bound, as a share of it, and of the fence.
  static constexpr double kFirstSlack = 0.15;
  static constexpr double kFirstFenceSlackM = 0.1;

  struct Side {
    Quad s, shift, z, inverse_s, ds;
    Quad dz;  // From Correct() until the next Follow(), the correction.
  };
  struct Pair {
    Side upper, lower;
  };

  SPANWISE_INLINE static void Begin(const Quad& room, double least, Side& side) {
    side.s = Max(room, Quad::All(least));
    side.shift = side.s - room;
  }

  // Sets Δz from Δs, and returns the inverse of the length at which either reaches zero.
  template <bool IsCorrector>
  SPANWISE_INLINE static Quad Respond(Side& side) {
    const Quad growth = side.ds * side.inverse_s;
    const Quad loss = 1 + growth;
    side.dz = IsCorrector ? side.dz - side.z * loss : -side.z * loss;
    return Max(-growth, IsCorrector ? -side.dz / side.z : loss);
  }

  // The common widths are constants to `visit`, and the rest are padded with zeros.
  template <class Visit>
  SPANWISE_INLINE void ForEachRow(Visit visit) {
    int at = 0;
    for (const LocalProblem::Band& band : problem_.bands) {
      const auto run = [&, end = band.end, order = band.order](auto width) {
        for (; at < end; ++at)
          visit(width, order, problem_.rows[at], pairs_[at].upper, pairs_[at].lower);
      };
      if (band.width <= 1) {
        run(Fixed<1>());
      } else if (band.width == 2) {
        run(Fixed<2>());
      } else if (band.width == 3) {
        run(Fixed<3>());
      } else {
        run(Fixed<kSpanPoints>());
      }
    }
  }

  const LocalProblem& problem_;
  Array<Pair> pairs_;
};

}  // namespace spanwise::qcqp
