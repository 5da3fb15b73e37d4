#include "client/onboard/link_core.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "core/settings/checks.h"
#include "core/status_macros.h"
#include "proto/wire/points.h"
#include "proto/wire/wire.h"

namespace spanwise {
namespace {

using Stub = v1::Planner::Stub;

constexpr std::size_t kChunkPoints = 1 << 16;  // 1.5 MiB.
constexpr double kConnectTimeoutS = 10;
constexpr double kDisconnectTimeoutS = 1;

// Calls `send` with each chunk's message and its points. There is always at least one.
template <typename Send>
absl::Status ForEachChunk(std::span<const Vec3> points, bool complete, Send send) {
  do {
    const std::span<const Vec3> chunk = points.first(std::min(points.size(), kChunkPoints));
    points = points.subspan(chunk.size());
    v1::StreamMapRequest request;
    *request.mutable_prior()->mutable_points() = wire::Pack(chunk);
    if (complete && points.empty()) request.mutable_prior()->set_complete(true);
    RETURN_IF_FAILED(send(request, chunk));
  } while (!points.empty());
  return {};
}

bool IsLinkFailure(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsCancelled(status) || absl::IsAborted(status) ||
         absl::IsDeadlineExceeded(status);
}

absl::Status LinkIsDown(const absl::Status& why) {
  return absl::UnavailableError(absl::StrCat("the link to the server is down: ", why.message()));
}

}  // namespace

LinkCore::LinkCore(LinkOptions options, const Settings& settings)
    : options_(std::move(options)), settings_(wire::ToProto(settings)) {}

absl::StatusOr<Settings> LinkCore::settings() const {
  const std::lock_guard lock(mutex_);
  return wire::FromProto(settings_);
}

LinkStatus LinkCore::status() const {
  const std::lock_guard lock(mutex_);
  LinkStatus status = status_;
  status.route = wire::FromProto(orders_.get().route_m());
  status.stop_requested = orders_.get().stop_requested() || stop_owed_;
  return status;
}

absl::Status LinkCore::Connect() {
  absl::Status result = [&]() -> absl::Status {
    ASSIGN_OR_FAIL(const auto connection, Connection::Create(options_.server, options_.vehicle_id));
    {
      const std::lock_guard lock(mutex_);
      if (closed_) return absl::CancelledError("the link is closed");
      connection_ = connection;
    }
    return Restore(*connection);
  }();
  if (!result.ok()) Drop(result);
  return result;
}

absl::Status LinkCore::Restore(Connection& connection) {
  v1::ConnectRequest request;
  const HeldTrajectory held = trajectory_.held();
  request.mutable_held()->set_revision(held.revision);
  request.mutable_held()->set_received_revision(held.received_revision);
  *request.mutable_held()->mutable_spans() = wire::ToProto(held.spans);
  std::unique_lock lock(mutex_);
  request.set_lease(lease_);
  *request.mutable_settings() = settings_;
  *request.mutable_orders() = orders_.get();
  lock.unlock();
  ASSIGN_OR_FAIL(const v1::ConnectResponse welcome,
                 connection.Call(&Stub::Connect, request, kConnectTimeoutS));
  lock.lock();
  lease_ = welcome.lease();
  lock.unlock();
  if (!welcome.resumed()) {
    const std::lock_guard prior_lock(prior_mutex_);
    prior_owed_ = !prior_.empty() || prior_complete_;
  }

  // No state is sent before this is through, and without a state the server moves nothing.
  connection.Open(welcome.lease());
  v1::SubscribeSpansResponse first;
  RETURN_IF_FAILED(connection.Read(first));
  RETURN_IF_FAILED(RestorePriorMap(connection));
  lock.lock();
  if (stop_owed_) {
    lock.unlock();
    RETURN_IF_FAILED(connection.Call(&Stub::Stop, v1::StopRequest()).status());
    lock.lock();
    stop_owed_ = false;
    orders_.OnCommand([](v1::Orders& orders) { orders.set_stop_requested(true); });
  }
  orders_.OnNewConnection();
  announced_revision_ = first_revision_ =
      std::max(first.snapshot().revision(), held.received_revision);
  status_.connected = true;
  status_.link_error = absl::OkStatus();
  status_.reconnections = connections_++;
  return {};
}

absl::Status LinkCore::RestorePriorMap(Connection& connection) {
  const std::lock_guard lock(prior_mutex_);
  if (!prior_owed_) return {};
  RETURN_IF_FAILED(ForEachChunk(prior_, prior_complete_, [&](const auto& request, auto) {
    return connection.ChangeMap(request).status();
  }));
  prior_owed_ = false;
  return {};
}

std::shared_ptr<Connection> LinkCore::connection() const {
  const std::lock_guard lock(mutex_);
  return status_.connected ? connection_ : nullptr;
}

void LinkCore::Drop(const absl::Status& why) {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<Connection> connection = std::move(connection_);
  status_.connected = false;
  status_.link_error = why;
  lock.unlock();
  if (connection) connection->Cancel();
}

void LinkCore::Close() {
  v1::DisconnectRequest request;
  std::unique_lock lock(mutex_);
  closed_ = true;
  request.set_lease(lease_);
  request.set_keep_restrictions(options_.keep_restrictions);
  const std::shared_ptr<Connection> current = connection_;
  const bool owes_stop = options_.keep_restrictions && stop_owed_;
  lock.unlock();
  // On a connection of its own, as the other may be down, or is cancelled when the session ends.
  if (const auto last = Connection::Create(options_.server, options_.vehicle_id); last.ok()) {
    if (owes_stop) (*last)->Call(&Stub::Stop, v1::StopRequest(), kDisconnectTimeoutS).IgnoreError();
    (*last)->Call(&Stub::Disconnect, request, kDisconnectTimeoutS).IgnoreError();
  }
  if (current) current->Cancel();
}

std::uint64_t LinkCore::announced_revision() const {
  const std::lock_guard lock(mutex_);
  return announced_revision_;
}

std::uint64_t LinkCore::first_revision() const {
  const std::lock_guard lock(mutex_);
  return first_revision_;
}

void LinkCore::Send(Connection& connection, v1::StreamStateRequest& request) {
  {
    const std::lock_guard lock(mutex_);
    orders_.OnStateSent();
  }
  connection.Write(request);
}

void LinkCore::Send(Connection& connection, v1::StreamMapRequest& request) {
  connection.Write(request);
}

void LinkCore::Take(const v1::StreamStateResponse& response) {
  {
    const std::lock_guard lock(mutex_);
    orders_.OnStateAnswered(response);
    if (response.has_settings()) settings_ = response.settings();
  }
  Acknowledge(response.cycle(), wire::FromProto(response.refusal()));
}

void LinkCore::Take(const v1::StreamMapResponse& response) {
  Acknowledge(response.cycle(), wire::FromProto(response.refusal()));
}

void LinkCore::Take(const v1::SubscribeSpansResponse& response, TimeNs now_ns) {
  if (!response.has_update()) return;
  const absl::StatusOr<TrajectoryUpdate> update = wire::FromProto(response.update());
  if (!update.ok()) trajectory_.Refuse(response.update().revision(), now_ns);
  const absl::Status verdict = update.ok() ? trajectory_.Offer(*update, now_ns) : update.status();
  const std::lock_guard lock(mutex_);
  if (!verdict.ok()) {
    ++status_.refused_updates;
    status_.last_refused_update = verdict;
  } else if (update->kind == TrajectoryUpdate::Kind::kRestart) {
    ++status_.restarts;
  }
}

void LinkCore::CountDropped(std::int64_t messages) {
  const std::lock_guard lock(mutex_);
  status_.dropped_messages += messages;
}

void LinkCore::CountRefused(const absl::Status& refusal) {
  const std::lock_guard lock(mutex_);
  ++status_.refused_messages;
  status_.last_refusal = refusal;
}

void LinkCore::Acknowledge(const v1::Cycle& cycle, const absl::Status& refusal) {
  Acknowledgement answer{.refusal = refusal,
                         .revision = cycle.revision(),
                         .replanned = cycle.replanned(),
                         .wall_ns = cycle.wall_ns(),
                         .times = wire::FromProto(cycle.times()),
                         .phase = wire::FromProto(cycle.phase()),
                         .reason = wire::FromProto(cycle.reason())};
  for (const v1::Event& event : cycle.events()) answer.events.push_back(wire::FromProto(event));
  if (!refusal.ok()) CountRefused(refusal);
  {
    const std::lock_guard lock(mutex_);
    announced_revision_ = std::max(announced_revision_, answer.revision);
    status_.phase = answer.phase;
    status_.reason = answer.reason;
  }
  if (!options_.on_acknowledgement) return;
  const std::lock_guard lock(callback_mutex_);
  options_.on_acknowledgement(answer);
}

template <typename Call>
auto LinkCore::OnConnection(Call call) -> decltype(call(std::declval<Connection&>())) {
  const std::shared_ptr<Connection> current = connection();
  if (!current) return LinkIsDown(status().link_error);
  auto response = call(*current);
  if (!IsLinkFailure(response.status())) return response;
  current->Cancel();
  return LinkIsDown(response.status());
}

template <typename Call>
absl::Status LinkCore::Command(Call call, const KnownOrders::Edit& edit) {
  ASSIGN_OR_FAIL(const auto response, OnConnection(call));
  if (edit) {
    const std::lock_guard lock(mutex_);
    orders_.OnCommand(edit);
  }
  Acknowledge(response.cycle(), absl::OkStatus());
  return {};
}

absl::Status LinkCore::ChangeMap(const v1::StreamMapRequest& request,
                                 const KnownOrders::Edit& edit) {
  return Command([&](Connection& connection) { return connection.ChangeMap(request); }, edit);
}

absl::Status LinkCore::AddPriorMap(std::span<const Vec3> points, bool complete) {
  // Checked here, so that a bad point in a late chunk does not leave the early ones behind.
  InputCheck check;
  for (const Vec3& point : points) {
    if (point.allFinite()) check.Vector("a prior point", point);
    RETURN_IF_FAILED(check.status());
  }
  const std::lock_guard lock(prior_mutex_);
  RETURN_IF_FAILED(ForEachChunk(points, complete, [&](const auto& request, auto chunk) {
    absl::Status sent = ChangeMap(request);
    if (sent.ok()) prior_.insert(prior_.end(), chunk.begin(), chunk.end());
    return sent;
  }));
  prior_complete_ |= complete;
  return {};
}

absl::Status LinkCore::ClearPriorMap() {
  v1::StreamMapRequest request;
  request.mutable_clear()->set_prior(true);
  const std::lock_guard lock(prior_mutex_);
  RETURN_IF_FAILED(ChangeMap(request));
  prior_ = std::vector<Vec3>();
  prior_complete_ = false;
  return {};
}

absl::Status LinkCore::SetRoute(const std::vector<Vec3>& route) {
  v1::SetRouteRequest request;
  *request.mutable_route_m() = wire::ToProto(route);
  return Command([&](Connection& connection) { return connection.Call(&Stub::SetRoute, request); },
                 [request](v1::Orders& orders) {
                   *orders.mutable_route_m() = request.route_m();
                   orders.clear_goal_reached();
                 });
}

absl::Status LinkCore::ClearRoute() {
  return Command([](Connection& connection) { return connection.Call(&Stub::ClearRoute, {}); },
                 [](v1::Orders& orders) {
                   orders.clear_route_m();
                   orders.clear_goal_reached();
                 });
}

absl::Status LinkCore::Stop() {
  {
    const std::lock_guard lock(mutex_);
    stop_owed_ = true;
  }
  RETURN_IF_FAILED(Command([](Connection& connection) { return connection.Call(&Stub::Stop, {}); },
                           [](v1::Orders& orders) { orders.set_stop_requested(true); }));
  const std::lock_guard lock(mutex_);
  stop_owed_ = false;
  return {};
}

absl::Status LinkCore::Resume() {
  return Command([](Connection& connection) { return connection.Call(&Stub::Resume, {}); },
                 [](v1::Orders& orders) { orders.set_stop_requested(false); });
}

absl::Status LinkCore::SetSettings(const Settings& settings) {
  v1::SetSettingsRequest request;
  *request.mutable_settings() = wire::ToProto(settings);
  // A new session would refuse a route that leaves the fence, so this copy goes as the server's
  // does.
  const auto drop_route_outside = [fence = settings.fence](v1::Orders& orders) {
    const auto is_inside = [&](const Vec3& point) { return fence.Contains(point); };
    if (std::ranges::all_of(wire::FromProto(orders.route_m()), is_inside)) return;
    orders.clear_route_m();
    orders.clear_goal_reached();
  };
  RETURN_IF_FAILED(
      Command([&](Connection& connection) { return connection.Call(&Stub::SetSettings, request); },
              drop_route_outside));
  const std::lock_guard lock(mutex_);
  settings_ = request.settings();
  return {};
}

absl::StatusOr<PlanResult> LinkCore::Plan(const PlanRequest& request) {
  const auto plan = [&](Connection& connection) {
    return connection.Call(&Stub::Plan, wire::ToProto(request), /*timeout_s=*/0);
  };
  ASSIGN_OR_FAIL(const v1::PlanResponse response, OnConnection(plan));
  return wire::FromProto(response);
}

}  // namespace spanwise
