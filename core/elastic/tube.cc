#include "core/elastic/tube.h"

#include <algorithm>

#include "core/spline/spline.h"

namespace spanwise {
namespace {

// A stretch of the reference, with a point near its middle.
struct Chord {
  double FurthestEnd(const Vec3& centre) const {
    return std::sqrt(std::max((first - centre).squaredNorm(), (last - centre).squaredNorm()));
  }

  Vec3 first, middle, last;
};

// Grows a ball that holds the chord, by moving its centre away from the obstacle that is `nearest`
// to the middle for as long as the chord keeps its place inside. The ball touches the obstacles.
Ball GrowBall(const Chord& chord, const Nearest& nearest, double wanted_m, const World& world,
              const TubeOptions& options) {
  const TubeFit& fit = options.fit;
  Ball best = {chord.middle, nearest.distance_m};
  if (!nearest.found || nearest.distance_m == 0) return best;

  const Vec3 movable = (options.fence.min.array() < options.fence.max.array()).cast<double>();
  Vec3 away = (chord.middle - nearest.point).cwiseProduct(movable).normalized();
  // A ball is good enough if the chord keeps the wanted clearance in it, or most of what it had.
  double best_kept_m = nearest.distance_m - chord.FurthestEnd(chord.middle);
  const double spare_m = nearest.distance_m - options.radius_m;
  const double keep_m = std::min(std::max(best_kept_m, options.radius_m + wanted_m),
                                 nearest.distance_m - fit.spare_given_up * std::abs(spare_m));
  double push_m = options.max_push_m;
  for (int attempt = 0;
       attempt < fit.max_pushes && push_m > fit.least_push_share * options.max_push_m; ++attempt) {
    const Vec3 centre = chord.middle + push_m * away;
    const Nearest other = world.FindNearest(centre, nearest.distance_m + push_m);
    const double kept_m = other.distance_m - chord.FurthestEnd(centre);
    if (kept_m >= keep_m) return {centre, other.distance_m};
    if (kept_m > best_kept_m) {
      best = {centre, other.distance_m};
      best_kept_m = kept_m;
    }
    if (!other.found) break;
    const Vec3 other_away = (centre - other.point).cwiseProduct(movable).normalized();
    if (other_away.dot(away) > fit.same_surface_cos) {
      // The same surface, whose normal shows better from further off than between its points.
      away = other_away;
      push_m *= attempt == 0 ? fit.first_push_scale : fit.later_push_scale;
    } else {
      // Another obstacle: the ball that touches both.
      const Vec3 across = other.point - nearest.point;
      const double touching_m = across.squaredNorm() / std::max(2 * away.dot(across), 1e-9);
      push_m = std::min(touching_m - nearest.distance_m, fit.other_push_scale * push_m);
    }
  }
  return best;
}

// Grows the balls of one tube in order.
class TubeBuilder {
 public:
  TubeBuilder(const Reference& reference, const World& world, const TubeOptions& options,
              Tube& tube)
      : reference_(reference), world_(world), options_(options), tube_(tube) {}

  void Cover(double from, const Vec3& first, double to, const Vec3& last) {
    // Deep inside the last ball, a new one would gain little.
    if (full_margin_ && Chord{first, first, last}.FurthestEnd(tube_.balls.back().centre) <
                            options_.fit.reused_ball_share * tube_.balls.back().radius_m) {
      tube_.holds.push_back({to, tube_.balls.back()});
      return;
    }
    const double half = (from + to) / 2;
    const Chord chord = {first, reference_(half), last};
    if (const std::optional<Ball> ball = FitBall(chord, to - from)) {
      tube_.balls.push_back(*ball);
      tube_.holds.push_back({from, *ball});
      tube_.holds.push_back({to, *ball});
      if (to - from < options_.fit.tight_spans) tube_.tight_times.push_back(half);
      return;
    }
    Cover(from, first, half, chord.middle);
    Cover(half, chord.middle, to, last);
  }

 private:
  // Nothing if the two halves of the chord had better have a ball each.
  std::optional<Ball> FitBall(const Chord& chord, double spans) {
    const TubeFit& fit = options_.fit;
    // A long piece beside an obstacle mostly bends away from it, so it gets less than the worst.
    const double bend_m = options_.bend_m * spans * std::min(spans, 2.0);
    const double wanted_m = options_.margin_m + bend_m;
    const double half_m = chord.FurthestEnd(chord.middle);
    const Nearest nearest =
        world_.FindNearest(chord.middle, options_.radius_m + wanted_m + half_m +
                                             fit.search_push_share * options_.max_push_m);
    const double spare_m = nearest.distance_m - options_.radius_m;

    // Beside an obstacle a long chord would keep the curve further off than it need be. That mostly
    // shows before the ball is grown, from how far the chord would sag in the largest one.
    const bool is_long = spans > 1;
    const double sag_m = half_m * half_m / (2 * (options_.max_push_m + spare_m));
    if (is_long && spare_m - 2 * sag_m < fit.long_room * wanted_m) return std::nullopt;
    const bool is_roomy = spare_m - half_m - wanted_m > fit.roomy_push_share * options_.max_push_m;
    Ball ball = is_roomy ? Ball{chord.middle, nearest.distance_m}
                         : GrowBall(chord, nearest, wanted_m, world_, options_);
    const double room_m = ball.radius_m - options_.radius_m - chord.FurthestEnd(ball.centre);
    if (is_long && room_m < fit.long_room * wanted_m) return std::nullopt;
    // A short piece is halved only if its length is what takes the room, and not the obstacles.
    if (spans > fit.least_halved_spans &&
        2 * half_m >= fit.least_halved_radii * options_.radius_m &&
        room_m < bend_m + fit.enough_margin_share * options_.margin_m &&
        room_m < std::max(fit.enough_bend_room * bend_m,
                          fit.enough_margin_share * std::min(spare_m, options_.margin_m))) {
      return std::nullopt;
    }

    // The ball always holds the reference, so that the next one overlaps it.
    const double margin_m =
        std::min(wanted_m, room_m > 0 ? fit.margin_room_share * room_m : room_m - 1e-4);
    full_margin_ = margin_m == wanted_m && spans >= 1;
    ball.radius_m -= options_.radius_m + margin_m;
    return ball;
  }

  const Reference& reference_;
  World world_;
  const TubeOptions& options_;
  Tube& tube_;
  bool full_margin_ = false;
};

}  // namespace

Tube BuildTube(const Reference& reference, const std::vector<int>& piece_ends, const World& world,
               const TubeOptions& options) {
  Tube tube;
  tube.balls.reserve(3 * piece_ends.size());
  tube.holds.reserve(6 * piece_ends.size());
  TubeBuilder builder(reference, world, options, tube);
  int from = 0;
  Vec3 first = reference(from);
  for (const int to : piece_ends) {
    const Vec3 last = reference(to);
    builder.Cover(from, first, to, last);
    from = to;
    first = last;
  }
  return tube;
}

std::vector<BallConstraint> Constrain(const std::vector<Hold>& holds, const Knots& knots,
                                      const TubeFit& fit) {
  std::vector<BallConstraint> constraints;
  constraints.reserve(holds.size());
  int piece = 0;
  double time = -1;
  Stencil weights = {};
  double free_weight = 0;
  for (const Hold& hold : holds) {
    if (std::exchange(time, hold.time) != hold.time) {
      while (piece + 1 < knots.piece_count() && knots.Start(piece + 1) <= time) ++piece;
      weights = knots.WeightsAt(piece, time);
      free_weight = 0;
      for (int k = 0; k < kSpanPoints; ++k) {
        if (piece + k >= kKnotPoints && piece + k < knots.piece_count()) free_weight += weights[k];
      }
    }
    if (free_weight >= fit.least_free_weight) constraints.push_back({piece, weights, hold.ball});
  }
  return constraints;
}

}  // namespace spanwise
