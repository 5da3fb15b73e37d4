#include <chrono>
#include <iostream>
#include <thread>

#include "absl/strings/str_format.h"
#include "client/station/commands/operator_flags.h"
#include "client/station/commands/wording.h"
#include "client/station/verdict.h"
#include "core/settings/checks.h"
#include "core/status_macros.h"
#include "proto/wire/wire.h"

namespace spanwise::station {
namespace {

class WatchCommand : public VehicleCommand {
  void Declare(cli::Flags& flags) override {
    VehicleCommand::Declare(flags);
    flags.Add("--rate", "HZ", "The most statuses in a second, from 1 to 100", rate_hz_);
    flags.Add("--count", "N", "End after this many", count_);
  }

  absl::StatusOr<cli::Exit> Run() override {
    InputCheck check;
    check.Range("--rate", rate_hz_, 1, 100);
    if (count_) check.Range("--count", *count_, 1, 1e9);
    RETURN_IF_FAILED(check.status());
    ASSIGN_OR_FAIL(const Target first, FindVehicle());
    NameVehicle(first.vehicle_id);
    absl::Status ending = Follow(first);
    if (shown_ == 0) RETURN_IF_FAILED(ending);

    // A restarted server, or another shard, knows the vehicle only once that has reconnected.
    for (int shown_at_loss = 0; absl::IsUnavailable(ending) || absl::IsNotFound(ending);) {
      if (std::exchange(shown_at_loss, shown_) != shown_) {
        std::cerr << "spanwise: " << ending.message() << "; trying again\n";
      }
      std::this_thread::sleep_for(std::chrono::milliseconds(500));
      const absl::StatusOr<Target> target = FindVehicle();
      ending = target.ok() ? Follow(*target) : target.status();
    }
    if (!absl::IsAborted(ending)) RETURN_IF_FAILED(ending);
    if (!ending.ok()) std::cerr << "spanwise: " << ending.message() << "\n";
    return cli::Exit::kSuccess;
  }

  absl::Status Follow(const Target& target) {
    v1::WatchRequest request;
    request.set_vehicle_id(target.vehicle_id);
    request.set_max_rate_hz(rate_hz_);
    return target.remote.Watch(request, [this](const v1::WatchResponse& response) {
      if (json()) {
        std::cout << Json(response) << std::endl;
      } else {
        Print(response);
      }
      return ++shown_ != count_ && std::cout.good();
    });
  }

  void Print(const v1::WatchResponse& response) {
    for (const v1::Event& event : response.events()) {
      std::cout << absl::StrFormat("%9.2f s  %s\n", ToSeconds(event.stamp_ns()),
                                   PhaseAndReason(event.phase(), event.reason()));
    }
    const v1::VehicleStatus& status = response.status();
    std::string line = absl::StrFormat("%-8s", wire::Word(status.phase()));
    if (status.has_state()) {
      absl::StrAppendFormat(&line, "  at %s  %.1f m/s  %.1f m to go  clearance %.2f m",
                            Coordinates(status.state().position_m()), SpeedOf(status),
                            DistanceToGoM(status), status.clearance_m());
    }
    if (const std::string movers = MoverCount(status); !movers.empty()) line += "  " + movers;
    line += AlarmMark(status.reason());
    if (const std::string faults = SensorFaults(status); !faults.empty()) line += "  " + faults;
    if (const std::string doubt = Staleness(status); !doubt.empty()) line += "  (" + doubt + ")";
    // A hovering vehicle would otherwise push its events off the screen.
    if (line != std::exchange(last_line_, line) || count_) {
      std::cout << absl::StrFormat("%9.2f s  %s\n", ToSeconds(status.state().stamp_ns()), line);
    }
    std::cout.flush();
  }

  double rate_hz_ = 1;
  std::optional<int> count_;
  int shown_ = 0;
  std::string last_line_;
};

const cli::Registration<WatchCommand> kWatch(
    {.name = "watch",
     .summary = "Follows a vehicle's status and events",
     .example = "spanwise watch scout-1\nspanwise watch scout-1 --json --rate=10",
     .details = "It reconnects after a lost link, and ends when the vehicle's session does.\n"
                "Times are on the vehicle's clock."});

}  // namespace
}  // namespace spanwise::station
