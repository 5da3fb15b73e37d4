#include "tests/rpc/harness.h"

#include <sys/wait.h>

#include <chrono>
#include <cstdio>
#include <fstream>
#include <thread>

namespace spanwise::test {

testing::Matcher<absl::Status> Fails(Code code, const std::string& text) {
  const auto message = [](const absl::Status& status) { return std::string(status.message()); };
  return testing::AllOf(testing::Property(&absl::Status::code, code),
                        testing::ResultOf(message, testing::HasSubstr(text)));
}

testing::Matcher<absl::Status> Succeeds() { return absl::OkStatus(); }

std::unique_ptr<ServerProcess> StartServer(std::vector<std::string> flags) {
  flags.emplace_back("--log=error");
  return ServerProcess::Start({.program = SERVER_PROGRAM, .flags = std::move(flags)}).value();
}

bool Eventually(const std::function<bool()>& condition) {
  for (const TimeNs start_ns = MonotonicNow(); ToSeconds(MonotonicNow() - start_ns) < 60;) {
    if (condition()) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return false;
}

ShellResult Shell(const std::string& command) {
  FILE* pipe = popen(("exec 2>&1; " + command).c_str(), "r");
  ShellResult result;
  for (int c = 0; (c = std::fgetc(pipe)) != EOF;) result.output += static_cast<char>(c);
  const int status = pclose(pipe);
  result.exit_status = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  return result;
}

Folder::Folder() {
  std::string pattern = std::filesystem::temp_directory_path() / "spanwise-rpc-XXXXXX";
  path_ = mkdtemp(pattern.data());
}

std::string Folder::Write(const std::string& name, const std::string& text) const {
  std::ofstream(*this / name) << text;
  return *this / name;
}

Client::Client(const Endpoint& endpoint, std::string vehicle_id)
    : endpoint_(endpoint),
      vehicle_id_(std::move(vehicle_id)),
      stub_(v1::Planner::NewStub(OpenChannel(endpoint).value())) {}

std::unique_ptr<grpc::ClientContext> Client::Context() const {
  return NewCall(endpoint_, vehicle_id_, 240);
}

absl::StatusOr<std::string> Client::Connect(const Settings& settings) {
  v1::ConnectRequest request;
  *request.mutable_settings() = wire::ToProto(settings);
  const auto response = Call(&Stub::Connect, request);
  if (!response.ok()) return response.status();
  return response->lease();
}

absl::Status Client::SetRoute(const std::vector<Vec3>& route) {
  v1::SetRouteRequest request;
  *request.mutable_route_m() = wire::ToProto(route);
  return Call(&Stub::SetRoute, request).status();
}

absl::Status Client::SetKeepOut(const std::string& name, const Box& box) {
  v1::StreamMapRequest request;
  *request.mutable_set_keep_out() = wire::ToProto(name, box);
  return Map().Send(request);
}

Duplex<v1::StreamMapRequest, v1::StreamMapResponse> Client::Map() {
  auto context = Context();
  auto rpc = stub_->StreamMap(context.get());
  return {std::move(context), std::move(rpc), {}};
}

Duplex<v1::StreamStateRequest, v1::StreamStateResponse> Client::States() {
  auto context = Context();
  auto rpc = stub_->StreamState(context.get());
  return {std::move(context), std::move(rpc), {}};
}

Subscription<v1::SubscribeSpansResponse> Client::Spans(const std::string& lease) {
  auto context = Context();
  v1::SubscribeSpansRequest request;
  request.set_lease(lease);
  auto rpc = stub_->SubscribeSpans(context.get(), request);
  return {std::move(context), std::move(rpc), {}};
}

Subscription<v1::WatchResponse> Client::Watch() {
  v1::WatchRequest request;
  request.set_include_map(true);
  request.set_include_insight(true);
  request.set_max_rate_hz(100);
  auto context = Context();
  auto rpc = stub_->Watch(context.get(), request);
  return {std::move(context), std::move(rpc), {}};
}

v1::StreamStateRequest StateAt(TimeNs stamp_ns, const Vec3& position, const std::string& lease) {
  v1::StreamStateRequest request;
  request.set_lease(lease);
  *request.mutable_state() =
      wire::ToProto(VehicleState{.stamp_ns = stamp_ns, .position = position});
  return request;
}

v1::StreamMapRequest ScanOf(const Scan& scan) {
  v1::StreamMapRequest request;
  *request.mutable_scan() = wire::ToProto(scan);
  return request;
}

std::vector<Vec3> Pillar(double x, double y) {
  std::vector<Vec3> points;
  for (int level = 0; level <= 30; ++level) {
    for (int k = 0; k < 20; ++k) {
      const double angle_rad = k * std::numbers::pi / 10;
      points.emplace_back(x + 0.3 * std::cos(angle_rad), y + 0.3 * std::sin(angle_rad),
                          0.1 * level);
    }
  }
  return points;
}

Settings Vehicle::Limits() { return {.fence = {{-30, -30, 0.5}, {30, 30, 2}}}; }

Vehicle::Vehicle(const Endpoint& endpoint, const std::string& id) {
  const auto keep_events = [this](const Acknowledgement& answer) {
    events_.insert(events_.end(), answer.events.begin(), answer.events.end());
  };
  const LinkOptions options{
      .server = endpoint, .vehicle_id = id, .lockstep = true, .on_acknowledgement = keep_events};
  link_ = Link::Connect(options, Limits()).value();
}

void Vehicle::Tick() {
  link_->SendState({.stamp_ns = now_ns_, .position = position(), .velocity = setpoint_.velocity});
  if (scans && now_ns_ % (100 * kMillisecond) == 0) {
    Scan scan{.stamp_ns = now_ns_,
              .position = position(),
              .sensor = {.max_range_m = 5, .silence_is_free = true, .point_spacing_m = 0.1}};
    for (const Vec3& obstacle : obstacles) {
      const Vec3 offset = obstacle - position();
      if (offset.norm() < 5) scan.points.emplace_back(offset.cast<float>());
    }
    link_->SendScan(scan);
  }
  link_->Advance(now_ns_, conditions).IgnoreError();
  now_ns_ += kTickNs;
  if (const std::optional<Setpoint> next = link_->trajectory().Read(now_ns_)) {
    Check(*next);
    setpoint_ = *next;
  }
  trail_.push_back(position());
}

void Vehicle::Check(const Setpoint& next) {
  if (testing::Test::HasFailure()) return;
  const Settings limits = Limits();
  const double dt_s = ToSeconds(kTickNs);
  const auto largest = [](const Vec3& vector) { return vector.cwiseAbs().maxCoeff(); };
  EXPECT_LE(largest(next.velocity), limits.max_vel_m_s + 1e-6);
  EXPECT_LE(largest(next.velocity - setpoint_.velocity), limits.max_acc_m_s2 * dt_s + 1e-6);
  // The most by which the trapezoid rule can miss, when acceleration is bounded.
  EXPECT_LE(largest(next.position - position() - dt_s * (next.velocity + setpoint_.velocity) / 2),
            limits.max_acc_m_s2 * dt_s * dt_s / 4);
  EXPECT_TRUE(limits.fence.Contains(next.position, 1e-6));
  double clearance_m = kInfinity;
  for (const Vec3& obstacle : obstacles) {
    clearance_m = std::min(clearance_m, (obstacle - next.position).norm());
  }
  EXPECT_GE(clearance_m, limits.radius_m);
}

void Vehicle::Fly(double duration_s) {
  for (const TimeNs end_ns = now_ns_ + ToNanos(duration_s); now_ns_ < end_ns;) Tick();
}

bool Vehicle::FlyUntil(const std::function<bool()>& condition) {
  for (const TimeNs end_ns = now_ns_ + ToNanos(60); now_ns_ < end_ns; Tick()) {
    if (condition()) return true;
  }
  return false;
}

testing::AssertionResult Vehicle::Reaches(const Vec3& goal) {
  if (FlyUntil([&] { return arrived() && (position() - goal).norm() < 0.15; })) {
    return testing::AssertionSuccess();
  }
  const LinkStatus status = link_->status();
  return testing::AssertionFailure()
         << "at " << position().transpose() << ", " << wire::Word(wire::ToProto(status.phase))
         << ": " << status.reason.text << "; link: " << status.link_error
         << "; last update refused: " << status.last_refused_update;
}

LiveVehicle::LiveVehicle(const Endpoint& endpoint) {
  Settings settings = Vehicle::Limits();
  settings.link_delay_s = 0.1;
  link_ = Link::Connect({.server = endpoint}, settings).value();
}

bool LiveVehicle::FlyUntil(const std::function<bool()>& condition) {
  return Eventually([&] {
    const TimeNs now_ns = MonotonicNow();
    setpoint_ = link_->trajectory().Read(now_ns).value_or(setpoint_);
    link_->SendState({now_ns, setpoint_.position, setpoint_.velocity});
    link_->SendScan({.stamp_ns = now_ns, .sensor = {.silence_is_free = true}}, PoseFrame::kBody);
    return condition();
  });
}

}  // namespace spanwise::test
