#include "server/observers/log.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdio>
#include <thread>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "absl/time/time.h"
#include "core/mutex.h"
#include "core/settings/checks.h"
#include "proto/wire/wire.h"
#include "server/base/rate_limit.h"
#include "server/base/wall_clock.h"

namespace spanwise::server {
namespace {

std::atomic<LogLevel> log_level = LogLevel::kError;

class LogQueue {
 public:
  // Never destroyed, as its thread may be stuck in a write when the program ends.
  static LogQueue& Get() {
    static LogQueue& queue = *new LogQueue;
    return queue;
  }

  void Push(const std::string& line) {
    constexpr std::size_t kMaxQueuedBytes = 1 << 20;
    const MutexLock lock(mutex_);
    if (text_.size() < kMaxQueuedBytes) {
      text_ += line;
    } else {
      ++dropped_;
    }
    changed_.notify_all();
  }

  void Flush() {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(1);
    const MutexLock lock(mutex_);
    while (!text_.empty() || writing_) {
      if (changed_.wait_until(mutex_, deadline) == std::cv_status::timeout) return;
    }
  }

 private:
  LogQueue() { std::thread(&LogQueue::Write, this).detach(); }

  void Write() {
    while (true) std::fputs(AwaitText().c_str(), stderr);
  }

  std::string AwaitText() {
    const MutexLock lock(mutex_);
    writing_ = false;
    changed_.notify_all();
    while (text_.empty()) changed_.wait(mutex_);
    writing_ = true;
    std::string text = std::exchange(text_, {});
    if (dropped_ > 0) text += absl::StrFormat("%d lines were lost\n", std::exchange(dropped_, 0));
    return text;
  }

  Mutex mutex_;
  CondVar changed_;
  std::string text_ ABSL_GUARDED_BY(mutex_);
  int dropped_ ABSL_GUARDED_BY(mutex_) = 0;
  bool writing_ ABSL_GUARDED_BY(mutex_) = false;
};

// What an accepted input did, or nothing if it is routine.
std::string DescribeCommand(const v1::SessionInput& input) {
  if (input.has_stop()) return "stop requested";
  if (input.has_resume()) return "resume requested";
  if (input.has_set_settings()) return "settings changed";
  if (input.has_clear_route()) return "route cleared";
  if (const auto& route = input.set_route().route_m(); !route.empty()) {
    return absl::StrFormat("route to %s, by %d waypoints",
                           Describe(wire::FromProto(*route.rbegin())), route.size() - 1);
  }
  const v1::StreamMapRequest& map = input.map();
  if (map.has_set_keep_out()) return "keep-out set: " + wire::Quote(map.set_keep_out().name());
  if (map.has_remove_keep_out()) return "keep-out removed: " + wire::Quote(map.remove_keep_out());
  if (map.has_clear()) return "map cleared of " + map.clear().ShortDebugString();
  return "";
}

LogLevel LevelOf(const Event& event) {
  if (event.reason.cause == Cause::kMoverAlarm) return LogLevel::kError;
  const bool is_routine = event.reason.cause == Cause::kNone ||
                          event.reason.cause == Cause::kYielding || event.phase == Phase::kLooking;
  return is_routine ? LogLevel::kInfo : LogLevel::kWarning;
}

class LogObserver : public SessionObserver {
 public:
  explicit LogObserver(std::string vehicle_id) : vehicle_id_(std::move(vehicle_id)) {}

  void OnStep(const v1::SessionInput& input, const v1::SessionOutput& output,
              const Replanner& /*replanner*/) override {
    if (output.has_refusal()) return LogRefusal(vehicle_id_, output.refusal().message());
    if (const std::string command = DescribeCommand(input); !command.empty()) {
      Log(LogLevel::kInfo, vehicle_id_, command);
    }
    for (const v1::Event& event : output.cycle().events()) {
      Log(LevelOf(wire::FromProto(event)), vehicle_id_,
          absl::StrFormat("%s at %.3f s: %s", wire::Word(event.phase()),
                          ToSeconds(event.stamp_ns()), event.reason().text()));
    }
  }

 private:
  std::string vehicle_id_;
};

}  // namespace

void SetLogLevel(LogLevel level) { log_level = level; }

void Log(LogLevel level, const std::string& subject, const std::string& text) {
  if (level > log_level) return;
  constexpr const char* kNames[] = {"error", "warning", "info"};
  std::string line = absl::StrFormat(
      "%s %-7s %s: %s", absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::Now(), absl::UTCTimeZone()),
      kNames[static_cast<int>(level)], subject, text);
  std::ranges::replace_if(line, absl::ascii_iscntrl, '?');
  LogQueue::Get().Push(line + "\n");
}

void LogRefusal(const std::string& subject, const std::string& text) {
  static Mutex mutex;
  static RateLimit limit(10);
  const MutexLock lock(mutex);
  if (limit.Admit(0, WallNow())) Log(LogLevel::kWarning, subject, "refused: " + text);
}

void FlushLog() { LogQueue::Get().Flush(); }

std::unique_ptr<SessionObserver> NewLogObserver(const std::string& vehicle_id) {
  return std::make_unique<LogObserver>(vehicle_id);
}

}  // namespace spanwise::server
