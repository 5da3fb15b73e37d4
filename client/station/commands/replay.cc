#include <unistd.h>

#include <cerrno>
#include <iostream>

#include "absl/strings/str_format.h"
#include "client/cli/command.h"
#include "client/station/commands/wording.h"
#include "client/station/recorded_tape.h"
#include "client/station/report.h"
#include "core/status_macros.h"
#include "formats/recording/summary.h"

namespace spanwise::station {
namespace {

void PrintFlight(const recording::FlightSummary& flight, bool with_events) {
  std::cout << absl::StrFormat("%s: %.1f m in %.1f s, and at the end %s\n", flight.vehicle_id(),
                               flight.distance_m(), flight.duration_s(),
                               PhaseAndReason(flight.phase(), flight.reason()));
  if (flight.has_min_clearance_m()) {
    std::cout << absl::StrFormat(
        "  At most   %.2f m/s and %.2f m/s² on an axis, %.2f m from the setpoint\n"
        "  At least  %.2f m from the obstacles that it knew\n",
        flight.max_vel_m_s(), flight.max_acc_m_s2(), flight.max_tracking_error_m(),
        flight.min_clearance_m());
  }
  std::cout << absl::StrFormat(
      "  Inputs    %d states, %d scans, %d refused\n"
      "  Outputs   %d trajectory updates, %d of them emergency stops\n"
      "  Replans   %d, taking %.1f ms on average and %.1f ms at most\n",
      flight.states(), flight.scans(), flight.refused_inputs(), flight.updates(),
      flight.emergency_stops(), flight.replans(), flight.mean_replan_ms(), flight.max_replan_ms());
  if (!with_events) return;
  for (const recording::TimedEvent& timed : flight.events()) {
    std::cout << absl::StrFormat("  %6.2f s  %s\n", timed.time_s(),
                                 PhaseAndReason(timed.event().phase(), timed.event().reason()));
  }
}

class ReplayCommand : public cli::Command {
  void Declare(cli::Flags& flags) override {
    flags.AddArgument("FILE", "A recording, from --record", file_);
    flags.AddSwitch("--verify", "Run its inputs through the planner again, and compare", verify_);
    DeclareReportFlag(flags, report_);
    flags.Add("--vehicle", "ID", "Sum up and report only this vehicle", vehicle_id_);
    flags.AddSwitch("--json", "Print the summary as JSON", json_);
  }

  absl::StatusOr<cli::Exit> Run() override {
    if (!report_.empty()) RETURN_IF_FAILED(CheckReportPath(report_));
    ASSIGN_OR_FAIL(recording::Summary summary, recording::Summarise(file_));
    ASSIGN_OR_FAIL(const std::vector<int> wanted, FlightsOf(summary, vehicle_id_));
    recording::Summary shown;
    for (const int i : wanted) *shown.add_flights() = summary.flights(i);
    *shown.mutable_warnings() = summary.warnings();
    Print(shown);
    if (!report_.empty()) {
      ASSIGN_OR_FAIL(const page::Tape tape, TapeOfRecording(file_, {.vehicle_id = vehicle_id_}));
      RETURN_IF_FAILED(WriteReport(tape, report_));
    }
    if (verify_) return BecomeVerifier();
    return cli::Exit::kSuccess;
  }

  void Print(const recording::Summary& summary) const {
    if (json_) {
      std::cout << Json(summary) << "\n";
      return;
    }
    constexpr int kMostFlightsWithEvents = 5;
    for (const recording::FlightSummary& flight : summary.flights()) {
      PrintFlight(flight, summary.flights_size() <= kMostFlightsWithEvents || !vehicle_id_.empty());
    }
    if (summary.flights().empty()) std::cout << "The recording holds no flight.\n";
    for (const std::string& warning : summary.warnings()) std::cout << warning << "\n";
  }

  // Only the server links the planner. Its verdict and its exit status become this command's.
  absl::Status BecomeVerifier() const {
    std::error_code error;
    const std::filesystem::path server =
        std::filesystem::read_symlink("/proc/self/exe", error).replace_filename("spanwise-server");
    std::cout.flush();
    if (json_) dup2(STDERR_FILENO, STDOUT_FILENO);
    execl(server.c_str(), server.c_str(), ("--verify=" + file_.string()).c_str(), nullptr);
    return absl::UnavailableError("--verify needs " + server.string() + ": " +
                                  std::generic_category().message(errno));
  }

  std::filesystem::path file_;
  std::filesystem::path report_;
  std::string vehicle_id_;
  bool verify_ = false;
  bool json_ = false;
};

const cli::Registration<ReplayCommand> kReplay(
    {.name = "replay",
     .summary = "Sums up a recorded flight, verifies it, or makes its report",
     .example = "spanwise replay flight.mcap --verify --report=flight.html",
     .details = "A file that was cut short is read up to the cut.\n"
                "Exits with 1 if --verify finds a difference, and 2 if the file cannot be read."});

}  // namespace
}  // namespace spanwise::station
