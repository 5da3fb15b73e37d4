// The elastic tube: balls of free space along a reference, each holding one piece of the curve.
#pragma once

#include <functional>
#include <vector>

#include "core/map/map.h"
#include "core/qcqp/problem.h"
#include "core/spline/knots.h"

namespace spanwise {

struct TubeOptions {
  double radius_m = 0;  // The vehicle's.
  // Balls keep this much further from the obstacles, where the reference leaves room.
  double margin_m = 0;
  // A whole span strays no further than this from its chord.
  double bend_m = 0;
  // A ball's centre moves no further than this from the reference.
  double max_push_m = 0;
  // Centres do not move along an axis on which this is flat.
  Box fence;
};

// Where the curve should roughly be after a number of spans. The balls hold it, so where it is not
// clear of the obstacles, the curve may fail the certificate.
using Reference = std::function<Vec3(double knots)>;

// The curve must be in the ball after `time` spans.
struct Hold {
  double time = 0;
  Ball ball;
};

struct Tube {
  std::vector<Ball> balls;          // Where the vehicle's centre may be.
  std::vector<Hold> holds;          // In order of time.
  std::vector<double> tight_times;  // Where there is room for less than half a span.
};

// Both ends of each stretch of the curve are held in one ball, so its chord is too. A stretch is a
// piece, or a part of one near an obstacle. Holding the control points instead would let the curve
// cut through an obstacle between two balls.
Tube BuildTube(const Reference& reference, const std::vector<int>& piece_ends, const Map& map,
               const TubeOptions& options);

// The holds, which are in order of time, in terms of control points. Leaves one out if the fixed
// points at either end all but decide where the curve is then.
std::vector<BallConstraint> Constrain(const std::vector<Hold>& holds, const Knots& knots);

}  // namespace spanwise
