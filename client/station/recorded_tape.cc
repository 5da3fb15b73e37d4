#include "client/station/recorded_tape.h"

#include <map>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/station/held.h"
#include "client/station/map_history.h"
#include "client/station/report.h"
#include "core/status_macros.h"
#include "formats/recording/step_reader.h"
#include "formats/recording/summary.h"

namespace spanwise::station {
namespace {

// Folds one flight's steps into frames. Each has the latest news, and every event since the last.
class FlightCutter {
 public:
  FlightCutter(page::Flight& flight, double period_s) : flight_(flight), period_s_(period_s) {}

  void Add(const recording::Step& step, double time_s) {
    const bool due = next_.time_s() >= due_s_ || !next_.watch().events().empty();
    if (time_s > next_.time_s() && due) Cut();
    next_.set_time_s(time_s);
    v1::WatchResponse& watch = *next_.mutable_watch();
    if (step.output.has_status()) *watch.mutable_status() = step.output.status();
    watch.mutable_events()->MergeFrom(step.output.cycle().events());
    if (step.output.has_status()) held_.Follow(step.output);
    if (!step.view) return;
    if (step.view->has_settings()) {
      *watch.mutable_settings() = step.view->settings();
      map_.Clear(time_s);
    }
    if (step.view->has_insight()) *watch.mutable_insight() = step.view->insight();
    map_.Apply(step.view->map(), time_s);
  }

  page::TimedMap Finish(std::size_t max_points) {
    Cut();
    return map_.ToProto(max_points);
  }

 private:
  void Cut() {
    if (!next_.watch().has_status()) return;
    held_.AddChangeTo(next_);
    due_s_ = next_.time_s() + 0.99 * period_s_;
    flight_.add_frames()->Swap(&next_);
  }

  page::Flight& flight_;
  double period_s_;
  double due_s_ = 0;
  page::Frame next_;
  HeldTrajectory held_;
  MapHistory map_;
};

}  // namespace

absl::StatusOr<page::Tape> TapeOfRecording(const std::filesystem::path& path,
                                           const TapeOptions& options) {
  ASSIGN_OR_FAIL(const recording::Summary summary, recording::Summarise(path));
  page::Tape tape;
  tape.set_title(path.filename().string());
  *tape.mutable_warnings() = summary.warnings();

  ASSIGN_OR_FAIL(const std::vector<int> candidates, FlightsOf(summary, options.vehicle_id));
  std::vector<bool> arrived;
  arrived.reserve(candidates.size());
  for (const int i : candidates) arrived.push_back(summary.flights(i).phase() == v1::PHASE_ARRIVED);
  const std::vector<int> chosen = ChooseFlights(arrived, tape);
  double duration_s = 0;
  for (const int i : chosen) duration_s += summary.flights(candidates[i]).duration_s();

  std::map<int, FlightCutter> cutters;
  std::map<std::string, int> sessions;
  for (const int i : chosen) {
    const std::string& id = summary.flights(candidates[i]).vehicle_id();
    const int session = ++sessions[id];
    page::Flight& flight = *tape.add_flights();
    flight.set_name(session == 1 ? id : absl::StrCat(id, " (", session, ")"));
    if (std::ssize(options.names) == summary.flights_size()) {
      flight.set_name(options.names[candidates[i]]);
    }
    flight.set_map_index(cutters.size());
    cutters.try_emplace(candidates[i], flight, FramePeriodS(duration_s));
  }
  const auto cut = [&cutters](const recording::Step& step, const recording::Place& place) {
    const auto cutter = cutters.find(place.flight);
    if (cutter != cutters.end()) cutter->second.Add(step, place.time_s);
    return absl::OkStatus();
  };
  RETURN_IF_FAILED(recording::ReadSteps(path, cut).status());
  for (auto& [flight, cutter] : cutters) {
    *tape.add_maps() = cutter.Finish(kMaxReportPoints / cutters.size());
  }
  return tape;
}

}  // namespace spanwise::station
