#include "client/onboard/clock_watch.h"

#include <gtest/gtest.h>

#include <vector>

namespace spanwise {
namespace {

struct ClockSteps {
  int count;
  double vehicle_s;
  double steady_s;
};

// The time that really passed over each jump that is found with no word from the caller.
std::vector<double> UnvouchedJumpsS(const std::vector<ClockSteps>& history) {
  ClockWatch watch;
  TimeNs now_ns = 0;
  TimeNs steady_ns = ToNanos(500);
  std::vector<double> jumps_s;
  for (const ClockSteps& steps : history) {
    for (int i = 0; i < steps.count; ++i) {
      now_ns += ToNanos(steps.vehicle_s);
      steady_ns += ToNanos(steps.steady_s);
      const auto passed_ns = watch.Step(now_ns, steady_ns, ClockWatch::Witness::kUnproven);
      if (passed_ns) jumps_s.push_back(static_cast<double>(*passed_ns) / 1e9);
    }
  }
  return jumps_s;
}

constexpr ClockSteps kRealTime = {200, 0.01, 0.01};

TEST(ClockWatch, FindsALeapOfAClockThatHasKeptPace) {
  EXPECT_EQ(UnvouchedJumpsS({kRealTime, {1, 0.08, 0.02}, kRealTime, {1, 0.9, 0.3}}),
            (std::vector{0.02, 0.3}));
}

TEST(ClockWatch, TakesNeitherALateCallNorASimulatedClockForALeap) {
  const std::vector<double> none;
  EXPECT_EQ(UnvouchedJumpsS({kRealTime, {1, 0.9, 0.9}}), none) << "a late call";
  EXPECT_EQ(UnvouchedJumpsS({kRealTime, {1, 0.01, 0.3}, {1, 0.3, 0.01}}), none)
      << "a caller that is held up after reading its clock";
  EXPECT_EQ(UnvouchedJumpsS({{2000, 0.01, 0.001}, {1, 0.5, 0.001}}), none) << "a fast simulation";
  EXPECT_EQ(UnvouchedJumpsS({{20000, 0.01001, 0.01}}), none) << "a clock that drifts";
}

}  // namespace
}  // namespace spanwise
