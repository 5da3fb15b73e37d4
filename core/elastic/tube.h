// The elastic tube: balls of free space along a reference, each holding one piece of the curve.
#pragma once

#include <functional>
#include <vector>

#include "core/map/world.h"
#include "core/qcqp/problem.h"
#include "core/spline/knots.h"

namespace spanwise {

// The tube's heuristics. They were fitted for short, smooth flights at the least work, and safety
// rests on none of them. "Room" is what a ball leaves round its chord beyond the vehicle's radius.
struct TubeFit {
  // Growing a ball.
  int max_pushes = 5;
  double least_push_share = 0.02;  // Of the longest push. A shorter one is not tried.
  double spare_given_up = 0.25;    // The share of its spare clearance that a chord may lose.
  double same_surface_cos = 0.9;   // Normals that agree this well belong to one surface.
  double first_push_scale = 0.8;   // Shortens the push after the first miss on the same surface,
  double later_push_scale = 0.4;   // after each further one,
  double other_push_scale = 0.7;   // and at least by this after meeting another obstacle.
  double search_push_share = 0.6;  // Obstacles beyond this share of the longest push are ignored.
  double roomy_push_share = 0.25;  // With this share of it as room, a ball is not pushed at all.
  double reused_ball_share = 0.7;  // A chord this deep in the last ball gets no new one.

  // Halving a chord.
  double long_room = 1.5;            // A chord of over a span needs this many times what it wants.
  double least_halved_spans = 0.1;   // Nothing shorter is halved, in spans
  double least_halved_radii = 0.05;  // or in radii.
  double enough_margin_share = 0.5;  // Room for this share of the margin is enough,
  double enough_bend_room = 1.3;     // and so is this many times the bend, beside an obstacle.
  double tight_spans = 0.5;          // A chord shorter than this marks a tight place.

  double margin_room_share = 0.8;   // The margin leaves the curve the rest of the room to move in.
  double least_free_weight = 0.05;  // A hold needs this weight on control points that can move.
};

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
  TubeFit fit;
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
Tube BuildTube(const Reference& reference, const std::vector<int>& piece_ends, const World& world,
               const TubeOptions& options);

// The holds, which are in order of time, in terms of control points. Leaves one out if the fixed
// points at either end all but decide where the curve is then.
std::vector<BallConstraint> Constrain(const std::vector<Hold>& holds, const Knots& knots,
                                      const TubeFit& fit = {});

}  // namespace spanwise
