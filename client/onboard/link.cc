#include "spanwise/link.h"

#include <chrono>
#include <thread>

#include "absl/strings/str_format.h"
#include "client/onboard/link_core.h"
#include "core/status_macros.h"
#include "proto/wire/movers.h"
#include "proto/wire/points.h"
#include "proto/wire/wire.h"

namespace spanwise {
namespace {

v1::Scan DepthToProto(const DepthFrame& depth) {
  v1::Scan scan;
  scan.set_stamp_ns(depth.stamp_ns);
  *scan.mutable_pose() = wire::ToProto(depth.position, depth.orientation);
  scan.mutable_sensor()->set_min_range_m(depth.min_range_m);
  // Left unsaid, the default range gives way to that of the settings.
  if (depth.sensor_name.empty() || depth.max_range_m != DepthFrame{}.max_range_m) {
    scan.mutable_sensor()->set_max_range_m(depth.max_range_m);
  }
  scan.set_sensor_name(depth.sensor_name);
  scan.mutable_sensor()->set_silence_is_free(depth.silence_is_free);
  v1::DepthImage& image = *scan.mutable_depth();
  image.set_width_px(depth.width_px);
  image.set_height_px(depth.height_px);
  image.set_fx_px(depth.fx_px);
  image.set_fy_px(depth.fy_px);
  image.set_cx_px(depth.cx_px);
  image.set_cy_px(depth.cy_px);
  const bool metres = depth.depth_mm.empty();
  const auto bytes = metres ? std::as_bytes(depth.depth_m) : std::as_bytes(depth.depth_mm);
  image.set_encoding(metres ? v1::DEPTH_ENCODING_FLOAT32_M : v1::DEPTH_ENCODING_UINT16_MM);
  image.mutable_data()->assign(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  return scan;
}

void EraseKeepOut(const std::string& name, v1::Orders& orders) {
  auto& keep_outs = *orders.mutable_keep_outs();
  const auto named = [&](const v1::KeepOut& keep_out) { return keep_out.name() == name; };
  keep_outs.erase(std::remove_if(keep_outs.begin(), keep_outs.end(), named), keep_outs.end());
}

}  // namespace

class Link::Impl {
 public:
  Impl(const LinkOptions& options, const Settings& settings) : core(options, settings) {}

  void Queue(v1::Scan scan, PoseFrame frame) {
    if (frame == PoseFrame::kBody) scan.set_allocated_mounting(scan.release_pose());
    if (frame == PoseFrame::kSettings) scan.clear_pose();
    v1::StreamMapRequest request;
    *request.mutable_scan() = std::move(scan);
    // gRPC would end the whole stream over it. The slack is for the lease.
    if (const std::size_t bytes = request.ByteSizeLong(); bytes + 64 > wire::kMaxMessageBytes) {
      return core.CountRefused(absl::ResourceExhaustedError(absl::StrFormat(
          "a scan of %d bytes is over the limit of %d", bytes, wire::kMaxMessageBytes)));
    }
    driver->Queue(std::move(request));
  }

  LinkCore core;
  std::unique_ptr<LinkDriver> driver;
};

Link::Link(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
Link::~Link() = default;

absl::StatusOr<std::unique_ptr<Link>> Link::Connect(const LinkOptions& options,
                                                    const Settings& settings) {
  if (!options.clock) return absl::InvalidArgumentError("LinkOptions::clock is empty");
  auto impl = std::make_unique<Impl>(options, settings);
  const TimeNs start_ns = MonotonicNow();
  absl::Status status;
  while (!(status = impl->core.Connect()).ok()) {
    // A program that has just been restarted finds the id still held for its last run.
    const bool is_held = absl::IsAlreadyExists(status) && !options.lockstep;
    if (!is_held && !absl::IsUnavailable(status) && !absl::IsDeadlineExceeded(status))
      return status;
    if (!(ToSeconds(MonotonicNow() - start_ns) < options.connect_timeout_s)) {
      if (is_held) return status;
      return absl::UnavailableError(
          absl::StrFormat("no server answers at %s: %s", options.server.address, status.message()));
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  impl->driver = options.lockstep ? NewLockstepDriver(impl->core) : NewLiveDriver(impl->core);
  return std::unique_ptr<Link>(new Link(std::move(impl)));
}

TrajectoryServer& Link::trajectory() { return impl_->core.trajectory(); }

LinkStatus Link::status() const { return impl_->core.status(); }
absl::StatusOr<Settings> Link::settings() const { return impl_->core.settings(); }

void Link::SendState(const Odometry& odometry) {
  if (odometry.flown_by != FlownBy::kPlanner) trajectory().Clear();
  const HeldTrajectory held = trajectory().held();
  v1::StreamStateRequest request;
  v1::VehicleState& state = *request.mutable_state();
  state = wire::ToProto(VehicleState{.stamp_ns = odometry.stamp_ns,
                                     .position = odometry.position,
                                     .velocity = odometry.velocity,
                                     .revision = held.revision,
                                     .received_revision = held.received_revision,
                                     .received_ns = held.received_ns,
                                     .reset_count = odometry.reset_count,
                                     .flown_by = odometry.flown_by});
  state.clear_yaw_rad();
  *state.mutable_orientation() = wire::ToProto(odometry.orientation);
  impl_->driver->Queue(std::move(request));
}

void Link::SendScan(const Scan& scan, PoseFrame frame) {
  if (!scan.times_s.empty() && scan.times_s.size() != scan.points.size()) {
    return impl_->core.CountRefused(Validate(scan));
  }
  impl_->Queue(wire::ToProto(scan), frame);
}

void Link::SendDepth(const DepthFrame& depth, PoseFrame frame) {
  if (depth.depth_mm.empty() == depth.depth_m.empty()) {
    return impl_->core.CountRefused(
        absl::InvalidArgumentError("a depth frame needs either depth_mm or depth_m"));
  }
  impl_->Queue(DepthToProto(depth), frame);
}

void Link::SendMovers(std::span<const Mover> movers) {
  v1::StreamMapRequest request;
  *request.mutable_movers() = wire::ToProto(movers);
  // Checked here, as a bad track would take with it those that it is merged with in the queue.
  if (const auto checked = wire::FromProto(request.movers(), 0); !checked.ok()) {
    return impl_->core.CountRefused(checked.status());
  }
  impl_->driver->Queue(std::move(request));
}

absl::Status Link::AddPriorMap(std::span<const Vec3> points, bool complete) {
  return impl_->core.AddPriorMap(points, complete);
}

absl::Status Link::ClearPriorMap() { return impl_->core.ClearPriorMap(); }

absl::Status Link::ClearScans() {
  v1::StreamMapRequest request;
  request.mutable_clear()->set_scans(true);
  return impl_->core.ChangeMap(request);
}

absl::Status Link::SetKeepOut(const std::string& name, const Box& box) {
  v1::StreamMapRequest request;
  *request.mutable_set_keep_out() = wire::ToProto(name, box);
  return impl_->core.ChangeMap(request, [name, box](v1::Orders& orders) {
    EraseKeepOut(name, orders);
    *orders.add_keep_outs() = wire::ToProto(name, box);
  });
}

absl::Status Link::RemoveKeepOut(const std::string& name) {
  v1::StreamMapRequest request;
  request.set_remove_keep_out(name);
  return impl_->core.ChangeMap(request, [name](v1::Orders& orders) { EraseKeepOut(name, orders); });
}

absl::Status Link::SetRoute(const std::vector<Vec3>& route) { return impl_->core.SetRoute(route); }

absl::Status Link::ClearRoute() { return impl_->core.ClearRoute(); }

absl::Status Link::Stop() { return impl_->core.Stop(); }

absl::Status Link::Resume() { return impl_->core.Resume(); }

absl::Status Link::SetSettings(const Settings& settings) {
  return impl_->core.SetSettings(settings);
}

absl::StatusOr<PlanResult> Link::Plan(const PlanRequest& request) {
  return impl_->core.Plan(request);
}

absl::Status Link::Advance(TimeNs now_ns, const LinkConditions& conditions) {
  return impl_->driver->Advance(now_ns, conditions);
}

}  // namespace spanwise
