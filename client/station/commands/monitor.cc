#include "client/station/monitor.h"

#include <csignal>
#include <iostream>

#include "client/station/commands/operator_flags.h"
#include "client/station/recorded_tape.h"
#include "client/station/report.h"
#include "core/status_macros.h"
#include "formats/text/words.h"
#include "proto/wire/wire.h"

namespace spanwise::station {
namespace {

class MonitorCommand : public cli::Command {
  void Declare(cli::Flags& flags) override {
    flags.AddArgument("FILE", "A recording to play back, in place of the live fleet", file_)
        .required = false;
    flags.Add("--port", "N", "The page's port on 127.0.0.1; 0 takes a free one", port_);
    flags.Add("--vehicle", "ID", "Open on this vehicle; of a recording, show no other",
              vehicle_id_);
    fleet_flags_.Declare(flags);
  }

  absl::StatusOr<cli::Exit> Run() override {
    RETURN_IF_FAILED(CheckPageIsBuiltIn());
    if (!vehicle_id_.empty()) RETURN_IF_FAILED(wire::ValidateVehicleId(vehicle_id_));
    std::string report;
    if (!file_.empty()) {
      if (fleet_flags_.names_a_server()) {
        return files::Invalid("give either a recording or --server, but not both");
      }
      ASSIGN_OR_FAIL(const page::Tape tape, TapeOfRecording(file_, {.vehicle_id = vehicle_id_}));
      for (const std::string& warning : tape.warnings()) std::cerr << warning << "\n";
      ASSIGN_OR_FAIL(report, RenderReport(tape));
    }

    // Before any thread starts, so that none of them takes the signal.
    sigset_t endings;
    sigemptyset(&endings);
    for (const int ending : {SIGINT, SIGTERM}) sigaddset(&endings, ending);
    pthread_sigmask(SIG_BLOCK, &endings, nullptr);

    ASSIGN_OR_FAIL(const std::unique_ptr<Monitor> monitor,
                   file_.empty() ? ServeLive() : Monitor::ServePage(std::move(report), port_));
    const bool aimed = file_.empty() && !vehicle_id_.empty();
    std::cout << "The page is at " << monitor->url() << (aimed ? "#vehicle=" + vehicle_id_ : "")
              << "  (Ctrl-C ends it)" << std::endl;
    int caught = 0;
    sigwait(&endings, &caught);
    return cli::Exit::kSuccess;
  }

  absl::StatusOr<std::unique_ptr<Monitor>> ServeLive() const {
    ASSIGN_OR_FAIL(std::unique_ptr<Fleet> fleet, fleet_flags_.Open());
    // A server may yet come up, but wrong credentials stay wrong.
    const absl::Status survey = fleet->Survey();
    if (!survey.ok() && cli::ExitFor(survey) == cli::Exit::kBadInput) return survey;
    if (!survey.ok()) std::cerr << "spanwise: " << survey.message() << "; trying again\n";
    return Monitor::ServeFleet(std::move(fleet), port_);
  }

  std::filesystem::path file_;
  int port_ = kDefaultMonitorPort;
  std::string vehicle_id_;
  FleetFlags fleet_flags_;
};

const cli::Registration<MonitorCommand> kMonitor(
    {.name = "monitor",
     .summary = "Serves the ground station's web page, live or from a recording",
     .example = "spanwise monitor --server=127.0.0.1:50051\nspanwise monitor flight.mcap",
     .details = "The page is on loopback. From another machine: ssh -L 8750:127.0.0.1:8750 HOST"});

}  // namespace
}  // namespace spanwise::station
