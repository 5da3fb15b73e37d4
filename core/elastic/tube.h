// The elastic tube: balls of free space along a reference, each holding one piece of the curve.
#pragma once

#include <functional>
#include <vector>

#include "core/map/map.h"
#include "core/qcqp/problem.h"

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

// Grows a ball that holds the segment from `first` to `last`, by moving its centre away from the
// nearest obstacle for as long as the segment keeps its place inside. `middle` lies near the
// segment.
//
// The ball touches the obstacles: the vehicle's radius and the margin are yet to be taken off.
Ball GrowBall(const Vec3& first, const Vec3& middle, const Vec3& last, const Map& map,
              const TubeOptions& options);

// Where the curve should roughly be after a number of spans. It must be clear of the obstacles.
using Reference = std::function<Vec3(double knots)>;

struct Tube {
  std::vector<Ball> balls;  // Where the vehicle's centre may be.
  std::vector<BallConstraint> constraints;
};

// Both ends of each piece of the curve are held in one ball, so its chord is too. A piece is a
// span, or a part of one where the room is tight. Holding the control points instead would let the
// curve cut through an obstacle between two balls.
Tube BuildTube(const Reference& reference, int span_count, const Map& map,
               const TubeOptions& options);

// Holds the curve in a ball after `knots` spans. Adds nothing if the fixed points at either end all
// but decide where the curve is there.
void HoldCurve(double knots, int span_count, const Ball& ball,
               std::vector<BallConstraint>& constraints);

}  // namespace spanwise
