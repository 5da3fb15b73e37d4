#include "core/spline/basis.h"

#include <cmath>

namespace spanwise {
namespace {

// n! / (n − k)!: what differentiating uⁿ k times brings down.
constexpr double Falling(int n, int k) {
  double product = 1;
  for (int i = 0; i < k; ++i) product *= n - i;
  return product;
}

constexpr double kBasisTimes120[kSpanPoints][kSpanPoints] = {
    {1, 26, 66, 26, 1, 0},    {-5, -50, 0, 50, 5, 0},  {10, 20, -60, 20, 10, 0},
    {-10, 20, 0, -20, 10, 0}, {5, -20, 30, -20, 5, 0}, {-1, 5, -10, 10, -5, 1}};

SpanMatrix MakeBezierMatrix(int order) {
  const int degree = kSpanPoints - 1 - order;
  SpanMatrix from_powers = SpanMatrix::Zero();
  for (int row = 0; row <= degree; ++row) {
    for (int power = 0; power <= row; ++power) {
      from_powers(row, power + order) =
          Falling(row, power) / Falling(degree, power) * Falling(power + order, order);
    }
  }
  return from_powers * BasisMatrix();
}

}  // namespace

const SpanMatrix& BasisMatrix() {
  using RowMajor = Eigen::Matrix<double, kSpanPoints, kSpanPoints, Eigen::RowMajor>;
  static const SpanMatrix kMatrix = Eigen::Map<const RowMajor>(&kBasisTimes120[0][0]) / 120;
  return kMatrix;
}

std::array<double, kSpanPoints> BasisWeights(int order, double u) {
  std::array<double, kSpanPoints> weights = {};
  for (int power = kSpanPoints - 1; power >= order; --power) {
    const double factor = Falling(power, order) * (1.0 / 120);
    for (int k = 0; k < kSpanPoints; ++k) {
      weights[k] = weights[k] * u + factor * kBasisTimes120[power][k];
    }
  }
  return weights;
}

SpanMatrix CostMatrix(int order, double dt_s) {
  SpanMatrix gram = SpanMatrix::Zero();
  for (int i = order; i < kSpanPoints; ++i) {
    for (int j = order; j < kSpanPoints; ++j) {
      gram(i, j) = Falling(i, order) * Falling(j, order) / (i + j - 2 * order + 1);
    }
  }
  return BasisMatrix().transpose() * gram * BasisMatrix() / std::pow(dt_s, 2 * order - 1);
}

double SpanCost(const Span& span, int order) {
  Eigen::Matrix<double, kSpanPoints, 3> points;
  const Vec3 origin = order == 0 ? Vec3::Zero() : span.points[0];
  for (int k = 0; k < kSpanPoints; ++k) points.row(k) = span.points[k] - origin;
  return (points.transpose() * CostMatrix(order, ToSeconds(span.duration_ns)) * points).trace();
}

const SpanMatrix& BezierMatrix(int order) {
  static const std::array<SpanMatrix, kSpanPoints> kMatrices = {
      MakeBezierMatrix(0), MakeBezierMatrix(1), MakeBezierMatrix(2),
      MakeBezierMatrix(3), MakeBezierMatrix(4), MakeBezierMatrix(5)};
  return kMatrices[order];
}

}  // namespace spanwise
