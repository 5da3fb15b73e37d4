#include "core/spline/knots.h"

#include "core/elastic/grading.h"
#include "tests/core/fixtures.h"

namespace spanwise::testing {
namespace {

constexpr TimeNs kKnotsDtNs = 80'000'000;

// A curve from a moving head to rest, on pieces of random lengths.
struct GradedCurve {
  explicit GradedCurve(sim::Random& random) : knots(RandomEnds(random)) {
    for (int i = 0; i < knots.piece_count(); ++i) points.push_back(RandomPoint(random, 1));
    points.resize(knots.point_count(), RandomPoint(random, 1));
    uniform = {0, kKnotsDtNs, knots.Refine(points)};
  }

  static std::vector<int> RandomEnds(sim::Random& random) {
    std::vector<int> ends = {1, 2, 3, 4};
    while (ends.size() < 12) ends.push_back(ends.back() + static_cast<int>(random.Uniform(1, 7)));
    return ends;
  }

  // De Boor's recursion.
  Vec3 At(int piece, double time) const {
    std::vector<Vec3> blended(points.begin() + piece, points.begin() + piece + kSpanPoints);
    for (int level = 1; level <= 5; ++level) {
      for (int i = 5; i >= level; --i) {
        const double from = knots.Start(piece + i - 5);
        const double blend = (time - from) / (knots.Start(piece + i + 1 - level) - from);
        blended[i] = (1 - blend) * blended[i - 1] + blend * blended[i];
      }
    }
    return blended[5];
  }

  Vec3 Combine(int first, const Knots::Weights& weights) const {
    Vec3 sum = Vec3::Zero();
    for (int k = 0; k < kSpanPoints && first + k < std::ssize(points); ++k)
      sum += weights[k] * points[first + k];
    return sum;
  }

  Knots knots;
  std::vector<Vec3> points;
  Spline uniform;
};

TEST(Knots, WeightsAndTheRefinedSplineMatchDeBoor) {
  sim::Random random(1);
  for (int round = 0; round < 50; ++round) {
    const GradedCurve curve(random);
    ASSERT_EQ(curve.uniform.span_count(), curve.knots.span_count());
    EXPECT_TRUE(curve.uniform.EndsAtRest());
    for (int piece = 0; piece < curve.knots.piece_count(); ++piece) {
      const double time = random.Uniform(curve.knots.Start(piece), curve.knots.Start(piece + 1));
      const Vec3 expected = curve.At(piece, time);
      EXPECT_LT((curve.Combine(piece, curve.knots.WeightsAt(piece, time)) - expected).norm(),
                1e-12);
      EXPECT_LT((curve.uniform.At(time) - expected).norm(), 1e-12);
    }
  }
}

TEST(Knots, JerkCostsAreThoseOfTheRefinedSpline) {
  sim::Random random(2);
  const GradedCurve curve(random);
  const std::vector<SpanMatrix> costs = curve.knots.JerkCosts(ToSeconds(kKnotsDtNs));
  for (int piece = 0; piece < curve.knots.piece_count(); ++piece) {
    double expected = 0;
    for (int span = curve.knots.Start(piece); span < curve.knots.Start(piece + 1); ++span)
      expected += SpanCost(curve.uniform.SpanAt(span), 3);
    Eigen::Matrix<double, kSpanPoints, 3> points;
    for (int k = 0; k < kSpanPoints; ++k) points.row(k) = curve.points[piece + k];
    EXPECT_NEAR((points.transpose() * costs[piece] * points).trace() / expected, 1, 1e-9) << piece;
  }
}

TEST(Knots, DifferencesBoundThoseOfTheRefinedSpline) {
  sim::Random random(3);
  for (int round = 0; round < 50; ++round) {
    const GradedCurve curve(random);
    std::vector<Vec3> fine = curve.uniform.points;
    for (int order = 1; order <= 4; ++order) {
      for (std::size_t i = 0; i + 1 < fine.size(); ++i) fine[i] = fine[i + 1] - fine[i];
      fine.pop_back();
      const std::vector<Knots::Weights> rows = curve.knots.Differences(order);
      Vec3 bound = Vec3::Zero();
      for (int first = 0; first < std::ssize(rows); ++first)
        bound = bound.cwiseMax(curve.Combine(first, rows[first]).cwiseAbs());
      for (const Vec3& difference : fine)
        ASSERT_LE((difference.cwiseAbs() - bound).maxCoeff(), 1e-11) << order;
      // In the head the knots are uniform, so there the bound has no slack.
      EXPECT_LT((curve.Combine(0, rows[0]) - fine[0]).norm(), 1e-12) << order;
    }
  }
}

TEST(Grading, PiecesAreSingleSpansAtAMovingHeadAtTheEndAndWhereAsked) {
  for (int spans = 7; spans < 120; ++spans) {
    Spline seed = {0, kKnotsDtNs};
    for (int i = 0; i < spans + kKnotPoints; ++i)
      seed.points.emplace_back(std::min(i, spans), 0, 0);
    const int asked = spans / 2;
    const std::vector<int> ends = GradePieces(seed, {asked + 0.5});
    ASSERT_EQ(std::ranges::adjacent_find(ends, std::greater_equal()), ends.end());
    ASSERT_EQ(ends.back(), spans);
    for (const int knot : {1, 2, 3, 4, asked, asked + 1, spans - 1})
      EXPECT_TRUE(std::ranges::binary_search(ends, knot)) << knot << " of " << spans;
    EXPECT_LE(std::ssize(ends), 17 + spans / 5);
  }
}

}  // namespace
}  // namespace spanwise::testing
