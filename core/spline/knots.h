// A quintic B-spline whose pieces each last a whole number of spans.
#pragma once

#include <array>
#include <vector>

#include "core/spline/basis.h"

namespace spanwise {

// Every such curve is also a uniform spline, which Refine() gives. So an optimiser can spend its
// unknowns where the motion changes, and the vehicle still gets equal spans.
//
// Piece i has the control points i to i + 5. Time is counted in spans.
class Knots {
 public:
  using Weights = std::array<double, kSpanPoints>;

  // `ends` holds the rising times at which the pieces end. The first five control points are those
  // of the uniform spline if they are equal, or if the first four pieces last one span each. The
  // last five likewise.
  explicit Knots(const std::vector<int>& ends);

  int piece_count() const { return static_cast<int>(powers_.size()); }
  int point_count() const { return piece_count() + kSpanPoints - 1; }
  // When a piece begins. Before the first and after the last, knots are a span apart.
  int Start(int piece) const { return times_[piece + kSpanPoints - 1]; }
  int span_count() const { return Start(piece_count()); }
  // The time with which a control point goes. Points set by a linear function of it give that line.
  double PointTime(int point) const;

  // The weight of each of the piece's control points in the curve at a time within the piece.
  Weights WeightsAt(int piece, double time) const;

  // For each first point, the weights that give a control point of the derivative of that order.
  // The uniform spline's differences of that order lie within the hull of these.
  std::vector<Weights> Differences(int order) const;

  // For each piece, Q such that one axis's ∫jerk² dt is vᵀ · Q · v.
  std::vector<SpanMatrix> JerkCosts(double dt_s) const;

  // The control points of the same curve as a uniform spline.
  std::vector<Vec3> Refine(const std::vector<Vec3>& points) const;

 private:
  void SetPowers(int piece, int other);

  std::vector<int> times_;
  // For each piece, column p holds the weights of the pth power of the time since it began.
  std::vector<SpanMatrix> powers_;
};

}  // namespace spanwise
