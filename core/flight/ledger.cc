#include "core/flight/ledger.h"

#include <algorithm>
#include "core/base/require.h"

namespace spanwise {
namespace {

constexpr TimeNs kLeastHorizonNs = 20'000'000;
constexpr TimeNs kMostDelayNs = 2'000'000'000;
// One stall should not lengthen the horizon for the rest of the flight.
constexpr double kDelayHalfLifeS = 3;
constexpr TimeNs kRestartTimeoutNs = 1'000'000'000;
constexpr TimeNs kHistoryNs = 3'000'000'000;
constexpr std::size_t kMaxEntries = 256;

}  // namespace

void Ledger::Adopt(std::uint64_t revision, std::uint64_t last_revision, Trajectory held) {
  SPANWISE_REQUIRE(revision == 0 || !held.empty());
  still_from_ns_ = held.empty() ? 0 : held.back().end_ns();
  tail_start_ns_ = held.empty() ? 0 : held.front().start_ns;
  last_revision_ = std::max({last_revision_, revision, last_revision});
  measured_ = last_revision_;
  accepted_ = revision;
  entries_.clear();
  if (revision != 0) entries_.push_back({.revision = revision, .trajectory = std::move(held)});
}

TrajectoryUpdate Ledger::Issue(TrajectoryUpdate::Kind kind, const CertifiedTrajectory& trajectory,
                               TimeNs tail_start_ns, TimeNs now_ns) {
  tail_start_ns_ = tail_start_ns;
  still_from_ns_ = trajectory.spans().back().end_ns();
  return Enter(kind, trajectory.spans(), tail_start_ns, now_ns);
}

TrajectoryUpdate Ledger::Issue(TrajectoryUpdate::Kind kind, const Stop& stop, TimeNs now_ns) {
  SPANWISE_REQUIRE(kind != TrajectoryUpdate::Kind::kContinue);
  const Trajectory& spans =
      std::visit([](const auto& either) -> const Trajectory& { return either.spans(); }, stop);
  tail_start_ns_ = spans.front().start_ns;
  still_from_ns_ = spans.back().end_ns();
  return Enter(kind, spans, tail_start_ns_, now_ns);
}

TrajectoryUpdate Ledger::IssueTurn(const CertifiedTrajectory& turn, TimeNs now_ns) {
  return Enter(TrajectoryUpdate::Kind::kContinue, turn.spans(), turn.spans().front().start_ns,
               now_ns);
}

TrajectoryUpdate Ledger::Enter(TrajectoryUpdate::Kind kind, const Trajectory& spans,
                               TimeNs tail_start_ns, TimeNs now_ns) {
  const bool is_restart = kind == TrajectoryUpdate::Kind::kRestart;
  SPANWISE_REQUIRE(is_restart || !newest().empty());
  TrajectoryUpdate update = {
      kind, ++last_revision_, is_restart ? 0 : revision(), spans.front().start_ns, tail_start_ns,
      spans};
  Trajectory trajectory = is_restart ? Trajectory() : newest();
  Splice(update.spans, trajectory);
  DropBefore(now_ns - kHistoryNs, trajectory);
  if (is_restart) {
    for (Entry& entry : entries_) entry.live = false;
  }
  if (entries_.size() == kMaxEntries) {
    const auto struck = std::find_if(entries_.begin() + 1, entries_.end(),
                                     [](const Entry& entry) { return !entry.live; });
    entries_.erase(struck == entries_.end() ? entries_.begin() + 1 : struck);
  }
  entries_.push_back(
      {update.revision, is_restart, now_ns, update.takeover_ns, std::move(trajectory)});
  return update;
}

Ledger::Standing Ledger::Observe(const VehicleState& state) {
  MeasureDelay(state);
  last_revision_ = std::max({last_revision_, state.revision, state.received_revision});
  if (const Entry* restart = PendingRestart();
      restart != nullptr && state.revision < restart->revision) {
    const bool overdue = state.stamp_ns > restart->takeover_ns + kRestartTimeoutNs;
    const bool refused = state.received_revision >= restart->revision;
    return overdue || refused ? Standing::kUnknown : Standing::kInStep;
  }
  if (std::ranges::find(entries_, state.revision, &Entry::revision) == entries_.end())
    return Standing::kUnknown;
  accepted_ = state.revision;
  while (entries_.front().revision != accepted_) entries_.pop_front();

  // Once its takeover has passed, the vehicle will refuse an update even if it is still to arrive.
  const auto next = std::find_if(entries_.begin() + 1, entries_.end(),
                                 [](const Entry& entry) { return entry.live; });
  const bool missed = next != entries_.end() && (next->takeover_ns < state.stamp_ns ||
                                                 next->revision <= state.received_revision);
  if (entries_.front().live && !missed) return Standing::kInStep;
  for (Entry& entry : entries_) entry.live = entry.revision == accepted_;
  still_from_ns_ = newest().back().end_ns();
  return Standing::kRolledBack;
}

void Ledger::MeasureDelay(const VehicleState& state) {
  if (state.stamp_ns > peak_at_ns_)
    peak_delay_ns_ *= std::exp2(-ToSeconds(state.stamp_ns - peak_at_ns_) / kDelayHalfLifeS);
  peak_at_ns_ = state.stamp_ns;
  const auto received = std::ranges::find(entries_, state.received_revision, &Entry::revision);
  if (received == entries_.end() || received->revision <= measured_) return;
  measured_ = received->revision;
  const TimeNs delay_ns = std::min(state.received_ns - received->issued_ns, kMostDelayNs);
  peak_delay_ns_ = std::max(peak_delay_ns_, static_cast<double>(delay_ns));
  // While hovering nothing is sent, so nothing is measured. The last delay then still stands.
  last_delay_ns_ = delay_ns;
}

const Ledger::Entry* Ledger::Newest() const {
  const auto newest = std::find_if(entries_.rbegin(), entries_.rend(),
                                   [](const Entry& entry) { return entry.live; });
  return newest == entries_.rend() ? nullptr : &*newest;
}

const Ledger::Entry* Ledger::PendingRestart() const {
  const auto restart = std::ranges::find_if(entries_, [&](const Entry& entry) {
    return entry.live && entry.is_restart && entry.revision > accepted_;
  });
  return restart == entries_.end() ? nullptr : &*restart;
}

const Trajectory& Ledger::newest() const {
  static const Trajectory kNone;
  const Entry* newest = Newest();
  return newest == nullptr ? kNone : newest->trajectory;
}

std::uint64_t Ledger::revision() const {
  const Entry* newest = Newest();
  return newest == nullptr ? 0 : newest->revision;
}

const Trajectory* Ledger::flown() const {
  const bool known =
      !entries_.empty() && entries_.front().revision == accepted_ && entries_.front().live;
  return known ? &entries_.front().trajectory : nullptr;
}

TimeNs Ledger::horizon_ns() const {
  const TimeNs measured_ns = std::max(static_cast<TimeNs>(peak_delay_ns_), last_delay_ns_);
  return std::max(stated_delay_ns_, measured_ns + measured_ns / 4) + kLeastHorizonNs;
}

}  // namespace spanwise
