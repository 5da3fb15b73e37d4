#include <google/protobuf/util/message_differencer.h>

#include <map>

#include "absl/strings/str_format.h"
#include "formats/recording/step_reader.h"
#include "server/engine/engine.h"
#include "server/main/recording.h"

namespace spanwise::server {
namespace {

v1::SessionOutput WithoutTimings(v1::SessionOutput output) {
  output.mutable_cycle()->clear_wall_ns();
  output.mutable_cycle()->clear_times();
  output.mutable_status()->clear_times();
  output.mutable_plan()->clear_wall_ns();
  output.mutable_plan()->clear_times();
  return output;
}

// The first field that differs, with its recorded and its new value. Empty if every bit agrees.
std::string FirstDifference(const v1::SessionOutput& recorded, const v1::SessionOutput& replayed) {
  if (recorded.SerializeAsString() == replayed.SerializeAsString()) return "";
  std::string report;
  {
    google::protobuf::util::MessageDifferencer differencer;
    differencer.ReportDifferencesToString(&report);
    differencer.Compare(recorded, replayed);
  }
  constexpr std::size_t kMostShown = 300;
  return report.empty() ? "the sign of a zero"
                        : report.substr(0, std::min(report.find('\n'), kMostShown));
}

}  // namespace

absl::StatusOr<std::string> VerifyRecording(const std::string& path) {
  std::map<std::string, Engine> engines;
  std::int64_t compared = 0;
  std::int64_t skipped = 0;
  std::string difference;
  const absl::StatusOr<recording::Reading> reading =
      recording::ReadSteps(path, [&](const recording::Step& step, const recording::Place& place) {
        if (!place.intact || !difference.empty()) {
          ++skipped;
          return absl::OkStatus();
        }
        if (step.input.has_connect()) engines.erase(step.vehicle_id);
        Engine& engine = engines[step.vehicle_id];
        v1::SessionOutput output = engine.Apply(step.input);
        if (output.has_status()) {
          AddKeepOuts(engine.replanner(), *output.mutable_status()->mutable_orders());
        }
        ++compared;
        difference = FirstDifference(WithoutTimings(step.output), WithoutTimings(output));
        if (!difference.empty()) {
          difference =
              absl::StrFormat("the replay differs at step %d, %.2f s into the flight of %s: %s",
                              compared, place.time_s, step.vehicle_id, difference);
        }
        return absl::OkStatus();
      });
  if (!reading.ok()) return reading.status();
  if (!difference.empty()) {
    if (reading->release.empty()) {
      difference += ". The file does not say which release recorded it.";
    } else if (reading->release != SPANWISE_VERSION) {
      absl::StrAppendFormat(&difference,
                            ". Release %s recorded it, and this is %s, which may fly differently: "
                            "verify it with the release that recorded it.",
                            reading->release, SPANWISE_VERSION);
    }
    return absl::AbortedError(difference);
  }
  if (compared == 0) return std::string("There is no step that can be verified.");
  std::string verdict =
      absl::StrFormat("Verified: the planner gave the same output for each of %d steps.", compared);
  if (skipped > 0) absl::StrAppendFormat(&verdict, " %d after a gap cannot be checked.", skipped);
  return verdict;
}

}  // namespace spanwise::server
