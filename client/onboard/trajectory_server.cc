#include "spanwise/trajectory_server.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <mutex>
#include <numbers>

#include "absl/strings/str_format.h"
#include "client/onboard/clock_watch.h"
#include "core/settings/checks.h"
#include "core/status_macros.h"
#include "spanwise/link.h"

namespace spanwise {
namespace {

constexpr TimeNs kKeptPastNs = 1'000'000'000;
// A restart that lies further ahead than this was stamped before a reset of the clock.
constexpr TimeNs kFurthestRestartNs = 10'000'000'000;

// Far above rounding, and far below what a vehicle would feel.
bool Meet(const Setpoint& a, const Setpoint& b) {
  return (a.position - b.position).norm() <= 1e-4 && (a.velocity - b.velocity).norm() <= 1e-3 &&
         (a.acceleration - b.acceleration).norm() <= 1e-2 &&
         std::abs(WrapAngle(a.yaw_rad - b.yaw_rad)) <= 1e-3;
}

// A restart takes the vehicle to coast until its takeover. It can be joined later than that only
// while it has hardly left the coast.
absl::Status CheckJoinable(const TrajectoryUpdate& restart, TimeNs now_ns) {
  constexpr double kMaxStepM = 0.03;
  constexpr double kMaxStepRad = 0.1;
  if (now_ns <= restart.takeover_ns) return {};
  const double late_s = ToSeconds(now_ns - restart.takeover_ns);
  const Setpoint start = Evaluate(restart.spans.front(), restart.takeover_ns);
  const Setpoint now = Evaluate(restart.spans, now_ns);
  const double step_m = (now.position - start.position - late_s * start.velocity).norm();
  const double step_rad = std::abs(now.yaw_rad - start.yaw_rad);
  if (step_m <= kMaxStepM && step_rad <= kMaxStepRad) return {};
  return absl::DeadlineExceededError(
      absl::StrFormat("revision %d, a restart, came %.3f s late, and would step the setpoint by "
                      "%.2f m and %.2f rad",
                      restart.revision, late_s, step_m, step_rad));
}

absl::Status CheckShape(const TrajectoryUpdate& update) {
  const Trajectory& spans = update.spans;
  InputCheck check;
  if (update.revision == 0 || spans.empty() || spans.front().start_ns != update.takeover_ns) {
    check.Fail("an update needs a revision, and spans that start at its takeover");
  }
  for (const Span& span : spans) {
    check.Stamp("a span's start_ns", span.start_ns);
    check.Range("a span's duration_ns", static_cast<double>(span.duration_ns), 1, 1e15);
  }
  RETURN_IF_FAILED(check.status());
  for (std::size_t i = 0; i < spans.size(); ++i) {
    const Span& span = spans[i];
    const Span* next = i + 1 < spans.size() ? &spans[i + 1] : nullptr;
    const TimeNs end_ns = next ? std::min(next->start_ns, span.end_ns()) : span.end_ns();
    const Setpoint end = Evaluate(span, end_ns);
    const Setpoint rest{.position = end.position, .yaw_rad = end.yaw_rad};
    const bool hovers = !next || next->start_ns > end_ns;
    if (hovers && !Meet(end, rest)) {
      check.Fail(
          absl::StrFormat("span %d of revision %d does not end at rest", i, update.revision));
    }
    if (next && (end_ns <= span.start_ns || !Meet(end, Evaluate(*next, next->start_ns)))) {
      check.Fail(absl::StrFormat("span %d of revision %d does not lead into the next", i,
                                 update.revision));
    }
  }
  return check.status();
}

}  // namespace

double WrapAngle(double angle_rad) { return std::remainder(angle_rad, 2 * std::numbers::pi); }

// A triple buffer. The reader owns the front slot and the writers the back one. One atomic word
// holds the index of the third, whether that is fresh, and the last instant read. So an update is
// published only if, at that very moment, the reader has not passed its takeover.
class TrajectoryServer::Impl {
 public:
  std::optional<Setpoint> Read(TimeNs now_ns, TimeNs steady_ns,
                               ClockWatch::Witness witness) noexcept {
    const std::optional<TimeNs> across_jump_ns = clock_.Step(now_ns, steady_ns, witness);
    if (across_jump_ns) {
      shift_ns_ += *across_jump_ns - (now_ns - now_ns_);
      shifted_restart_ = restarts_seen_;
    }
    const bool is_large = ClockWatch::IsJump(now_ns - std::exchange(now_ns_, now_ns));
    if (Announce() & kFresh) TakeFresh(is_large ? std::nullopt : across_jump_ns);
    return Preview(now_ns);
  }

  std::optional<Setpoint> Preview(TimeNs time_ns) const noexcept {
    const Trajectory& spans = slots_[front_].spans;
    if (spans.empty()) return std::nullopt;
    return Evaluate(spans, time_ns + shift_ns_);
  }

  absl::Status Offer(const TrajectoryUpdate& update, TimeNs now_ns) {
    const std::lock_guard lock(mutex_);
    NoteReceived(update.revision, now_ns);
    RETURN_IF_FAILED(CheckShape(update));
    if (update.kind == TrajectoryUpdate::Kind::kRestart) {
      RETURN_IF_FAILED(CheckJoinable(update, now_ns));
      restart_ns_ = now_ns;
      Replace(update.revision, update.spans);
      held_.received_revision = update.revision;
      held_.received_ns = now_ns;
      return {};
    }
    const std::uint64_t base = IsShifted() ? 0 : held_.revision;
    if (base == 0 || update.base_revision != base || update.revision <= base) {
      return absl::FailedPreconditionError(
          absl::StrFormat("revision %d builds on revision %d, but the vehicle holds revision %d",
                          update.revision, update.base_revision, base));
    }
    if (!Meet(Evaluate(held_.spans, update.takeover_ns),
              Evaluate(update.spans.front(), update.takeover_ns))) {
      return absl::FailedPreconditionError(absl::StrFormat(
          "revision %d would make the setpoint jump at its takeover", update.revision));
    }
    Trajectory spans = held_.spans;
    Splice(update.spans, spans);
    // If the clock has leapt, the reader is yet to notice, and will play on from where it is.
    const auto read_ns = static_cast<TimeNs>((word_.load() & kTime) >> 1);
    DropBefore((read_ns == 0 ? now_ns : std::min(now_ns, read_ns)) - kKeptPastNs, spans);
    if (update.takeover_ns < now_ns || !Publish(spans, TimeBits(update.takeover_ns))) {
      return absl::DeadlineExceededError(
          absl::StrFormat("revision %d came at %.3f s, after its takeover at %.3f s had passed",
                          update.revision, ToSeconds(now_ns), ToSeconds(update.takeover_ns)));
    }
    held_.revision = update.revision;
    held_.spans = std::move(spans);
    return {};
  }

  void Refuse(std::uint64_t revision, TimeNs now_ns) {
    const std::lock_guard lock(mutex_);
    NoteReceived(revision, now_ns);
  }

  void Clear() {
    const std::lock_guard lock(mutex_);
    Replace(0, {});
  }

  HeldTrajectory held() const {
    const std::lock_guard lock(mutex_);
    if (!IsShifted()) return held_;
    return {.received_revision = held_.received_revision, .received_ns = held_.received_ns};
  }

 private:
  using Word = std::uint64_t;
  static constexpr Word kIndex = 3;
  static constexpr Word kFresh = 4;
  static constexpr Word kTime = ~(kIndex | kFresh);
  static_assert(std::atomic<Word>::is_always_lock_free);

  struct Slot {
    Trajectory spans;
    std::uint64_t restarts = 0;
    TimeNs restart_ns = 0;  // When the last restart was offered.
  };

  // Ordered like the instants, to within 4 ns.
  static Word TimeBits(TimeNs time_ns) {
    return static_cast<Word>(std::max<TimeNs>(time_ns, 0)) << 1 & kTime;
  }

  // Only the reader changes the time bits, so it can set them by one addition. Returns the old
  // word.
  Word Announce() {
    const Word before = std::exchange(time_bits_, TimeBits(now_ns_ + shift_ns_));
    return word_.fetch_add(time_bits_ - before);
  }

  // `across_jump_ns` is the time since the last read, if the clock made a small jump in it.
  void TakeFresh(std::optional<TimeNs> across_jump_ns) {
    front_ = word_.exchange(time_bits_ | front_) & kIndex;
    const Slot& slot = slots_[front_];
    if (std::exchange(restarts_seen_, slot.restarts) == slot.restarts) return;
    shift_ns_ = 0;
    // The restart came after the last read. If its age does not fit that, it came before a jump.
    const TimeNs age_ns = now_ns_ - slot.restart_ns;
    const bool predates_jump = across_jump_ns && (age_ns < 0 || age_ns > *across_jump_ns);
    if (predates_jump || ClockWatch::IsJump(age_ns)) shift_ns_ = -age_ns;
    const TimeNs start_ns = slot.spans.empty() ? 0 : slot.spans.front().start_ns;
    if (start_ns - slot.restart_ns > kFurthestRestartNs) shift_ns_ = start_ns - now_ns_;
    if (shift_ns_ != 0) shifted_restart_ = restarts_seen_;
    Announce();
  }

  // Whether the reader plays the held trajectory off its stamps, so that nothing can build on it.
  bool IsShifted() const { return shifted_restart_ == restarts_ && held_.revision != 0; }

  // Fails if the reader is past `latest`.
  bool Publish(const Trajectory& spans, Word latest) {
    slots_[back_] = {spans, restarts_, restart_ns_};
    Word word = word_.load();
    do {
      if ((word & kTime) > latest) return false;
    } while (!word_.compare_exchange_weak(word, (word & kTime) | kFresh | back_));
    back_ = word & kIndex;
    return true;
  }

  void Replace(std::uint64_t revision, const Trajectory& spans) {
    ++restarts_;
    Publish(spans, kTime);
    held_.revision = revision;
    held_.spans = spans;
  }

  void NoteReceived(std::uint64_t revision, TimeNs now_ns) {
    if (revision <= held_.received_revision) return;
    held_.received_revision = revision;
    held_.received_ns = now_ns;
  }

  std::array<Slot, 3> slots_;
  std::atomic<Word> word_ = 1;
  std::atomic<std::uint64_t> shifted_restart_ = 0;  // The last whose trajectory the reader shifted.

  // The reader's.
  Word front_ = 0;
  Word time_bits_ = 0;
  TimeNs now_ns_ = 0;
  ClockWatch clock_;
  TimeNs shift_ns_ = 0;  // From the reader's clock to the trajectory's, after a jump.
  std::uint64_t restarts_seen_ = 0;

  // The writers'.
  mutable std::mutex mutex_;
  Word back_ = 2;
  std::uint64_t restarts_ = 0;
  TimeNs restart_ns_ = 0;
  HeldTrajectory held_;
};

TrajectoryServer::TrajectoryServer() : impl_(std::make_unique<Impl>()) {}
TrajectoryServer::~TrajectoryServer() = default;

std::optional<Setpoint> TrajectoryServer::Read(TimeNs now_ns) noexcept {
  return impl_->Read(now_ns, MonotonicNow(), ClockWatch::Witness::kUnproven);
}

std::optional<Setpoint> TrajectoryServer::Read(TimeNs now_ns, TimeNs steady_ns) noexcept {
  return impl_->Read(now_ns, steady_ns, ClockWatch::Witness::kVouchedFor);
}

std::optional<Setpoint> TrajectoryServer::Preview(TimeNs time_ns) const noexcept {
  return impl_->Preview(time_ns);
}

absl::Status TrajectoryServer::Offer(const TrajectoryUpdate& update, TimeNs now_ns) {
  return impl_->Offer(update, now_ns);
}

void TrajectoryServer::Refuse(std::uint64_t revision, TimeNs now_ns) {
  impl_->Refuse(revision, now_ns);
}

void TrajectoryServer::Clear() { impl_->Clear(); }

HeldTrajectory TrajectoryServer::held() const { return impl_->held(); }

}  // namespace spanwise
