#include "server/session/fleet.h"

#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_format.h"
#include "core/status_macros.h"
#include "proto/wire/rpc.h"
#include "proto/wire/wire.h"
#include "server/observers/log.h"

namespace spanwise::server {

namespace {

// An onboard process that has restarted knows nothing of an operator's stop or keep-outs.
void InheritRestrictions(const v1::Orders& old, v1::Orders& orders) {
  orders.set_stop_requested(orders.stop_requested() || old.stop_requested());
  absl::flat_hash_set<std::string> names;
  for (const v1::KeepOut& keep_out : orders.keep_outs()) names.insert(keep_out.name());
  for (const v1::KeepOut& keep_out : old.keep_outs()) {
    if (!names.contains(keep_out.name())) *orders.add_keep_outs() = keep_out;
  }
}

}  // namespace

absl::StatusOr<v1::ConnectResponse> Fleet::Connect(const v1::ConnectRequest& request) {
  const std::string& id = request.vehicle_id();
  ASSIGN_OR_FAIL(const Settings settings, wire::FromProto(request.settings()));
  for (;;) {
    const std::shared_ptr<Session> old = Find(id).value_or(nullptr);
    if (old && old->CheckLease(request.lease()).ok() && old->HasHad(settings)) {
      old->Reconnect();
      Log(LogLevel::kInfo, id, "resumed its session");
      return Welcome(*old, true);
    }
    ASSIGN_OR_FAIL(const auto session, Replace(old, request));
    if (!session) continue;
    Log(LogLevel::kInfo, id,
        absl::StrFormat("connected: radius %g m, %g m/s, %g m/s², holding revision %d",
                        settings.radius_m, settings.max_vel_m_s, settings.max_acc_m_s2,
                        request.held().revision()));
    return Welcome(*session, false);
  }
}

absl::StatusOr<std::shared_ptr<Session>> Fleet::Replace(const std::shared_ptr<Session>& old,
                                                        v1::ConnectRequest request) {
  if (!old) return Install(old, std::move(request));
  // A stranger must not hold up its cycles.
  RETURN_IF_FAILED(CheckMayReplace(*old, request.lease()));
  const bool has_lease = old->CheckLease(request.lease()).ok();
  // Bad orders are refused even where they would not be used.
  if (has_lease) RETURN_IF_FAILED(Session::Create(request, limits_).status());
  // Paused until it has ended, so that an order is either carried over or refused.
  return old->WhilePaused([&] {
    if (has_lease) {
      // The vehicle's copy came from this session, and may have missed an order or its lifting.
      *request.mutable_orders() = old->status().orders();
    } else {
      InheritRestrictions(old->status().orders(), *request.mutable_orders());
    }
    return Install(old, std::move(request));
  });
}

absl::StatusOr<std::shared_ptr<Session>> Fleet::Install(const std::shared_ptr<Session>& old,
                                                        v1::ConnectRequest request) {
  const std::string lease = request.lease();
  ASSIGN_OR_FAIL(auto session, Session::Create(std::move(request), limits_));
  std::shared_ptr<Session> displaced;
  const MutexLock lock(mutex_);
  RETURN_IF_FAILED(open_);
  if (const auto entry = sessions_.find(session->id()); entry == sessions_.end()) {
    ASSIGN_OR_FAIL(displaced, MakeRoom());
  } else if (entry->second == old) {
    RETURN_IF_FAILED(CheckMayReplace(*old, lease));
    End(entry, "a new session has taken its id");
  } else {
    return nullptr;
  }
  session->Observe(observers_);
  sessions_[session->id()] = session;
  return session;
}

absl::Status Fleet::CheckMayReplace(Session& old, const std::string& lease) const {
  if (old.absence_s() >= limits_.lease_s || old.CheckLease(lease).ok()) return {};
  return absl::AlreadyExistsError(absl::StrFormat(
      "another client holds the id \"%s\". It is free %g s after that client has gone", old.id(),
      limits_.lease_s));
}

absl::StatusOr<std::shared_ptr<Session>> Fleet::MakeRoom() {
  if (std::ssize(sessions_) < limits_.max_vehicles) return nullptr;
  const auto absence_s = [](const auto& entry) { return entry.second->absence_s(); };
  const auto longest_gone = std::ranges::max_element(sessions_, {}, absence_s);
  if (longest_gone == sessions_.end() || absence_s(*longest_gone) < limits_.lease_s) {
    return absl::ResourceExhaustedError(
        absl::StrFormat("the server holds its limit of %d vehicles", limits_.max_vehicles));
  }
  return End(longest_gone, "the vehicle had gone, and its place was needed");
}

absl::Status Fleet::Disconnect(const std::string& id, const std::string& lease,
                               bool keep_restrictions) {
  ASSIGN_OR_FAIL(const auto session, Find(id));
  RETURN_IF_FAILED(session->CheckLease(lease).status());
  constexpr char kWhy[] = "the vehicle disconnected";
  if (!keep_restrictions) {
    Remove(session, kWhy);
    return {};
  }
  // Paused, so that an order is either kept or refused.
  session->WhilePaused([&] {
    const v1::Orders orders = session->status().orders();
    if (!orders.stop_requested() && orders.keep_outs().empty()) Remove(session, kWhy);
  });
  return {};
}

void Fleet::Remove(const std::shared_ptr<Session>& session, const std::string& why) {
  const MutexLock lock(mutex_);
  const auto entry = sessions_.find(session->id());
  if (entry != sessions_.end() && entry->second == session) End(entry, why);
}

absl::StatusOr<std::shared_ptr<Session>> Fleet::Find(const std::string& id) const {
  const MutexLock lock(mutex_);
  RETURN_IF_FAILED(open_);
  if (const auto entry = sessions_.find(id); entry != sessions_.end()) return entry->second;
  return absl::NotFoundError(absl::StrFormat("no vehicle %s is connected", wire::Quote(id)));
}

std::vector<std::shared_ptr<Session>> Fleet::sessions() const {
  const MutexLock lock(mutex_);
  std::vector<std::shared_ptr<Session>> all;
  all.reserve(sessions_.size());
  for (const auto& entry : sessions_) all.push_back(entry.second);
  return all;
}

void Fleet::Sweep() {
  std::vector<std::shared_ptr<Session>> ended;
  const MutexLock lock(mutex_);
  for (auto next = sessions_.begin(); next != sessions_.end();) {
    const auto entry = next++;
    if (entry->second->absence_s() <= limits_.lease_s + limits_.linger_s) continue;
    ended.push_back(End(entry, absl::StrFormat("the vehicle was gone for %g s", limits_.linger_s)));
  }
}

void Fleet::Close() {
  const MutexLock lock(mutex_);
  open_ = absl::UnavailableError("the server is shutting down");
  for (const auto& entry : sessions_) entry.second->feed().Close(open_);
  sessions_.clear();
}

absl::Status Fleet::open() const {
  const MutexLock lock(mutex_);
  return open_;
}

std::shared_ptr<Session> Fleet::End(Sessions::iterator entry, const std::string& why) {
  std::shared_ptr<Session> session = std::move(entry->second);
  sessions_.erase(entry);
  Log(LogLevel::kInfo, session->id(), "session ended: " + why);
  session->feed().Close(absl::AbortedError(
      absl::StrFormat("the session of vehicle \"%s\" has ended: %s", session->id(), why)));
  return session;
}

v1::ConnectResponse Fleet::Welcome(const Session& session, bool resumed) const {
  v1::ConnectResponse response;
  response.set_lease(session.lease());
  response.set_resumed(resumed);
  *response.mutable_settings() = *session.settings();
  response.set_server_version(SPANWISE_VERSION);
  v1::Limits& limits = *response.mutable_limits();
  limits.set_max_message_bytes(wire::kMaxMessageBytes);
  limits.set_max_points(kMaxPoints);
  limits.set_max_map_bytes(limits_.max_map_bytes);
  limits.set_max_waypoints(kMaxWaypoints);
  limits.set_max_keep_outs(kMaxKeepOuts);
  limits.set_max_scan_rate_hz(kMaxScanRateHz);
  limits.set_max_state_rate_hz(kMaxStateRateHz);
  return response;
}

}  // namespace spanwise::server
