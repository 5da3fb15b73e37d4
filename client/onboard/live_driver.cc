#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <thread>

#include "client/onboard/link_core.h"
#include "proto/wire/movers.h"

namespace spanwise {
namespace {

constexpr auto kRetryPause = std::chrono::milliseconds(100);

bool AreAlike(const v1::StreamStateRequest& /*a*/, const v1::StreamStateRequest& /*b*/) {
  return true;
}

bool AreAlike(const v1::StreamMapRequest& a, const v1::StreamMapRequest& b) {
  return a.change_case() == b.change_case();
}

bool Merge(const v1::StreamStateRequest& /*later*/, v1::StreamStateRequest& /*waiting*/) {
  return false;
}

// Later movers outdate only those with the same ids, so they join the message that waits, if they
// fit. Returns whether they did.
bool Merge(const v1::StreamMapRequest& later, v1::StreamMapRequest& waiting) {
  if (!later.has_movers()) return false;
  v1::Movers merged = later.movers();
  for (const v1::Mover& old : waiting.movers().movers()) {
    const auto replaces = [&](const v1::Mover& mover) { return mover.id() == old.id(); };
    if (std::ranges::none_of(later.movers().movers(), replaces)) *merged.add_movers() = old;
  }
  if (merged.movers_size() > wire::kMaxOutsideMovers) return false;
  *waiting.mutable_movers() = std::move(merged);
  return true;
}

// The messages of one stream. At most `window` are under way unanswered, and `depth` of each kind
// wait behind them. So on a slow link old messages are dropped here, and do not pile up in the
// network.
template <typename Request>
class Outbox {
 public:
  Outbox(int window, int depth) : window_(window), depth_(depth) {}

  // Returns how many messages were dropped.
  int Push(Request request) {
    const std::lock_guard lock(mutex_);
    if (!open_) return 1;
    const auto is_alike = [&](const Request& waiting) { return AreAlike(waiting, request); };
    const auto newest = std::find_if(queue_.rbegin(), queue_.rend(), is_alike);
    if (newest != queue_.rend() && Merge(request, *newest)) return 0;
    const bool is_full = std::ranges::count_if(queue_, is_alike) >= depth_;
    if (is_full) queue_.erase(std::ranges::find_if(queue_, is_alike));
    queue_.push_back(std::move(request));
    changed_.notify_one();
    return is_full ? 1 : 0;
  }

  // Waits for a message that may go. False once closed.
  bool Pop(Request& request) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return !open_ || (!queue_.empty() && unanswered_ < window_); });
    if (!open_) return false;
    request = std::move(queue_.front());
    queue_.pop_front();
    ++unanswered_;
    return true;
  }

  void OnAnswer() {
    const std::lock_guard lock(mutex_);
    --unanswered_;
    if (!queue_.empty()) changed_.notify_one();
  }

  void Open() {
    const std::lock_guard lock(mutex_);
    open_ = true;
  }

  // Call Reset() once no thread uses the outbox but to push.
  void Close() {
    const std::lock_guard lock(mutex_);
    open_ = false;
    changed_.notify_one();
  }

  // Returns how many messages were dropped.
  std::int64_t Reset() {
    const std::lock_guard lock(mutex_);
    unanswered_ = 0;
    return std::ssize(std::exchange(queue_, {}));
  }

 private:
  const int window_;
  const int depth_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Request> queue_;
  int unanswered_ = 0;
  bool open_ = true;
};

class LiveDriver : public LinkDriver {
 public:
  explicit LiveDriver(LinkCore& core) : core_(core), supervisor_(&LiveDriver::Supervise, this) {}

  ~LiveDriver() override {
    {
      const std::lock_guard lock(mutex_);
      closing_ = true;
    }
    closed_.notify_one();
    core_.Close();
    supervisor_.join();
  }

  void Queue(v1::StreamStateRequest request) override {
    core_.CountDropped(states_.Push(std::move(request)));
  }

  void Queue(v1::StreamMapRequest request) override {
    core_.CountDropped(scans_.Push(std::move(request)));
  }

  absl::Status Advance(TimeNs /*now_ns*/, const LinkConditions& /*conditions*/) override {
    return absl::FailedPreconditionError("Advance() needs LinkOptions::lockstep");
  }

 private:
  void Supervise() {
    do {
      if (!core_.connection() && !core_.Connect().ok()) continue;
      core_.Drop(Run(*core_.connection()));
    } while (Pause());
  }

  // False if the link is closing.
  bool Pause() {
    std::unique_lock lock(mutex_);
    return !closed_.wait_for(lock, kRetryPause, [&] { return closing_; });
  }

  // Serves the streams until one fails, and returns why.
  absl::Status Run(Connection& connection) {
    states_.Open();
    scans_.Open();
    std::thread threads[] = {
        std::thread([&] { WriteAll(connection, states_); }),
        std::thread([&] { WriteAll(connection, scans_); }),
        std::thread([&] { ReadAnswers<v1::StreamStateResponse>(connection, states_); }),
        std::thread([&] { ReadAnswers<v1::StreamMapResponse>(connection, scans_); })};
    ReadAll<v1::SubscribeSpansResponse>(
        connection, [&](const auto& response) { core_.Take(response, core_.options().clock()); });
    states_.Close();
    scans_.Close();
    for (std::thread& thread : threads) thread.join();
    core_.CountDropped(states_.Reset() + scans_.Reset());
    const std::lock_guard lock(mutex_);
    return std::exchange(failure_, {});
  }

  template <typename Request>
  void WriteAll(Connection& connection, Outbox<Request>& outbox) {
    for (Request request; outbox.Pop(request);) core_.Send(connection, request);
  }

  template <typename Response, typename Request>
  void ReadAnswers(Connection& connection, Outbox<Request>& outbox) {
    ReadAll<Response>(connection, [&](const Response& response) {
      outbox.OnAnswer();
      core_.Take(response);
    });
  }

  template <typename Response, typename Take>
  void ReadAll(Connection& connection, Take take) {
    Response response;
    absl::Status status;
    while ((status = connection.Read(response)).ok()) take(response);
    {
      const std::lock_guard lock(mutex_);
      failure_.Update(status);
    }
    connection.Cancel();
  }

  LinkCore& core_;
  // With a round trip of 0.6 s, these let a hundred states and six scans through each second.
  Outbox<v1::StreamStateRequest> states_{64, 16};
  Outbox<v1::StreamMapRequest> scans_{4, 4};
  std::mutex mutex_;  // Guards the two below.
  absl::Status failure_;
  bool closing_ = false;
  std::condition_variable closed_;
  std::thread supervisor_;
};

}  // namespace

std::unique_ptr<LinkDriver> NewLiveDriver(LinkCore& core) {
  return std::make_unique<LiveDriver>(core);
}

}  // namespace spanwise
