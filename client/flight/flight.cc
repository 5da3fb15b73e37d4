#include "client/flight/flight.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "core/status_macros.h"

namespace spanwise::sim {
namespace {

constexpr TimeNs kScanPeriodNs = 10 * kTickNs;
constexpr TimeNs kStatePeriodNs = 5 * kTickNs;

}  // namespace

Flight::Flight(FlightOptions options, Rig rig, const World& world)
    : options_(std::move(options)),
      world_(world),
      sensor_(options_.sensor),
      rig_(std::move(rig)),
      vehicle_(options_.vehicle, options_.start, options_.start_velocity) {}

absl::StatusOr<std::unique_ptr<Flight>> Flight::Connect(FlightOptions options, const World& world) {
  ASSIGN_OR_FAIL(Rig rig, Rig::Make(options.rig));
  std::unique_ptr<Flight> flight(new Flight(std::move(options), std::move(rig), world));
  const LinkOptions link{.server = flight->options_.server,
                         .vehicle_id = flight->options_.vehicle_id,
                         .lockstep = true,
                         .on_acknowledgement = [self = flight.get()](const auto& answer) {
                           self->Acknowledge(answer);
                         }};
  ASSIGN_OR_FAIL(flight->link_, Link::Connect(link, flight->options_.settings));
  return flight;
}

void Flight::Tick() {
  if (options_.real_time) {
    // After a long hold-up the flight goes on at its own pace, and does not race to catch up.
    const auto now = std::chrono::steady_clock::now();
    if (now - next_tick_ > std::chrono::milliseconds(250)) next_tick_ = now;
    std::this_thread::sleep_until(next_tick_);
    next_tick_ += std::chrono::nanoseconds(kTickNs);
  }
  if (const std::optional<Setpoint> next = link_->trajectory().Preview(clock_ns_ + kTickNs)) {
    vehicle_.Follow(*next, ToSeconds(kTickNs));
  } else if (faults_.piloted) {
    vehicle_.Follow({}, ToSeconds(kTickNs));  // The pilot heeds no setpoint.
  } else if (time_ns_ >= 0) {
    vehicle_.Coast(ToSeconds(kTickNs));
  }
  time_ns_ += kTickNs;
  clock_ns_ = time_ns_ + faults_.clock_offset_ns;
  // A real control loop reads before the server can answer this tick's messages.
  unanswered_setpoint_ = link_->trajectory().Read(clock_ns_, time_ns_);
  movers_ = MoversAt(options_.movers, ToSeconds(time_ns_));
  Sense();
  if (time_ns_ % kStatePeriodNs == 0 && !faults_.no_state) SendState(clock_ns_);
  if (time_ns_ % kScanPeriodNs == 0) SendReportedMovers(clock_ns_);
  link_->Advance(clock_ns_, faults_.link).IgnoreError();  // The status has it too.
  had_setpoint_ =
      std::exchange(setpoint_, link_->trajectory().Read(clock_ns_, time_ns_)).has_value();
  const LinkStatus before = std::exchange(status_, link_->status());
  if (status_.phase != before.phase) phase_since_ns_ = time_ns_;
  restarted_ = status_.restarts != before.restarts;
}

void Flight::AddTo(Audit& audit, const World& truth) const {
  audit.AddPosition(ToSeconds(time_ns_), vehicle_.pose().position, truth);
  audit.AddMovers(ToSeconds(time_ns_),
                  {vehicle_.pose().position, vehicle_.velocity(),
                   [this](const MoverState& mover) { return Sees(mover); }, LinkDelayS()},
                  movers_);
  if (!setpoint_) return;
  if (restarted_ && unanswered_setpoint_) {
    audit.AddReplacedSetpoint(ToSeconds(time_ns_), *unanswered_setpoint_);
  }
  if (!had_setpoint_) audit.AddHandover(*setpoint_, vehicle_.estimate());
  audit.AddSetpoint(ToSeconds(time_ns_), *setpoint_, restarted_);
}

bool Flight::Sees(const MoverState& mover) const {
  if (mover.mover->reported) return true;
  if (faults_.no_scans) return false;
  const Pose& body = vehicle_.pose();
  if (options_.rig.empty()) return sensor_.Shows(snapshot(), mover, body);
  return std::ranges::any_of(rig_.sensors(), [&](const MountedSensor& sensor) {
    return sensor.Shows(snapshot(), mover, {body.position, body.orientation()});
  });
}

double Flight::LinkDelayS() const {
  const LinkConditions& link = faults_.link;
  if (!status_.connected || link.uplink_stalled || link.downlink_stalled || faults_.no_state) {
    return kInfinity;
  }
  return ToSeconds(link.uplink_delay_ns + link.downlink_delay_ns);
}

bool Flight::IsAtRest() const {
  if (!setpoint_) return true;
  if (setpoint_->velocity.norm() > 1e-6 || setpoint_->acceleration.norm() > 1e-4) return false;
  constexpr TimeNs kFarAheadNs = 86'400'000'000'000;
  const Setpoint last = link_->trajectory().Preview(clock_ns_ + kFarAheadNs).value_or(*setpoint_);
  return (last.position - setpoint_->position).norm() < 1e-7;
}

void Flight::Acknowledge(const Acknowledgement& answer) {
  if (answer.replanned) {
    const double cycle_ms = 1e3 * ToSeconds(answer.wall_ns);
    ++cycles_.count;
    cycles_.total_ms += cycle_ms;
    cycles_.longest_ms = std::max(cycles_.longest_ms, cycle_ms);
  }
  const auto note_if_unsafe = [&](const Reason& reason) {
    if (reason.cause != Cause::kCannotStop || first_unsafe_stop_) return;
    first_unsafe_stop_ = Event{std::max<TimeNs>(time_ns_, 0), answer.phase, reason};
  };
  for (const Event& event : answer.events) note_if_unsafe(event.reason);
  note_if_unsafe(answer.reason);
  if (!options_.on_event) return;
  for (const Event& event : answer.events) options_.on_event(event);
}

void Flight::Sense() {
  if (options_.rig.empty()) {
    if (time_ns_ % kScanPeriodNs == 0 && !faults_.no_scans) SendIdealScan(clock_ns_);
    return;
  }
  for (SensorFrame& frame :
       rig_.Advance(snapshot(), vehicle_.pose(), time_ns_, faults_.clock_offset_ns)) {
    if (!faults_.no_scans) SendFrame(frame);
  }
}

void Flight::SendIdealScan(TimeNs stamp_ns) {
  std::optional<Scan> scan = sensor_.Capture(snapshot(), vehicle_.pose(), stamp_ns);
  if (!scan) return;
  scan->position = vehicle_.estimate().position;
  if (options_.on_scan) options_.on_scan(*scan, {scan->position, scan->orientation});
  link_->SendScan(*scan);
}

void Flight::SendFrame(SensorFrame& frame) {
  Scan& scan = frame.scan;
  frame.placement.position += vehicle_.frame_shift_m();
  if (options_.on_scan) options_.on_scan(scan, frame.placement);
  const ImageShape image = frame.image.value_or(ImageShape());
  if (!frame.image || std::ssize(scan.points) != image.width_px * image.height_px) {
    return link_->SendScan(scan, PoseFrame::kBody);
  }
  std::vector<float> depths_m(scan.points.size());
  for (std::size_t i = 0; i < depths_m.size(); ++i) depths_m[i] = scan.points[i].x();
  link_->SendDepth({.stamp_ns = scan.stamp_ns,
                    .position = scan.position,
                    .orientation = scan.orientation,
                    .width_px = image.width_px,
                    .height_px = image.height_px,
                    .fx_px = image.fx_px,
                    .fy_px = image.fy_px,
                    .cx_px = (image.width_px - 1) / 2.0,
                    .cy_px = (image.height_px - 1) / 2.0,
                    .min_range_m = scan.sensor.min_range_m,
                    .max_range_m = scan.sensor.max_range_m,
                    .silence_is_free = scan.sensor.silence_is_free,
                    .depth_m = depths_m,
                    .sensor_name = scan.sensor_name},
                   PoseFrame::kBody);
}

void Flight::SendState(TimeNs stamp_ns) {
  const Pose pose = vehicle_.estimate();
  link_->SendState({.stamp_ns = stamp_ns,
                    .position = pose.position,
                    .velocity = vehicle_.velocity(),
                    .orientation = pose.orientation(),
                    .reset_count = faults_.reset_count,
                    .flown_by = faults_.piloted ? FlownBy::kPilot : FlownBy::kPlanner});
}

void Flight::SendReportedMovers(TimeNs stamp_ns) {
  constexpr std::size_t kMostInAMessage = 256;
  std::vector<Mover> tracks;
  for (const MoverState& state : movers_) {
    if (!state.mover->reported) continue;
    tracks.push_back({.id = state.mover->id,
                      .stamp_ns = stamp_ns,
                      .position = state.solid.centre + vehicle_.frame_shift_m(),
                      .velocity = state.velocity,
                      .radius_m = state.mover->radius_m,
                      .height_m = state.mover->height_m});
  }
  for (std::size_t first = 0; first < tracks.size(); first += kMostInAMessage) {
    link_->SendMovers(
        std::span(tracks).subspan(first, std::min(kMostInAMessage, tracks.size() - first)));
  }
}

}  // namespace spanwise::sim
