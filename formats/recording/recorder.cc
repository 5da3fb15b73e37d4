#include "formats/recording/recorder.h"

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "formats/recording/step_writer.h"

namespace spanwise::recording {

// Shared with the thread, which may outlive the recorder if the disk hangs.
class Recorder::Queue {
 public:
  explicit Queue(RecorderOptions options)
      : options_(std::move(options)), writer_([this](auto bytes) { return sink_(bytes); }) {}

  std::uint64_t losses() const { return losses_; }

  void Push(Step step) {
    constexpr std::size_t kOverheadBytes = 2048;
    const std::size_t bytes = kOverheadBytes + step.input.ByteSizeLong() +
                              step.output.ByteSizeLong() +
                              (step.view ? step.view->ByteSizeLong() : 0);
    const std::lock_guard lock(mutex_);
    if (closing_) return;
    // Once full, it drains by half before it takes more: one long gap, not many short ones.
    const std::size_t room = options_.max_queued_bytes / (dropped_ > 0 ? 2 : 1);
    if (!items_.empty() && bytes_ + bytes > room) {
      ++dropped_;
      ++losses_;
      return;
    }
    items_.push_back({std::exchange(dropped_, 0), bytes, std::move(step)});
    bytes_ += bytes;
    changed_.notify_all();
  }

  void Drain(mcap::Sink sink) {
    constexpr std::size_t kChunkBytes = 4 << 20;
    using Clock = std::chrono::steady_clock;
    sink_ = std::move(sink);
    Flush();  // The header, so that the file is a recording from the start.
    for (Clock::time_point due = Clock::now() + options_.flush_period;;) {
      std::unique_lock lock(mutex_);
      changed_.wait_until(lock, due, [this] { return closing_ || !items_.empty(); });
      if (!items_.empty()) {
        const Item item = std::move(items_.front());
        items_.pop_front();
        bytes_ -= item.bytes;
        lock.unlock();
        MarkDropped(item.dropped_before);
        writer_.Add(item.step);
      } else if (closing_) {
        break;
      } else {
        const std::uint64_t dropped = std::exchange(dropped_, 0);
        lock.unlock();
        MarkDropped(dropped);
      }
      if (writer_.pending_bytes() >= kChunkBytes || Clock::now() >= due) {
        Flush();
        due = Clock::now() + options_.flush_period;
      }
    }
    Finish();
  }

  // Nothing, if the disk has stopped taking data.
  std::optional<absl::Status> AwaitEnd() {
    std::unique_lock lock(mutex_);
    closing_ = true;
    changed_.notify_all();
    for (;;) {
      const std::size_t left = items_.size();
      changed_.wait_for(lock, options_.patience, [this] { return result_.has_value(); });
      if (result_ || items_.size() == left) return result_;
    }
  }

 private:
  struct Item {
    std::uint64_t dropped_before;
    std::size_t bytes;
    Step step;
  };

  void MarkDropped(std::uint64_t steps) {
    if (steps == 0) return;
    Gap gap;
    gap.set_lost_steps(steps);
    gap.set_cause("the disk did not keep up");
    writer_.AddGap(gap);
    Complain(gap.cause());
  }

  void Flush() {
    const absl::Status status = writer_.Flush();
    if (!status.ok()) ++losses_;
    if (!status.ok() && !failing_) Complain(std::string(status.message()));
    failing_ = !status.ok();
  }

  void Complain(const std::string& cause) {
    last_cause_ = cause;
    if (options_.on_gap) options_.on_gap(cause);
  }

  void Finish() {
    MarkDropped(dropped_);  // Once closing, nothing else touches it.
    absl::Status result = writer_.Finish();
    if (!result.ok()) {
      result = absl::DataLossError(absl::StrCat("the recording is cut short: ", result.message()));
    } else if (writer_.lost_steps() > 0) {
      result =
          absl::DataLossError(absl::StrCat("the recording lacks ", writer_.lost_steps(), " steps",
                                           last_cause_.empty() ? "" : ": ", last_cause_));
    }
    const std::lock_guard lock(mutex_);
    result_ = result;
    changed_.notify_all();
  }

  const RecorderOptions options_;
  std::atomic<std::uint64_t> losses_ = 0;

  // The writing thread's own.
  mcap::Sink sink_;
  StepWriter writer_;
  bool failing_ = false;
  std::string last_cause_;

  std::mutex mutex_;  // Guards all below.
  std::condition_variable changed_;
  std::deque<Item> items_;
  std::size_t bytes_ = 0;
  std::uint64_t dropped_ = 0;  // Since the last item.
  bool closing_ = false;
  std::optional<absl::Status> result_;
};

Recorder::Recorder(RecorderOptions options) : queue_(std::make_shared<Queue>(std::move(options))) {}

Recorder::~Recorder() { Close().IgnoreError(); }

void Recorder::Start(mcap::Sink sink) {
  thread_ = std::thread(&Queue::Drain, queue_, std::move(sink));
}

void Recorder::Add(Step step) { queue_->Push(std::move(step)); }

std::uint64_t Recorder::losses() const { return queue_->losses(); }

absl::Status Recorder::Close() {
  if (!thread_.joinable()) return absl::OkStatus();
  const std::optional<absl::Status> result = queue_->AwaitEnd();
  if (!result) {
    thread_.detach();
    return absl::DataLossError("the recording is cut short: the disk has stopped answering");
  }
  thread_.join();
  return *result;
}

}  // namespace spanwise::recording
