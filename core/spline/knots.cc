#include "core/spline/knots.h"

#include <algorithm>
#include <numeric>

namespace spanwise {
namespace {

constexpr int kDegree = kSpanPoints - 1;

}  // namespace

Knots::Knots(const std::vector<int>& ends) {
  times_.reserve(ends.size() + 2 * kDegree + 1);
  for (int time = -kDegree; time <= 0; ++time) times_.push_back(time);
  times_.insert(times_.end(), ends.begin(), ends.end());
  for (int extra = 0; extra < kDegree; ++extra) times_.push_back(times_.back() + 1);
  powers_.resize(ends.size());
  const int last = piece_count() - 1;
  for (int piece = 0; piece <= last; piece += 2) SetPowers(piece, std::min(piece + 1, last));
}

// The Cox–de Boor recursion, on polynomials. Each of the two pieces has a lane of a register.
void Knots::SetPowers(int piece, int other) {
  using Both = Eigen::Array2d;
  const auto since_start = [&](int knot) {
    return Both(Start(piece + knot) - Start(piece), Start(other + knot) - Start(other));
  };
  Both basis[kSpanPoints][kSpanPoints];
  basis[0][0] = Both::Ones();
#pragma GCC unroll 5
  for (int degree = 1; degree <= kDegree; ++degree) {
#pragma GCC unroll 5
    for (int k = degree - 1; k >= 0; --k) {
      const Both from = since_start(k + 1 - degree);
      const Both to = since_start(k + 1);
      const Both inverse = 1 / (to - from);
      Both lower = Both::Zero();
#pragma GCC unroll 6
      for (int power = 0; power <= degree; ++power) {
        const Both share = power < degree ? Both(basis[k][power] * inverse) : Both::Zero();
        const Both so_far = k + 1 < degree ? basis[k + 1][power] : Both::Zero();
        basis[k + 1][power] = so_far + (lower - from * share);
        basis[k][power] = to * share - lower;
        lower = share;
      }
    }
  }
  for (int power = 0; power <= kDegree; ++power) {
    for (int k = 0; k < kSpanPoints; ++k) {
      powers_[piece](k, power) = basis[k][power][0];
      powers_[other](k, power) = basis[k][power][1];
    }
  }
}

double Knots::PointTime(int point) const {
  const auto first = times_.begin() + point + 1;
  return std::accumulate(first, first + kDegree, 0.0) / kDegree;
}

Knots::Weights Knots::WeightsAt(int piece, double time) const {
  const double since = time - Start(piece);
  const SpanMatrix& powers = powers_[piece];
  Eigen::Vector<double, kSpanPoints> sum = powers.col(kDegree);
  for (int power = kDegree - 1; power >= 0; --power) sum = sum * since + powers.col(power);
  Weights weights;
  std::copy_n(sum.data(), kSpanPoints, weights.begin());
  return weights;
}

std::vector<Knots::Weights> Knots::Differences(int order) const {
  std::vector<Weights> rows(point_count(), Weights{1});
  for (int done = 0; done < order; ++done) {
    for (std::size_t i = 0; i + 1 < rows.size(); ++i) {
      const double rate =
          static_cast<double>(kDegree - done) / (times_[i + kDegree + 1] - times_[i + done + 1]);
      for (int k = done + 1; k > 0; --k) rows[i][k] = rate * (rows[i + 1][k - 1] - rows[i][k]);
      rows[i][0] *= -rate;
    }
    rows.pop_back();
  }
  return rows;
}

std::vector<SpanMatrix> Knots::JerkCosts(double dt_s) const {
  const double scale = 1 / (dt_s * dt_s * dt_s * dt_s * dt_s);
  std::vector<SpanMatrix> costs;
  costs.reserve(powers_.size());
  for (int piece = 0; piece < piece_count(); ++piece) {
    // The jerk is a parabola, taken apart into Legendre polynomials, which are orthogonal.
    const double length = Start(piece + 1) - Start(piece);
    const SpanMatrix& powers = powers_[piece];
    using Column = Eigen::Vector<double, kSpanPoints>;
    const Column bend = 10 * length * length * powers.col(5);
    const Column slope = 12 * length * powers.col(4) + 3 * bend;
    const Column mean = 6 * powers.col(3) + slope - bend;
    const double weight = scale * length;
    costs.emplace_back((weight * mean).lazyProduct(mean.transpose()) +
                       (weight / 3 * slope).lazyProduct(slope.transpose()) +
                       (weight / 5 * bend).lazyProduct(bend.transpose()));
  }
  return costs;
}

std::vector<Vec3> Knots::Refine(const std::vector<Vec3>& points) const {
  // The ends are copied, so that no rounding disturbs a joint or a state of rest.
  std::vector<Vec3> fine(points.begin(), points.begin() + kDegree);
  fine.reserve(span_count() + kDegree);
  for (int piece = 0; piece < piece_count(); ++piece) {
    const Vec3& origin = points[piece + 2];
    std::array<Vec3, kSpanPoints> terms;
    terms.fill(Vec3::Zero());
    for (int k = 0; k < kSpanPoints; ++k) {
      const Vec3 offset = points[piece + k] - origin;
      for (int power = 0; power <= kDegree; ++power)
        terms[power] += powers_[piece](k, power) * offset;
    }
    // A uniform control point is c − c″/4 + c⁗/30 at its knot (Marsden's identity).
    terms[0] += 0.8 * terms[4] - 0.5 * terms[2];
    terms[1] += 4 * terms[5] - 1.5 * terms[3];
    terms[2] -= 3 * terms[4];
    terms[3] -= 5 * terms[5];
    const int end = std::min(Start(piece + 1), span_count() - 2);
    for (int time = std::max(Start(piece), 3); time < end; ++time) {
      Vec3 sum = terms[kDegree];
      for (int power = kDegree - 1; power >= 0; --power)
        sum = sum * (time - Start(piece)) + terms[power];
      fine.emplace_back(origin + sum);
    }
  }
  fine.resize(span_count());
  fine.insert(fine.end(), points.end() - kDegree, points.end());
  return fine;
}

}  // namespace spanwise
