#include "server/main/recording.h"

#include <algorithm>
#include <chrono>
#include <csignal>
#include <map>
#include <set>

#include "core/mutex.h"
#include "formats/recording/file_sink.h"
#include "proto/wire/points.h"
#include "proto/wire/wire.h"
#include "server/base/wall_clock.h"
#include "server/engine/engine.h"
#include "server/observers/log.h"

namespace spanwise::server {
namespace {

// Steps are told apart by their vehicle's id alone. So a last step of a session that has lost the
// id to another is left out: no vehicle gets its output.
class Sessions {
 public:
  explicit Sessions(std::shared_ptr<recording::Recorder> recorder)
      : recorder_(std::move(recorder)) {}

  void Add(const SessionObserver* session, recording::Step step) {
    const MutexLock lock(mutex_);
    if (step.input.has_connect()) holders_[step.vehicle_id] = session;
    const auto holder = holders_.find(step.vehicle_id);
    if (holder != holders_.end() && holder->second == session) recorder_->Add(std::move(step));
  }

  void Forget(const SessionObserver* session) {
    const MutexLock lock(mutex_);
    std::erase_if(holders_, [session](const auto& holder) { return holder.second == session; });
  }

  std::uint64_t losses() const { return recorder_->losses(); }

 private:
  const std::shared_ptr<recording::Recorder> recorder_;
  Mutex mutex_;
  std::map<std::string, const SessionObserver*> holders_ ABSL_GUARDED_BY(mutex_);
};

// Runs at the pace of the vehicle's clock, but smoothly over its jumps.
class FlightClock {
 public:
  TimeNs now_ns() const { return now_ns_; }

  void Advance(TimeNs stamp_ns) {
    constexpr TimeNs kMostLeadNs = 5'000'000'000;  // Of a simulator over the wall clock, in a step.
    const TimeNs waited_ns = WallNow() - std::exchange(wall_ns_, WallNow());
    const TimeNs step_ns = stamp_ns - std::exchange(stamp_ns_, stamp_ns).value_or(stamp_ns);
    now_ns_ += step_ns >= 0 && step_ns <= waited_ns + kMostLeadNs ? step_ns : waited_ns;
  }

 private:
  TimeNs now_ns_ =
      std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
  TimeNs wall_ns_ = WallNow();
  std::optional<TimeNs> stamp_ns_;
};

class RecordingObserver : public SessionObserver {
 public:
  RecordingObserver(std::shared_ptr<Sessions> sessions, std::string vehicle_id)
      : sessions_(std::move(sessions)), vehicle_id_(std::move(vehicle_id)) {}
  ~RecordingObserver() override { sessions_->Forget(this); }

  void OnStep(const v1::SessionInput& input, const v1::SessionOutput& output,
              const Replanner& replanner) override {
    if (input.has_state() && !output.has_refusal()) clock_.Advance(input.state().stamp_ns());
    recording::Step step{vehicle_id_, static_cast<std::uint64_t>(clock_.now_ns()), input, output};
    AddKeepOuts(replanner, *step.output.mutable_status()->mutable_orders());
    const bool news = !output.cycle().events().empty();
    v1::WatchResponse view;
    const bool has_new_settings = input.has_set_settings() && !output.has_refusal();
    if (has_new_settings) StartAgain(replanner, view);
    if (news || has_new_settings || input.has_connect() || input.map().has_prior() ||
        input.map().has_clear() || clock_.now_ns() >= map_due_ns_) {
      AddMap(replanner, view);
    }
    if (news || output.has_update() || clock_.now_ns() >= insight_due_ns_) {
      AddInsight(replanner, view);
    }
    if (view.has_settings() || view.has_map() || view.has_insight()) step.view = std::move(view);
    sessions_->Add(this, std::move(step));
  }

 private:
  static constexpr TimeNs kMapPeriodNs = 500'000'000;
  static constexpr TimeNs kInsightPeriodNs = 100'000'000;
  // While the disk is in trouble, whole maps would only add to it.
  static constexpr TimeNs kWholeMapPeriodNs = 2'000'000'000;

  // A reader drops its map when it meets settings, so the whole map must follow them.
  void StartAgain(const Replanner& replanner, v1::WatchResponse& view) {
    *view.mutable_settings() = wire::ToProto(replanner.settings());
    map_version_ = 0;
    tile_ids_.clear();
  }

  void AddMap(const Replanner& replanner, v1::WatchResponse& view) {
    map_due_ns_ = clock_.now_ns() + kMapPeriodNs;
    if (losses_ != sessions_->losses() && clock_.now_ns() >= whole_map_due_ns_) {
      whole_map_due_ns_ = clock_.now_ns() + kWholeMapPeriodNs;
      losses_ = sessions_->losses();
      StartAgain(replanner, view);
    }
    const MapChanges changes = replanner.MapChangesSince(map_version_);
    map_version_ = changes.version;
    for (const MapTile& tile : changes.changed) {
      *view.mutable_map()->add_changed() = wire::ToProto(tile);
    }
    std::set<std::uint64_t> live(changes.live_ids.begin(), changes.live_ids.end());
    for (const std::uint64_t id : tile_ids_) {
      if (!live.contains(id)) view.mutable_map()->add_removed_ids(id);
    }
    tile_ids_ = std::move(live);
  }

  void AddInsight(const Replanner& replanner, v1::WatchResponse& view) {
    insight_due_ns_ = clock_.now_ns() + kInsightPeriodNs;
    v1::Insight insight = wire::ToProto(replanner.insight());
    std::string bytes = insight.SerializeAsString();
    if (bytes == last_insight_) return;
    last_insight_ = std::move(bytes);
    *view.mutable_insight() = std::move(insight);
  }

  const std::shared_ptr<Sessions> sessions_;
  const std::string vehicle_id_;
  FlightClock clock_;
  TimeNs map_due_ns_ = 0;
  TimeNs whole_map_due_ns_ = 0;
  TimeNs insight_due_ns_ = 0;
  std::optional<std::uint64_t> losses_;  // The recorder's, when the map was last given whole.
  std::uint64_t map_version_ = 0;
  std::set<std::uint64_t> tile_ids_;
  std::string last_insight_;
};

}  // namespace

Recording::Recording(std::string path) : path_(std::move(path)) {
  const auto on_gap = [path = path_](const std::string& cause) {
    Log(LogLevel::kError, "server", "the recording " + path + " has a gap: " + cause);
  };
  recorder_ = std::make_shared<recording::Recorder>(recording::RecorderOptions{.on_gap = on_gap});
}

ObserverFactory Recording::observers() const {
  return [sessions = std::make_shared<Sessions>(recorder_)](const std::string& id) {
    return std::make_unique<RecordingObserver>(sessions, id);
  };
}

absl::Status Recording::Start() {
  if (path_.empty()) return {};
  absl::StatusOr<mcap::Sink> file = recording::CreateFile(path_);
  if (!file.ok()) return file.status();
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on the file's size is then only a full disk.
  recorder_->Start(*std::move(file));
  return {};
}

absl::Status Recording::Finish() { return recorder_->Close(); }

}  // namespace spanwise::server
