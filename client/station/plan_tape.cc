#include "client/station/plan_tape.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "client/station/map_history.h"
#include "client/station/report.h"
#include "proto/wire/wire.h"

namespace spanwise::station {
namespace {

constexpr double kClearanceLimitM = 5;  // As in a vehicle's status.

TimeNs DurationNs(const PlannedTask& task) {
  return task.result.trajectory.empty() ? 0 : task.result.trajectory.back().end_ns();
}

// The control points behind span `index`, of it, and beyond it.
Insight InsightAt(const PlanResult& plan, std::size_t index) {
  constexpr std::size_t kReach = 60;  // Or a long plan would be stored again in every frame.
  const Trajectory& spans = plan.trajectory;
  Insight insight{.search_path = plan.search_path, .tube = plan.tube};
  for (std::size_t i = index - std::min(index, kReach); i < index; ++i) {
    insight.executed.push_back(spans[i].points.front());
  }
  insight.committed.assign(spans[index].points.begin(), spans[index].points.end());
  for (std::size_t i = index + 1; i < std::min(spans.size(), index + kReach); ++i) {
    insight.optimising.push_back(spans[i].points.back());
  }
  return insight;
}

class PlanFilm {
 public:
  PlanFilm(const PlannedTask& task, const Clearance& clearance, page::Flight& flight)
      : task_(task), clearance_(clearance), flight_(flight) {}

  void Shoot(double period_s) {
    const PlanResult& plan = task_.result;
    if (plan.trajectory.empty()) {
      const Setpoint start{.position = task_.request.start,
                           .velocity = task_.request.start_velocity};
      AddEvent(AddFrame(0, start, Phase::kBlocked), plan.refusal);
      return;
    }
    const TimeNs end_ns = DurationNs(task_);
    std::size_t span = 0;
    // A frame with an insight is large, so a long plan has few of them.
    const std::size_t spans_per_insight = 1 + plan.trajectory.size() / 200;
    std::size_t next_insight = 0;
    for (TimeNs time_ns = 0;; time_ns = std::min(time_ns + ToNanos(period_s), end_ns)) {
      v1::WatchResponse& watch = AddFrame(time_ns, Evaluate(plan.trajectory, time_ns),
                                          time_ns < end_ns ? Phase::kFlying : Phase::kArrived);
      while (plan.trajectory[span].end_ns() < time_ns) ++span;
      if (span >= next_insight) {
        *watch.mutable_insight() = wire::ToProto(InsightAt(plan, span));
        next_insight = span + spans_per_insight;
      }
      if (time_ns == 0) {
        AddEvent(watch, {.text = absl::StrFormat("planned and certified a flight of %.1f s",
                                                 ToSeconds(end_ns))});
      }
      if (time_ns < end_ns) continue;
      AddEvent(watch, {.text = "the plan ends at rest, at the goal"});
      break;
    }
    v1::TrajectorySnapshot& held = *flight_.mutable_frames(0)->mutable_held();
    *held.mutable_spans() = wire::ToProto(plan.trajectory);
    held.set_tail_start_ns(end_ns);
  }

 private:
  v1::WatchResponse& AddFrame(TimeNs time_ns, const Setpoint& setpoint, Phase phase) {
    const FlightStatus status{.phase = phase,
                              .reason = task_.result.refusal,
                              .state = VehicleState{.stamp_ns = time_ns,
                                                    .position = setpoint.position,
                                                    .velocity = setpoint.velocity,
                                                    .yaw_rad = setpoint.yaw_rad},
                              .setpoint = setpoint,
                              .route = task_.request.route,
                              .clearance_m = clearance_(setpoint.position, kClearanceLimitM)};
    page::Frame& frame = *flight_.add_frames();
    frame.set_time_s(ToSeconds(time_ns));
    v1::WatchResponse& watch = *frame.mutable_watch();
    *watch.mutable_status() = wire::ToProto(status);
    *watch.mutable_status()->mutable_times() = wire::ToProto(task_.result.times);
    return watch;
  }

  static void AddEvent(v1::WatchResponse& watch, const Reason& reason) {
    v1::Event& event = *watch.add_events();
    event.set_stamp_ns(watch.status().state().stamp_ns());
    event.set_phase(watch.status().phase());
    *event.mutable_reason() = wire::ToProto(reason);
  }

  const PlannedTask& task_;
  const Clearance& clearance_;
  page::Flight& flight_;
};

}  // namespace

page::Tape TapeOfPlans(const std::vector<PlannedTask>& tasks, const Settings& settings,
                       std::span<const Vec3> obstacles, const Clearance& clearance) {
  page::Tape tape;
  std::vector<bool> arrived;
  arrived.reserve(tasks.size());
  for (const PlannedTask& task : tasks) arrived.push_back(!task.result.trajectory.empty());
  const std::vector<int> chosen = ChooseFlights(arrived, tape);
  double duration_s = 0;
  for (const int i : chosen) duration_s += ToSeconds(DurationNs(tasks[i]));

  for (const int i : chosen) {
    page::Flight& flight = *tape.add_flights();
    flight.set_name("Task " + tasks[i].id);
    PlanFilm(tasks[i], clearance, flight).Shoot(FramePeriodS(duration_s));
    *flight.mutable_frames(0)->mutable_watch()->mutable_settings() = wire::ToProto(settings);
  }
  MapHistory map;
  map.AddFixed(obstacles);
  *tape.add_maps() = map.ToProto(kMaxReportPoints);
  return tape;
}

}  // namespace spanwise::station
