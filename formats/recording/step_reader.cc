#include "formats/recording/step_reader.h"

#include <cerrno>
#include <fstream>
#include <map>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "formats/recording/mcap/reader.h"
#include "proto/wire/wire.h"
#include "recording.pb.h"

namespace spanwise::recording {
namespace {

// Puts each step together from its messages, and tells which flight it belongs to.
class Assembler {
 public:
  explicit Assembler(const StepVisitor& visit) : visit_(visit) {}

  absl::Status Take(const mcap::Channel& channel, const mcap::Message& message) {
    const auto format = channel.metadata.find(kFormatKey);
    const auto vehicle = channel.metadata.find(kVehicleKey);
    if (format == channel.metadata.end()) return absl::OkStatus();
    if (int number = 0; !absl::SimpleAtoi(format->second, &number) || number > kFormat) {
      return absl::InvalidArgumentError(
          absl::StrFormat("its format is %s, and this release reads formats up to %d: upgrade",
                          wire::Quote(format->second), kFormat));
    }
    const auto parse = [&](google::protobuf::Message& into) {
      return into.ParseFromArray(message.data.data(), static_cast<int>(message.data.size()))
                 ? absl::OkStatus()
                 : absl::DataLossError("a message does not fit its schema");
    };
    const auto holds = [&](const google::protobuf::Message& kind) {
      return channel.type_name == kind.GetDescriptor()->full_name();
    };
    if (Gap gap; holds(gap)) {
      absl::Status status = parse(gap);
      NoteGap(gap, message.log_time_ns);
      return status;
    }
    if (vehicle == channel.metadata.end()) return absl::OkStatus();
    if (holds(step_.input)) {
      step_ = {.vehicle_id = vehicle->second, .log_time_ns = message.log_time_ns};
      return wire::ValidateVehicleId(step_.vehicle_id).ok()
                 ? parse(step_.input)
                 : absl::DataLossError("a vehicle's id is malformed");
    }
    if (step_.vehicle_id.empty() || vehicle->second != step_.vehicle_id) return absl::OkStatus();
    if (holds(v1::WatchResponse::default_instance())) return parse(step_.view.emplace());
    if (!holds(step_.output)) return absl::OkStatus();
    absl::Status status = parse(step_.output);
    return status.ok() ? Deliver() : status;
  }

  int flights() const { return flights_; }
  const absl::Status& verdict() const { return verdict_; }

  std::vector<std::string> Warnings() const {
    std::vector<std::string> warnings = warnings_;
    if (gaps_ > kMaxGapsNamed) {
      warnings.push_back(absl::StrFormat("There are %d gaps in all.", gaps_));
    }
    return warnings;
  }

 private:
  static constexpr int kMaxGapsNamed = 3;

  struct OpenFlight {
    Place place;
    std::uint64_t start_ns = 0;
  };

  static double SecondsBetween(std::uint64_t from_ns, std::uint64_t to_ns) {
    return to_ns > from_ns ? static_cast<double>(to_ns - from_ns) * 1e-9 : 0;
  }

  absl::Status Deliver() {
    if (flights_ == 0) start_ns_ = step_.log_time_ns;
    const bool starts = step_.input.has_connect();
    if (starts || !open_.contains(step_.vehicle_id)) {
      open_[step_.vehicle_id] = {{.flight = flights_++, .intact = starts}, step_.log_time_ns};
    }
    OpenFlight& flight = open_[step_.vehicle_id];
    flight.place.time_s =
        std::max(flight.place.time_s, SecondsBetween(flight.start_ns, step_.log_time_ns));
    verdict_ = visit_(step_, flight.place);
    step_.vehicle_id.clear();
    return verdict_.ok() ? verdict_ : absl::CancelledError();
  }

  void NoteGap(const Gap& gap, std::uint64_t log_time_ns) {
    for (auto& [id, flight] : open_) flight.place.intact = false;
    if (++gaps_ > kMaxGapsNamed) return;
    warnings_.push_back(
        absl::StrFormat("The recording has a gap before %.1f s: %d steps were lost (%s).",
                        flights_ == 0 ? 0 : SecondsBetween(start_ns_, log_time_ns),
                        gap.lost_steps(), absl::CEscape(gap.cause().substr(0, 200))));
  }

  const StepVisitor& visit_;
  absl::Status verdict_;  // The visitor's.
  Step step_;
  std::map<std::string, OpenFlight> open_;
  int flights_ = 0;
  std::uint64_t start_ns_ = 0;
  int gaps_ = 0;
  std::vector<std::string> warnings_;
};

}  // namespace

absl::StatusOr<Reading> ReadSteps(const std::filesystem::path& path, const StepVisitor& visit) {
  const auto fault = [&path](const std::string& cause) {
    return absl::InvalidArgumentError(path.string() + ": " + cause);
  };
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error)) {
    return fault(error ? error.message() : "it is not a regular file");
  }
  std::ifstream file(path, std::ios::binary);
  if (!file) return fault(std::generic_category().message(errno));

  Assembler assembler(visit);
  const absl::StatusOr<mcap::FileInfo> info =
      mcap::Read(file, [&assembler](const mcap::Channel& channel, const mcap::Message& message) {
        return assembler.Take(channel, message);
      });
  if (!assembler.verdict().ok()) return assembler.verdict();
  if (!info.ok()) return fault(std::string(info.status().message()));

  Reading reading = {.warnings = assembler.Warnings()};
  const std::string_view prefix = kLibraryPrefix;
  if (info->library.starts_with(prefix)) {
    reading.release = absl::CEscape(info->library.substr(prefix.size(), 32));
  } else if (assembler.flights() == 0 && (!info->library.empty() || !info->cut_at_byte)) {
    return fault("it is an MCAP file, but not a recording of Spanwise");
  }
  if (const std::optional<std::uint64_t> cut = info->cut_at_byte) {
    reading.warnings.push_back(absl::StrFormat(
        "The file is cut short, as by a crash. It was read up to the cut, at byte %d.", *cut));
  }
  return reading;
}

}  // namespace spanwise::recording
