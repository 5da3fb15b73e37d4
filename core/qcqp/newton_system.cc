#include "core/qcqp/newton_system.h"

#include <algorithm>
#include <utility>

namespace spanwise::qcqp {
namespace {

// A pivot below this share of its diagonal entry is rounding noise, and is raised to it.
constexpr double kLeastPivot = 1e-15;

using Pair = Eigen::Array2d;

// Takes from `sum` what the column that lies `Back` before it contributes. The lengths are known
// at compile time, so the sum stays in registers.
template <int Back, int Band>
EIGEN_ALWAYS_INLINE void SubtractColumn(const double* column, Pair* sum) {
  const double factor = column[Back] * column[0];
#pragma GCC unroll 9
  for (int i = 0; i < (Band - Back + 1) / 2; ++i)
    sum[i] -= factor * Pair::Map(column + Back + 2 * i);
}

// The oldest column goes first, so that the wait for the newest overlaps with the rest.
template <int Band, int... Index>
EIGEN_ALWAYS_INLINE void SubtractColumns(const std::array<double, Band + 2>* column, Pair* sum,
                                         std::integer_sequence<int, Index...> /*indices*/) {
  (SubtractColumn<Band - 1 - Index, Band>(column[Index + 1 - Band].data(), sum), ...);
}

}  // namespace

NewtonSystem::NewtonSystem(const LocalProblem& problem)
    : diagonals(problem.hessian),
      border(problem.size),
      problem_(problem),
      blocks_(problem.size / 3),
      columns_(kBand + problem.end - problem.begin, Column{}),
      inverse_pivots_(Vector::Zero(problem.size)) {}

void NewtonSystem::Reset() {
  diagonals = problem_.hessian;
  border.setZero();
  corner = 2 * problem_.stretch.curvature;
  for (auto& row : blocks_) row.fill(Symmetric3::Zero());
}

void NewtonSystem::AddProbe(const LocalProblem::Probe& probe, const Symmetric3& block) {
  for (int k = 0; k < probe.width; ++k) {
    const Symmetric3 scaled = probe.weights[k] * block;
    auto& row = blocks_[probe.begin / 3 + k];
    for (int l = k; l < probe.width; ++l) row[l - k] += probe.weights[l] * scaled;
  }
}

void NewtonSystem::LoadColumns() {
  constexpr int kEntry[3][3] = {{0, 1, 2}, {1, 3, 4}, {2, 4, 5}};
  const int count = problem_.end - problem_.begin;
  Column* columns = &columns_[kBand];
  for (int j = 0; j < count; j += 3) {
    const int index = problem_.begin + j;
    const auto& row = blocks_[index / 3];
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; ++axis) {
      Column& column = columns[j + axis];
#pragma GCC unroll 18
      for (int i = 0; i < kBand; ++i) {
        const int gap = (axis + i) / 3;
        double value = gap < kSpanPoints ? row[gap][kEntry[axis][(axis + i) % 3]] : 0;
        if (i % 3 == 0) value += diagonals[gap][index + axis];
        column[i] = value;
      }
    }
  }
  for (int j = std::max(0, count - kBand + 1); j < count; ++j) {
    std::fill(columns[j].begin() + (count - j), columns[j].end(), 0);
  }
}

void NewtonSystem::Factor() {
  LoadColumns();
  for (int index = problem_.begin; index < problem_.end; ++index) {
    Column& column = columns_[kBand + index - problem_.begin];
    Pair sum[kBand / 2];
#pragma GCC unroll 9
    for (int i = 0; i < kBand / 2; ++i) sum[i] = Pair::Map(&column[2 * i]);
    SubtractColumns<kBand>(&column, sum, std::make_integer_sequence<int, kBand - 1>());
    const double pivot = std::max(sum[0][0], kLeastPivot * column[0]);
    // An inverse pivot of zero takes the unknown out of the system.
    const double inverse = problem_.flat[index % 3] || !(pivot > 0) ? 0 : 1 / pivot;
#pragma GCC unroll 9
    for (int i = 0; i < kBand / 2; ++i) Pair::Map(&column[2 * i]) = inverse * sum[i];
    column[0] = pivot;
    inverse_pivots_[index] = inverse;
  }
  if (!problem_.stretch.free) return;
  Forward(border);
  const double pivot = corner - (border.square() * inverse_pivots_).sum();
  inverse_corner_ = 1 / std::max(pivot, kLeastPivot * corner);
}

void NewtonSystem::ZeroFixed(Vector& x) const {
  x.head(problem_.begin).setZero();
  x.tail(problem_.size - problem_.end).setZero();
}

void NewtonSystem::Forward(Vector& x) const {
  ZeroFixed(x);
  const Column* columns = &columns_[kBand];
  double* y = x.data() + problem_.begin;
  const int count = problem_.end - problem_.begin;
  int j = 0;
  for (; j < std::min(count, kBand); ++j) {
    for (int back = j; back > 0; --back) y[j] -= columns[j - back][back] * y[j - back];
  }
  for (; j < count; ++j) {
    double sum = y[j];
#pragma GCC unroll 17
    for (int back = kBand - 1; back > 0; --back) sum -= columns[j - back][back] * y[j - back];
    y[j] = sum;
  }
}

void NewtonSystem::Solve(Vector& x, double& t) const {
  Forward(x);
  if (problem_.stretch.free) {
    t = (t - (border * inverse_pivots_ * x).sum()) * inverse_corner_;
    x = (x - t * border) * inverse_pivots_;
  } else {
    t = 0;
    x *= inverse_pivots_;
  }
  const Column* columns = &columns_[kBand];
  double* y = x.data() + problem_.begin;
  for (int j = problem_.end - problem_.begin - 1; j >= 0; --j) {
    double sum = y[j];
#pragma GCC unroll 17
    for (int ahead = kBand - 1; ahead > 0; --ahead) sum -= columns[j][ahead] * y[j + ahead];
    y[j] = sum;
  }
}

}  // namespace spanwise::qcqp
