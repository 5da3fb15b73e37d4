#include "core/paper/span_rules.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>

namespace spanwise {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

// Sampled from the span's polynomial, which shares nothing with the bounds under test.
double SampledPeak(const SpanRules::Axis& axis, int order, double dt_s) {
  Span span = {.duration_ns = ToNanos(dt_s)};
  for (int k = 0; k < kSpanPoints; ++k) span.points[k] = {axis[k], 0, 0};
  double peak = 0;
  for (int i = 0; i <= 60; ++i) peak = std::max(peak, Derivative(span, order, i / 60.0).norm());
  return peak;
}

SpanRules::Axis RandomAxis(std::mt19937& random, double step_m) {
  std::uniform_real_distribution<double> step(-step_m, step_m);
  SpanRules::Axis axis = SpanRules::Axis::Zero();
  for (int k = 1; k < kSpanPoints; ++k) axis[k] = axis[k - 1] + step(random);
  return axis;
}

TEST(Proposition, BoundsEveryDerivativeOfRandomSpans) {
  std::mt19937 random(1);
  for (int round = 0; round < 500; ++round) {
    const SpanRules::Axis axis = RandomAxis(random, 1);
    for (int order = 1; order <= 4; ++order) {
      const double bound = (PropositionMatrix(order, 0.2) * axis).cwiseAbs().maxCoeff();
      ASSERT_LE(SampledPeak(axis, order, 0.2), bound * (1 + 1e-9));
    }
  }
}

TEST(Proposition, IsEightTimesLooserThanBezierPointsOnAStepFromRest) {
  double peak = 0;
  double by_proposition = 0;
  double by_bezier = 0;
  for (int span = 0; span < kSpanPoints; ++span) {
    SpanRules::Axis axis;
    for (int k = 0; k < kSpanPoints; ++k) axis[k] = std::max(0, span + k - 4);
    peak = std::max(peak, SampledPeak(axis, 2, 1));
    by_proposition =
        std::max(by_proposition, (PropositionMatrix(2, 1) * axis).cwiseAbs().maxCoeff());
    by_bezier = std::max(by_bezier, (BezierMatrix(2) * axis).cwiseAbs().maxCoeff());
  }
  EXPECT_NEAR(peak, 2.0 / 3, 1e-9);
  EXPECT_NEAR(by_bezier, 2.0 / 3, 1e-9);
  EXPECT_NEAR(by_proposition, 16.0 / 3, 1e-9);
}

TEST(SpanRules, FeasibleSpansKeepAllFourLimits) {
  Settings settings = PaperSimulationPreset();
  settings.max_vel_m_s = 0.5;
  settings.max_jerk_m_s3 = 60;
  settings.max_snap_m_s4 = 600;
  const SpanRules rules(settings, DerivePaperGrid(settings));
  const double limits[] = {0.5, 5.2, 60, 600};
  std::mt19937 random(2);
  int feasible = 0;
  for (int round = 0; round < 2000; ++round) {
    const SpanRules::Axis axis = RandomAxis(random, 0.12);
    if (!rules.Feasible(axis)) continue;
    ++feasible;
    for (int order = 1; order <= 4; ++order) {
      ASSERT_LE(SampledPeak(axis, order, 0.15), limits[order - 1] * (1 + 1e-8));
    }
  }
  EXPECT_GT(feasible, 200);
}

TEST(SpanRules, CostIsSnapPlusTime) {
  Settings settings = PaperSimulationPreset();
  settings.paper.time_weight = 10;
  const SpanRules rules(settings, DerivePaperGrid(settings));
  // The points k⁴ have a fourth difference of 24, and so a constant snap.
  std::vector<Vec3> points(8);
  for (int k = 0; k < 8; ++k) points[k] = {0, 1e-3 * k * k * k * k, 0};
  const double snap = 24e-3 / std::pow(0.15, 4);
  EXPECT_NEAR(rules.Cost(points), 3 * 0.15 * (snap * snap + 10), 1e-4);
}

TEST(PaperGrid, PrintedSimulationSettingsAreRefusedWithTheNumbers) {
  Settings settings = PaperSimulationPreset();
  EXPECT_TRUE(Validate(settings).ok());
  EXPECT_TRUE(Validate(PaperFlightPreset()).ok());
  settings.max_acc_m_s2 = 3;
  EXPECT_THAT(Validate(settings).ToString(),
              AllOf(HasSubstr("max_acc = 3"), HasSubstr("4.94"), HasSubstr("0.193 s")));
  settings.dt_s = 0.193;
  EXPECT_TRUE(Validate(settings).ok());
}

TEST(PaperGrid, DerivedGridCanLeaveRestAndMeetsBothInequalities) {
  std::mt19937 random(3);
  const auto spread = [&](double low, double high) {
    return low * std::pow(high / low, std::uniform_real_distribution<double>()(random));
  };
  for (int round = 0; round < 500; ++round) {
    Settings settings = {spread(0.05, 2), spread(0.2, 20), spread(0.2, 30)};
    settings.profile = Profile::kPaper;
    if (round % 2 == 0) settings.max_jerk_m_s3 = spread(1, 100);
    if (round % 3 == 0) settings.max_snap_m_s4 = spread(1, 1000);
    if (round % 5 == 0) settings.dt_s = spread(0.1, 1);
    ASSERT_TRUE(Validate(settings).ok()) << Validate(settings);
    const PaperGrid grid = DerivePaperGrid(settings);
    ASSERT_TRUE(CheckInflation(grid, settings.radius_m).ok());
    std::vector<Vec3> points(12);
    for (int k = 0; k < 12; ++k) points[k] = Vec3::Constant(grid.cell_m * std::max(0, k - 4));
    ASSERT_TRUE(SpanRules(settings, grid).Feasible(points)) << round;
  }
}

TEST(PaperGrid, EachInflationInequalityCanFail) {
  // The longest step is 0.3464 m: the levels need 0.1732 m between them, and the tube 0.0717 m.
  EXPECT_TRUE(CheckInflation({0.2, 0.2, {0.546, 0.372}}, 0.3).ok());
  EXPECT_THAT(CheckInflation({0.2, 0.2, {0.545, 0.372}}, 0.3).ToString(), HasSubstr("0.173"));
  EXPECT_THAT(CheckInflation({0.2, 0.2, {0.546, 0.371}}, 0.3).ToString(), HasSubstr("0.072"));
}

}  // namespace
}  // namespace spanwise
