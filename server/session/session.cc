#include "server/session/session.h"

#include <algorithm>
#include <random>

#include "absl/strings/str_format.h"
#include "core/status_macros.h"
#include "proto/wire/wire.h"
#include "server/base/secret.h"
#include "server/observers/log.h"

namespace spanwise::server {
namespace {

constexpr TimeNs kInsightPeriodNs = 50'000'000;
constexpr TimeNs kTilesPeriodNs = 250'000'000;
// A watcher's copy of a large map holds up the vehicle's cycles for only this much at a time.
constexpr std::size_t kSliceVoxels = 200'000;
constexpr std::size_t kKeptSettings = 64;

std::string NewLease() {
  std::random_device random;
  return absl::StrFormat("%08x%08x%08x%08x", random(), random(), random(), random());
}

absl::Status TooOften(const char* what, double rate_hz) {
  return absl::ResourceExhaustedError(
      absl::StrFormat("%s come faster than the limit of %g a second", what, rate_hz));
}

}  // namespace

Session::Session() : lease_(NewLease()) {}

absl::StatusOr<std::shared_ptr<Session>> Session::Create(v1::ConnectRequest request,
                                                         const Limits& limits) {
  std::shared_ptr<Session> session(new Session);
  session->id_ = request.vehicle_id();
  request.clear_lease();
  v1::SessionInput input;
  *input.mutable_connect() = std::move(request);
  input.set_max_map_bytes(limits.max_map_bytes);
  const InputQueue::Turn turn(session->queue_);
  v1::SessionOutput output = session->engine_.Apply(input);
  RETURN_IF_FAILED(wire::FromProto(output.refusal()));
  const Replanner& replanner = session->engine_.replanner();
  if (const std::int64_t asked = replanner.settings().max_scan_map_bytes;
      asked > limits.max_map_bytes) {
    return absl::ResourceExhaustedError(absl::StrFormat(
        "max_scan_map_bytes asks for %d bytes, over the server's limit of %d for one map", asked,
        limits.max_map_bytes));
  }
  session->PublishSettings();
  session->Publish(output);
  session->first_step_.emplace(std::move(input), std::move(output));
  return session;
}

void Session::Observe(const std::vector<ObserverFactory>& factories) {
  const InputQueue::Turn turn(queue_);
  for (const ObserverFactory& factory : factories) {
    observers_.push_back(factory(id_));
    observers_.back()->OnStep(first_step_->first, first_step_->second, engine_.replanner());
  }
  first_step_.reset();
}

absl::StatusOr<v1::SessionOutput> Session::Apply(const v1::SessionInput& input,
                                                 std::optional<Epoch> epoch) {
  using Priority = InputQueue::Priority;
  const InputQueue::Turn turn(queue_, input.has_stop() ? Priority::kStop : Priority::kOrdinary);
  RETURN_IF_FAILED(feed_.open());
  if (epoch) {
    RETURN_IF_FAILED(CheckEpoch(*epoch));
    NoteHeard();
  }
  if (const absl::Status refusal = Admit(input, turn.overtaken()); !refusal.ok())
    return Refuse(refusal);
  return Run(input);
}

absl::StatusOr<v1::PlanResponse> Session::Plan(const v1::PlanRequest& request,
                                               const Abandoned& caller_has_gone) {
  const Abandoned abandoned = [&] { return caller_has_gone() || !feed_.open().ok(); };
  const absl::StatusOr<Slots::Slot> slot = running_plans_.Await("plans", 1, abandoned);
  RETURN_IF_FAILED(feed_.open());
  RETURN_IF_FAILED(slot.status());
  // Held here too, so that freeing it is no part of a turn.
  ASSIGN_OR_FAIL(const auto snapshot, StartPlan(request));
  return EndPlan(PlanOn(*snapshot, request, abandoned));
}

absl::StatusOr<std::shared_ptr<const Snapshot>> Session::StartPlan(const v1::PlanRequest& request) {
  v1::SessionInput input;
  *input.mutable_plan_start() = request;
  const InputQueue::Turn turn(queue_);
  RETURN_IF_FAILED(feed_.open());
  Run(input);
  return engine_.plan_snapshot();
}

absl::StatusOr<v1::PlanResponse> Session::EndPlan(absl::StatusOr<v1::PlanResponse> answer) {
  v1::SessionInput input;
  input.mutable_plan_end()->set_abandoned(absl::IsCancelled(answer.status()));
  const InputQueue::Turn turn(queue_);
  RETURN_IF_FAILED(feed_.open());
  engine_.HandInPlan(std::move(answer));
  v1::SessionOutput output = Run(input);
  RETURN_IF_FAILED(wire::FromProto(output.refusal()));
  return std::move(*output.mutable_plan());
}

v1::SessionOutput Session::Run(const v1::SessionInput& input) {
  v1::SessionOutput output = engine_.Apply(input);
  if (input.has_state() && !output.has_refusal()) state_ns_ = WallNow();
  if (input.has_set_settings() && !output.has_refusal()) PublishSettings();
  ++steps_;
  Publish(output);
  for (const auto& observer : observers_) observer->OnStep(input, output, engine_.replanner());
  return output;
}

void Session::PublishSettings() {
  auto present =
      std::make_shared<const v1::Settings>(wire::ToProto(engine_.replanner().settings()));
  const MutexLock lock(settings_mutex_);
  settings_.push_front(std::move(present));
  if (settings_.size() > kKeptSettings) settings_.pop_back();
}

std::shared_ptr<const v1::Settings> Session::settings() const {
  const MutexLock lock(settings_mutex_);
  return settings_.front();
}

bool Session::HasHad(const Settings& settings) const {
  const std::string bytes = wire::ToProto(settings).SerializeAsString();
  const MutexLock lock(settings_mutex_);
  return std::ranges::any_of(settings_,
                             [&](const auto& had) { return had->SerializeAsString() == bytes; });
}

void Session::Publish(const v1::SessionOutput& output) {
  feed_.Publish(output, engine_.replanner().trajectory(), engine_.keep_outs());
}

v1::SessionOutput Session::Refuse(const absl::Status& refusal) const {
  LogRefusal(id_, std::string(refusal.message()));
  v1::SessionOutput output;
  *output.mutable_refusal() = wire::ToProto(refusal);
  *output.mutable_status() = *feed_.status();
  CopyToCycle(output);
  return output;
}

// The refusals that depend on the server's clock or its queue, which an Engine must not know.
absl::Status Session::Admit(const v1::SessionInput& input, bool overtaken) {
  if (input.has_resume() && overtaken) {
    // Not Aborted, which tells a vehicle to connect again.
    return absl::FailedPreconditionError(
        "a stop was asked for while this resume waited, so the vehicle stays stopped");
  }
  if (input.has_state() && !state_rate_.Admit(input.state().stamp_ns(), WallNow())) {
    return TooOften("states", kMaxStateRateHz);
  }
  if (input.map().has_scan() && !scan_rate_.Admit(input.map().scan().stamp_ns(), WallNow())) {
    return TooOften("scans", kMaxScanRateHz);
  }
  if (input.map().has_movers() &&
      !movers_rate_.Admit(feed_.status()->state().stamp_ns(), WallNow())) {
    return TooOften("messages of movers", kMaxScanRateHz);
  }
  return {};
}

v1::VehicleStatus Session::status() const {
  v1::VehicleStatus status = feed_.WholeStatus();
  status.set_connected(state_streams_ > 0);
  const TimeNs state_ns = state_ns_;
  status.set_state_age_s(ToSeconds(WallNow() - state_ns));
  return status;
}

absl::StatusOr<Session::Epoch> Session::CheckLease(const std::string& lease) {
  if (!SameSecret(lease, lease_)) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "the call does not carry the lease on vehicle \"%s\": Connect gives it", id_));
  }
  NoteHeard();
  return epoch_.load();
}

absl::Status Session::CheckEpoch(Epoch epoch) const {
  if (epoch == epoch_) return {};
  return absl::AbortedError("the vehicle has connected again since this stream began");
}

void Session::Reconnect() {
  ++epoch_;
  NoteHeard();
}

std::shared_ptr<void> Session::HoldStateStream() {
  ++state_streams_;
  return {nullptr, [this](void*) {
            NoteHeard();
            if (--state_streams_ == 0 && feed_.open().ok()) {
              Log(LogLevel::kWarning, id_, "the state stream has ended");
            }
          }};
}

double Session::absence_s() const {
  if (state_streams_ > 0) return 0;
  const TimeNs heard_ns = heard_ns_;
  return ToSeconds(WallNow() - heard_ns);
}

bool Session::Renew(Age& age, TimeNs period_ns) const {
  if (age.step != 0 && (age.step == steps_ || WallNow() - age.taken_ns < period_ns)) return false;
  age = {steps_, WallNow()};
  return true;
}

Insight Session::ReadInsight() {
  const InputQueue::Turn turn(queue_);
  return engine_.replanner().insight();
}

MapChanges Session::ReadMap(std::uint64_t since, const MapSlice& slice) {
  const InputQueue::Turn turn(queue_);
  return engine_.replanner().MapChangesSince(since, slice);
}

std::shared_ptr<const v1::Insight> Session::insight() {
  const MutexLock lock(insight_mutex_);
  if (Renew(insight_age_, kInsightPeriodNs)) {
    insight_ = std::make_shared<const v1::Insight>(wire::ToProto(ReadInsight()));
  }
  return insight_;
}

std::shared_ptr<const Tiles> Session::tiles() {
  const MutexLock lock(tiles_mutex_);
  if (Renew(tiles_age_, kTilesPeriodNs)) {
    Tiles tiles = tiles_ ? *tiles_ : Tiles{};
    const std::uint64_t since = map_version_;
    MapSlice slice = {.max_voxels = kSliceVoxels};
    for (bool has_more = true; has_more;) {
      const MapChanges changes = ReadMap(since, slice);
      // What changes after the first slice is asked for again next time.
      if (slice.skipped_ids.empty()) map_version_ = changes.version;
      for (const MapTile& tile : changes.changed) slice.skipped_ids.insert(tile.id);
      ApplyChanges(changes, tiles);
      has_more = changes.has_more;
    }
    tiles_ = std::make_shared<const Tiles>(std::move(tiles));
  }
  return tiles_;
}

}  // namespace spanwise::server
