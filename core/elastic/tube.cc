#include "core/elastic/tube.h"

#include <algorithm>

#include "core/spline/basis.h"
#include "core/spline/spline.h"

namespace spanwise {
namespace {

constexpr int kMaxHalvings = 4;

double FurthestEnd(const Vec3& centre, const Vec3& first, const Vec3& last) {
  return std::sqrt(std::max((first - centre).squaredNorm(), (last - centre).squaredNorm()));
}

// Grows the balls of one tube in order.
class TubeBuilder {
 public:
  TubeBuilder(const Reference& reference, int span_count, const Map& map,
              const TubeOptions& options)
      : reference_(reference), span_count_(span_count), map_(map), options_(options) {}

  void Cover(double from, const Vec3& first, double to, const Vec3& last, int halvings) {
    // Deep inside the last ball, a new one would gain little.
    if (full_margin_ &&
        FurthestEnd(tube_.balls.back().centre, first, last) < 0.5 * tube_.balls.back().radius_m) {
      HoldCurve(to, span_count_, tube_.balls.back(), tube_.constraints);
      return;
    }
    const double half = (from + to) / 2;
    const Vec3 middle = reference_(half);
    Ball ball = GrowBall(first, middle, last, map_, options_);
    const double room_m = ball.radius_m - options_.radius_m - FurthestEnd(ball.centre, first, last);
    const double bend_m = options_.bend_m * (to - from) * (to - from);
    if (halvings < kMaxHalvings && room_m < bend_m + 0.5 * options_.margin_m &&
        WorthHalving(first, middle, last, room_m, bend_m)) {
      Cover(from, first, half, middle, halvings + 1);
      Cover(half, middle, to, last, halvings + 1);
      return;
    }
    // The ball always holds the reference, so that the next one overlaps it.
    const double wanted_m = options_.margin_m + bend_m;
    const double margin_m = std::min(wanted_m, room_m > 0 ? 0.8 * room_m : room_m - 1e-4);
    full_margin_ = margin_m == wanted_m && halvings == 0;
    ball.radius_m -= options_.radius_m + margin_m;
    tube_.balls.push_back(ball);
    HoldCurve(from, span_count_, ball, tube_.constraints);
    HoldCurve(to, span_count_, ball, tube_.constraints);
  }

  Tube Finish() { return std::move(tube_); }

 private:
  // Whether the piece's length is what takes the room, and not the obstacles.
  bool WorthHalving(const Vec3& first, const Vec3& middle, const Vec3& last, double room_m,
                    double bend_m) const {
    if ((last - first).norm() < 0.05 * options_.radius_m) return false;
    if (room_m < 1.3 * bend_m) return true;
    return room_m < 0.5 * (map_.Clearance(middle, options_.radius_m + options_.margin_m) -
                           options_.radius_m);
  }

  const Reference& reference_;
  int span_count_;
  const Map& map_;
  const TubeOptions& options_;
  Tube tube_;
  bool full_margin_ = false;
};

}  // namespace

Ball GrowBall(const Vec3& first, const Vec3& middle, const Vec3& last, const Map& map,
              const TubeOptions& options) {
  const double wanted_m = options.radius_m + options.margin_m + options.bend_m;
  const double half_m = FurthestEnd(middle, first, last);
  const Nearest nearest = map.FindNearest(middle, wanted_m + half_m + options.max_push_m);
  Ball best = {middle, nearest.distance_m};
  if (!nearest.found || nearest.distance_m == 0) return best;

  const Vec3 movable = (options.fence.min.array() < options.fence.max.array()).cast<double>();
  Vec3 away = (middle - nearest.point).cwiseProduct(movable).normalized();
  // A ball is good enough if the segment keeps the wanted clearance in it, or most of what it had.
  double best_kept_m = nearest.distance_m - half_m;
  const double spare_m = nearest.distance_m - options.radius_m;
  const double keep_m =
      std::min(std::max(best_kept_m, wanted_m), nearest.distance_m - 0.25 * std::abs(spare_m));
  double push_m = options.max_push_m;
  for (int attempt = 0; attempt < 5 && push_m > 0.02 * options.max_push_m; ++attempt) {
    const Vec3 centre = middle + push_m * away;
    const Nearest other = map.FindNearest(centre, nearest.distance_m + push_m);
    const double kept_m = other.distance_m - FurthestEnd(centre, first, last);
    if (kept_m >= keep_m) return {centre, other.distance_m};
    if (kept_m > best_kept_m) {
      best = {centre, other.distance_m};
      best_kept_m = kept_m;
    }
    if (!other.found) break;
    const Vec3 other_away = (centre - other.point).cwiseProduct(movable).normalized();
    if (other_away.dot(away) > 0.9) {
      // The same surface, whose normal shows better from further off than between its points.
      away = other_away;
      push_m *= attempt == 0 ? 0.8 : 0.4;
    } else {
      // Another obstacle: the ball that touches both.
      const Vec3 across = other.point - nearest.point;
      const double touching_m = across.squaredNorm() / std::max(2 * away.dot(across), 1e-9);
      push_m = std::min(touching_m - nearest.distance_m, 0.7 * push_m);
    }
  }
  return best;
}

void HoldCurve(double knots, int span_count, const Ball& ball,
               std::vector<BallConstraint>& constraints) {
  const int first = std::min(static_cast<int>(knots), span_count - 1);
  const Stencil weights = BasisWeights(0, knots - first);
  double free_weight = 0;
  for (int k = 0; k < kSpanPoints; ++k) {
    if (first + k >= kKnotPoints && first + k < span_count) free_weight += weights[k];
  }
  if (free_weight >= 0.05) constraints.push_back({first, weights, ball});
}

Tube BuildTube(const Reference& reference, int span_count, const Map& map,
               const TubeOptions& options) {
  TubeBuilder builder(reference, span_count, map, options);
  Vec3 first = reference(0);
  for (int span = 0; span < span_count; ++span) {
    const Vec3 last = reference(span + 1);
    builder.Cover(span, first, span + 1, last, 0);
    first = last;
  }
  return builder.Finish();
}

}  // namespace spanwise
