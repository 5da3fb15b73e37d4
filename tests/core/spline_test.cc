#include "core/spline/spline.h"

#include "core/spline/basis.h"
#include "tests/core/fixtures.h"

namespace spanwise::testing {
namespace {

Span RandomSpan(sim::Random& random) {
  Span span = {.start_ns = 7'000'000'000, .duration_ns = 250'000'000};
  for (Vec3& point : span.points) point = RandomPoint(random, 1);
  return span;
}

// De Boor's recursion on uniform knots, after differencing the points `order` times.
Vec3 DeBoor(const Span& span, int order, double u) {
  std::vector<Vec3> points(span.points.begin(), span.points.end());
  for (int pass = 0; pass < order; ++pass) {
    for (std::size_t i = 0; i + 1 < points.size(); ++i)
      points[i] = (points[i + 1] - points[i]) / ToSeconds(span.duration_ns);
    points.pop_back();
  }
  const int degree = 5 - order;
  for (int level = 1; level <= degree; ++level) {
    for (int i = degree; i >= level; --i) {
      const double blend = (u + degree - i) / (degree + 1 - level);
      points[i] = (1 - blend) * points[i - 1] + blend * points[i];
    }
  }
  return points[degree];
}

TEST(Spline, DerivativesMatchDeBoor) {
  sim::Random random(1);
  for (int round = 0; round < 200; ++round) {
    const Span span = RandomSpan(random);
    const double u = random.Uniform(0, 1);
    for (int order = 0; order <= 5; ++order) {
      EXPECT_LT((Derivative(span, order, u) - DeBoor(span, order, u)).norm(), 1e-9) << order;
    }
  }
}

TEST(Spline, SpanCostMatchesNumericalIntegral) {
  sim::Random random(2);
  const Span span = RandomSpan(random);
  for (int order = 1; order <= 4; ++order) {
    double integral = 0;
    for (int i = 0; i < 4000; ++i)
      integral += DeBoor(span, order, (i + 0.5) / 4000).squaredNorm() * 0.25 / 4000;
    EXPECT_NEAR(SpanCost(span, order) / integral, 1, 1e-6) << order;
  }
}

TEST(Spline, BezierPointsBoundEachDerivative) {
  sim::Random random(3);
  for (int round = 0; round < 100; ++round) {
    const Span span = RandomSpan(random);
    Eigen::Matrix<double, kSpanPoints, 1> xs;
    for (int k = 0; k < kSpanPoints; ++k) xs[k] = span.points[k].x();
    for (int order = 1; order <= 2; ++order) {
      const auto hull = (BezierMatrix(order) * xs / std::pow(0.25, order)).eval();
      EXPECT_NEAR(hull[0], DeBoor(span, order, 0).x(), 1e-9);
      EXPECT_NEAR(hull[5 - order], DeBoor(span, order, 1).x(), 1e-9);
      EXPECT_LE(std::abs(DeBoor(span, order, random.Uniform(0, 1)).x()),
                hull.cwiseAbs().maxCoeff());
    }
  }
}

TEST(Spline, HeadMatchesAnySetpointUpToSnap) {
  sim::Random random(4);
  const Span source = RandomSpan(random);
  Spline head = Spline::Head(Evaluate(source, source.start_ns + 100'000'000), 0, 70'000'000);
  head.points.push_back(RandomPoint(random, 1));
  for (int order = 0; order <= 4; ++order) {
    EXPECT_LT((DeBoor(head.SpanAt(0), order, 0) - DeBoor(source, order, 0.4)).norm(), 1e-8)
        << order;
  }
}

TEST(Spline, TrajectoryCoastsBeforeItsStartAndHoversAfterItsEnd) {
  Spline spline = Spline::Head({.position = Vec3(1, 0, 0), .velocity = Vec3(2, 0, 0)},
                               1'000'000'000, 100'000'000);
  spline.Settle();
  const Trajectory spans = spline.Spans();
  EXPECT_NEAR(Evaluate(spans, 0).position.x(), -1, 1e-12);
  EXPECT_NEAR(Evaluate(spans, 9'000'000'000).position.x(), 1.4, 1e-12);
  EXPECT_EQ(Evaluate(spans, 9'000'000'000).velocity, Vec3::Zero());
}

TEST(Spline, SpliceKeepsTheSpanThatItCutsShort) {
  Trajectory held = {{0, 10}, {10, 10}, {20, 10}};
  const Trajectory update = {{15, 4}};
  Splice(update, held);
  ASSERT_EQ(held.size(), 3);
  EXPECT_EQ(held[2].start_ns, 15);
  DropBefore(12, held);
  EXPECT_EQ(held.front().start_ns, 10);
}

}  // namespace
}  // namespace spanwise::testing
