// The uniform quintic B-spline's basis, and what follows from it in closed form.
#pragma once

#include <array>

#include "spanwise/span.h"

namespace spanwise {

using SpanMatrix = Eigen::Matrix<double, kSpanPoints, kSpanPoints>;

// M, such that a span is [1 u … u⁵] · M · [its control points, one in each row].
const SpanMatrix& BasisMatrix();

// The weight of each control point in the derivative of the given order with respect to u.
std::array<double, kSpanPoints> BasisWeights(int order, double u);

// Q, such that the integral over a span of one axis's squared derivative is vᵀ · Q · v.
SpanMatrix CostMatrix(int order, double dt_s);

// ∫|derivative of the given order|² dt over the span.
double SpanCost(const Span& span, int order);

// B, such that the first 6 − order rows of B · [control points] are the Bézier points of the
// derivative with respect to u. Their hull holds that derivative. The other rows are zero.
const SpanMatrix& BezierMatrix(int order);

}  // namespace spanwise
