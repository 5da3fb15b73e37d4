#include "formats/recording/summary.h"

#include <algorithm>
#include <map>

#include "formats/recording/step_reader.h"
#include "proto/wire/wire.h"

namespace spanwise::recording {
namespace {

double LargestAxis(const v1::Vec3& vector) { return wire::FromProto(vector).cwiseAbs().maxCoeff(); }

void CountMotion(const v1::VehicleStatus& status, const Vec3& moved, FlightSummary& flight) {
  flight.set_states(flight.states() + 1);
  flight.set_distance_m(flight.distance_m() + moved.norm());
  flight.set_max_vel_m_s(
      std::max(flight.max_vel_m_s(), LargestAxis(status.state().velocity_m_s())));
  flight.set_max_acc_m_s2(
      std::max(flight.max_acc_m_s2(), LargestAxis(status.setpoint().acceleration_m_s2())));
  flight.set_max_tracking_error_m(
      std::max(flight.max_tracking_error_m(), status.tracking_error_m()));
  if (!flight.has_min_clearance_m() || status.clearance_m() < flight.min_clearance_m()) {
    flight.set_min_clearance_m(status.clearance_m());
  }
}

void CountPlanning(const v1::SessionOutput& output, double time_s, FlightSummary& flight) {
  flight.set_updates(flight.updates() + output.has_update());
  flight.set_emergency_stops(flight.emergency_stops() +
                             (output.update().kind() == v1::UPDATE_KIND_STOP));
  if (output.cycle().replanned()) {
    const double wall_ms = 1e3 * ToSeconds(output.cycle().wall_ns());
    flight.set_replans(flight.replans() + 1);
    flight.set_mean_replan_ms(flight.mean_replan_ms() +
                              (wall_ms - flight.mean_replan_ms()) / flight.replans());
    flight.set_max_replan_ms(std::max(flight.max_replan_ms(), wall_ms));
  }
  for (const v1::Event& event : output.cycle().events()) {
    TimedEvent& timed = *flight.add_events();
    timed.set_time_s(time_s);
    *timed.mutable_event() = event;
  }
}

}  // namespace

absl::StatusOr<Summary> Summarise(const std::filesystem::path& path) {
  Summary summary;
  std::map<int, Vec3> positions;
  const absl::StatusOr<Reading> reading =
      ReadSteps(path, [&](const Step& step, const Place& place) {
        if (place.flight == summary.flights_size()) {
          summary.add_flights()->set_vehicle_id(step.vehicle_id);
        }
        FlightSummary& flight = *summary.mutable_flights(place.flight);
        flight.set_duration_s(place.time_s);
        if (step.output.has_refusal()) {
          flight.set_refused_inputs(flight.refused_inputs() + 1);
          return absl::OkStatus();
        }
        const v1::VehicleStatus& status = step.output.status();
        if (step.output.has_status()) {
          flight.set_phase(status.phase());
          *flight.mutable_reason() = status.reason();
        }
        flight.set_scans(flight.scans() + step.input.map().has_scan());
        if (step.input.has_state()) {
          const Vec3 position = wire::FromProto(step.input.state().position_m());
          Vec3& last = positions.try_emplace(place.flight, position).first->second;
          CountMotion(status, position - last, flight);
          last = position;
        }
        CountPlanning(step.output, place.time_s, flight);
        return absl::OkStatus();
      });
  if (!reading.ok()) return reading.status();
  for (const std::string& warning : reading->warnings) summary.add_warnings(warning);
  return summary;
}

absl::StatusOr<std::vector<int>> FlightsOf(const Summary& summary, const std::string& vehicle_id) {
  std::vector<int> places;
  for (int i = 0; i < summary.flights_size(); ++i) {
    if (vehicle_id.empty() || summary.flights(i).vehicle_id() == vehicle_id) places.push_back(i);
  }
  if (!places.empty() || vehicle_id.empty()) return places;
  return absl::NotFoundError("the recording has no flight of " + wire::Quote(vehicle_id));
}

}  // namespace spanwise::recording
