// Vehicles with true limits, and plans of theirs, for the tests in this folder.
#pragma once

#include "core/plan/default_strategy.h"
#include "tests/core/fixtures.h"

namespace spanwise::testing {

inline Settings WithTrueLimitsAlone(Settings settings) {
  settings.max_vel_m_s = DefaultMaxVel(settings);
  settings.max_acc_m_s2 = DefaultMaxAcc(settings);
  return settings;
}

inline Settings Racer() {
  return WithTrueLimitsAlone({.max_speed_m_s = 12,
                              .max_climb_m_s = 3,
                              .max_sink_m_s = 1.5,
                              .max_tilt_rad = 0.9,
                              .max_thrust_m_s2 = 18});
}

// As an autopilot that shapes its setpoints allows.
inline Settings JerkLimited() {
  return WithTrueLimitsAlone({.max_jerk_m_s3 = 5,
                              .max_speed_m_s = 5,
                              .max_climb_m_s = 2.5,
                              .max_sink_m_s = 1.5,
                              .max_tilt_rad = 0.25});
}

// One for each way in which the limits can combine.
inline std::vector<Settings> AllVehicles() {
  return {Settings(),
          Racer(),
          JerkLimited(),
          {.max_vel_m_s = 4, .max_jerk_m_s3 = 4},
          {.max_vel_m_s = 3, .max_jerk_m_s3 = 8, .max_snap_m_s4 = 30},
          {.max_vel_m_s = 3, .max_acc_m_s2 = 5, .max_speed_m_s = 3.5, .min_thrust_m_s2 = 8.5},
          WithTrueLimitsAlone(
              {.max_speed_m_s = 6, .max_thrust_m_s2 = 11.5, .max_body_rate_rad_s = 1.5})};
}

// Plans among poles, and gives the spline itself, which the installed Planner does not.
class PoleField {
 public:
  PoleField(const Settings& settings, sim::Random& random)
      : poles(Poles(random, 40, 10)), map_(settings), strategy_(settings) {
    for (std::size_t i = 0, count = poles.size(); i < count; ++i) {
      for (const double lift_m : {-3, 3}) poles.emplace_back(poles[i] + Vec3(0, 0, lift_m));
    }
    EXPECT_TRUE(map_.AddPriorPoints(poles).ok());
    map_.Reindex();
  }

  PlanOutcome Plan(const Spline& head, const Vec3& goal, const WorkingLimits& working = {}) const {
    return Answer({.head = head, .route = {&goal, 1}, .working = working});
  }
  Spline HeadAtRest(const Vec3& start) const { return Spline::Head({start}, 0, strategy_.dt_ns()); }

  // From one side of the field to the other, with a turn and a change of height on the way.
  Spline Cross(sim::Random& random) const {
    const std::vector<Vec3> route = {
        Vec3(0, 0, 1.5) + RandomPoint(random, 1.5) + 11.5 * Vec3::UnitY(),
        Vec3(13, -5, 1.5) + RandomPoint(random, 2)};
    const PlanOutcome outcome = Answer({.head = HeadAtRest({-12, -6, 1.5}), .route = route});
    EXPECT_EQ(outcome.refusal.text, "");
    return outcome.plan.value().spline;
  }

  std::vector<Vec3> poles;

 private:
  PlanOutcome Answer(const PlanQuery& query) const {
    const World world(map_);
    StageClock clock;
    WorkMeter meter;
    return strategy_.MakePlan(query, world, clock, meter).Finish(meter);
  }

  Map map_;
  DefaultStrategy strategy_;
};

}  // namespace spanwise::testing
