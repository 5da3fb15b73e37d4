#include <deque>
#include <optional>
#include <variant>

#include "client/onboard/link_core.h"
#include "core/status_macros.h"
#include "proto/wire/rpc.h"

namespace spanwise {
namespace {

// About twenty seconds of a usual vehicle's messages.
constexpr std::size_t kMaxHeldMessages = 2048;
// A failure that took this long was a timeout: the server hangs. One that is gone fails at once.
constexpr TimeNs kTimedOutNs = TimeNs{wire::kKeepaliveTimeoutMs} * 1'000'000 * 4 / 5;

class LockstepDriver : public LinkDriver {
 public:
  explicit LockstepDriver(LinkCore& core) : core_(core), read_revision_(core.first_revision()) {}
  ~LockstepDriver() override { core_.Close(); }

  void Queue(v1::StreamStateRequest request) override { Hold(std::move(request)); }
  void Queue(v1::StreamMapRequest request) override { Hold(std::move(request)); }

  absl::Status Advance(TimeNs now_ns, const LinkConditions& conditions) override {
    elapsed_ns_ += std::max<TimeNs>(0, now_ns - now_ns_.value_or(now_ns));
    now_ns_ = now_ns;
    absl::Status status = conditions.cut ? absl::UnavailableError("the link is cut")
                                         : ExchangeUnlessHung(now_ns, conditions);
    if (!status.ok()) {
      core_.Drop(status);
      core_.CountDropped(std::ssize(uplink_));
      uplink_.clear();
      downlink_.clear();
    }
    return status;
  }

 private:
  using Request = std::variant<v1::StreamStateRequest, v1::StreamMapRequest>;

  template <typename Message>
  struct UnderWay {
    Message message;
    std::optional<TimeNs> due_ns;  // In elapsed time, which a reset of the clock does not undo.
  };

  void Hold(Request request) {
    uplink_.push_back({std::move(request), std::nullopt});
    if (uplink_.size() <= kMaxHeldMessages) return;
    uplink_.pop_front();
    core_.CountDropped(1);
  }

  // A real vehicle flies on while an attempt times out. So the time that one took must pass in the
  // simulation before the next, or each tick would wait for a timeout of its own.
  absl::Status ExchangeUnlessHung(TimeNs now_ns, const LinkConditions& conditions) {
    if (elapsed_ns_ < next_attempt_ns_) return core_.status().link_error;
    const TimeNs began_ns = MonotonicNow();
    absl::Status status = Exchange(now_ns, conditions);
    const TimeNs took_ns = MonotonicNow() - began_ns;
    if (!status.ok() && took_ns >= kTimedOutNs) next_attempt_ns_ = elapsed_ns_ + took_ns;
    return status;
  }

  absl::Status Exchange(TimeNs now_ns, const LinkConditions& conditions) {
    if (!core_.connection()) {
      RETURN_IF_FAILED(core_.Connect());
      read_revision_ = core_.first_revision();
    }
    const std::shared_ptr<Connection> connection = core_.connection();
    for (auto entry = uplink_.rbegin(); entry != uplink_.rend() && !entry->due_ns; ++entry) {
      entry->due_ns = elapsed_ns_ + conditions.uplink_delay_ns;
    }
    RETURN_IF_FAILED(Collect(*connection, conditions));
    while (!conditions.uplink_stalled && !uplink_.empty() &&
           uplink_.front().due_ns <= elapsed_ns_) {
      Request request = std::move(uplink_.front().message);
      uplink_.pop_front();
      if (auto* state = std::get_if<v1::StreamStateRequest>(&request)) {
        RETURN_IF_FAILED(RoundTrip<v1::StreamStateResponse>(*connection, *state));
      } else {
        RETURN_IF_FAILED(
            RoundTrip<v1::StreamMapResponse>(*connection, std::get<v1::StreamMapRequest>(request)));
      }
      RETURN_IF_FAILED(Collect(*connection, conditions));
    }
    while (!conditions.downlink_stalled && !downlink_.empty() &&
           downlink_.front().due_ns <= elapsed_ns_) {
      core_.Take(downlink_.front().message, now_ns);
      downlink_.pop_front();
    }
    return {};
  }

  template <typename Response, typename Message>
  absl::Status RoundTrip(Connection& connection, Message& request) {
    core_.Send(connection, request);
    Response response;
    RETURN_IF_FAILED(connection.Read(response));
    core_.Take(response);
    return {};
  }

  // Reads the trajectory's stream exactly as far as the answers have announced.
  absl::Status Collect(Connection& connection, const LinkConditions& conditions) {
    while (read_revision_ < core_.announced_revision()) {
      v1::SubscribeSpansResponse response;
      RETURN_IF_FAILED(connection.Read(response));
      read_revision_ =
          std::max({read_revision_, response.update().revision(), response.snapshot().revision()});
      downlink_.push_back({std::move(response), elapsed_ns_ + conditions.downlink_delay_ns});
    }
    return {};
  }

  LinkCore& core_;
  std::uint64_t read_revision_;
  std::optional<TimeNs> now_ns_;
  TimeNs elapsed_ns_ = 0;
  TimeNs next_attempt_ns_ = 0;  // In elapsed time.
  std::deque<UnderWay<Request>> uplink_;
  std::deque<UnderWay<v1::SubscribeSpansResponse>> downlink_;
};

}  // namespace

std::unique_ptr<LinkDriver> NewLockstepDriver(LinkCore& core) {
  return std::make_unique<LockstepDriver>(core);
}

}  // namespace spanwise
