// A report: the page with a tape inside it, as one file that opens anywhere with no server.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/flags.h"
#include "page.pb.h"

namespace spanwise::station {

// These keep a report small enough to open and to send. What goes beyond them is thinned.
inline constexpr std::size_t kMaxReportFlights = 20;
inline constexpr double kMaxReportFrames = 5000;
inline constexpr std::size_t kMaxReportPoints = 1'500'000;

// The time between the frames of flights that last this long together.
double FramePeriodS(double total_duration_s);

// Which flights a report shows, in order: if not all fit, those that did not arrive go first. Says
// in the tape's warnings what is left out.
std::vector<int> ChooseFlights(const std::vector<bool>& arrived, page::Tape& tape);

void DeclareReportFlag(cli::Flags& flags, std::filesystem::path& path);

absl::Status CheckPageIsBuiltIn();
// Fails unless a report could be written there. Call it before the work that is to be reported.
absl::Status CheckReportPath(const std::filesystem::path& path);

absl::StatusOr<std::string> RenderReport(const page::Tape& tape);
absl::Status WriteReport(const page::Tape& tape, const std::filesystem::path& path);

}  // namespace spanwise::station
