// The operator's orders: `spanwise goto`, `cancel`, `stop`, `resume`, `set` and `clear-scans`.
#include <iostream>

#include "client/cli/settings_flags.h"
#include "client/station/commands/operator_flags.h"
#include "client/station/commands/wording.h"
#include "client/station/verdict.h"
#include "core/status_macros.h"
#include "formats/text/words.h"
#include "proto/wire/wire.h"

namespace spanwise::station {
namespace {

// Gives one order, and prints the phase that it leads to.
class OrderCommand : public VehicleCommand {
 protected:
  void Declare(cli::Flags& flags) override {
    VehicleCommand::Declare(flags);
    flags.AddSwitch("--wait",
                    "Wait until the vehicle has arrived, or is idle, stopped, blocked or piloted",
                    wait_);
  }

  absl::StatusOr<cli::Exit> Run() override {
    ASSIGN_OR_FAIL(const Target target, FindVehicle());
    RETURN_IF_FAILED(Give(target).status());
    return Conclude(target);
  }

  absl::StatusOr<cli::Exit> Conclude(const Target& target) const {
    ASSIGN_OR_FAIL(v1::VehicleStatus status, StatusAfterOrder(target.remote, target.vehicle_id));
    const auto is_pending = [&] {
      return CheckDelivered(status).ok() && !IsSettled(status.phase());
    };
    if (wait_ && is_pending()) {
      v1::WatchRequest request;
      request.set_vehicle_id(target.vehicle_id);
      RETURN_IF_FAILED(target.remote.Watch(request, [&](v1::WatchResponse& response) {
        status = std::move(*response.mutable_status());
        return is_pending();
      }));
    }

    std::cout << (json() ? Json(status)
                         : target.vehicle_id + " is " +
                               PhaseAndReason(status.phase(), status.reason()))
              << std::endl;
    RETURN_IF_FAILED(Check(status));
    return Obeyed(status) ? cli::Exit::kSuccess : cli::Exit::kFailure;
  }

  virtual absl::StatusOr<v1::Cycle> Give(const Target& target) const = 0;
  virtual absl::Status Check(const v1::VehicleStatus& status) const {
    return CheckDelivered(status);
  }
  virtual bool Obeyed(const v1::VehicleStatus& status) const {
    const bool held = status.phase() == v1::PHASE_STOPPED || status.phase() == v1::PHASE_PILOTED;
    const bool is_known = wire::FromProto(status.phase()) != Phase::kUnknown;
    return is_known && status.phase() != v1::PHASE_BLOCKED && !(wait_ && held);
  }
  bool waits() const { return wait_; }

 private:
  static bool IsSettled(v1::Phase phase) {
    return phase == v1::PHASE_ARRIVED || phase == v1::PHASE_STOPPED || phase == v1::PHASE_BLOCKED ||
           phase == v1::PHASE_IDLE || phase == v1::PHASE_PILOTED;
  }

  bool wait_ = false;
};

class GotoCommand : public OrderCommand {
  void Declare(cli::Flags& flags) override {
    flags.Add("--goal", "X,Y,Z", "Where to come to rest", goal_).required = true;
    flags.Add("--via", "X,Y,Z", "A waypoint to pass first; may be repeated", waypoints_);
    OrderCommand::Declare(flags);
  }

  absl::StatusOr<v1::Cycle> Give(const Target& target) const override {
    v1::SetRouteRequest request;
    *request.mutable_route_m() = wire::ToProto(waypoints_);
    *request.add_route_m() = wire::ToProto(goal_);
    return target.remote.SetRoute(target.vehicle_id, std::move(request));
  }

  // Someone else may have cancelled the route or replaced it meanwhile.
  bool Obeyed(const v1::VehicleStatus& status) const override {
    if (!waits()) return OrderCommand::Obeyed(status);
    const std::vector<Vec3> route = wire::FromProto(status.orders().route_m());
    return status.phase() == v1::PHASE_ARRIVED && !route.empty() && route.back() == goal_;
  }

  Vec3 goal_ = Vec3::Zero();
  std::vector<Vec3> waypoints_;
};

class CancelCommand : public OrderCommand {
  absl::StatusOr<v1::Cycle> Give(const Target& target) const override {
    return target.remote.ClearRoute(target.vehicle_id);
  }
  bool Obeyed(const v1::VehicleStatus& /*status*/) const override { return true; }
};

class ClearScansCommand : public OrderCommand {
  absl::StatusOr<v1::Cycle> Give(const Target& target) const override {
    v1::StreamMapRequest request;
    request.mutable_clear()->set_scans(true);
    return target.remote.ChangeMap(target.vehicle_id, std::move(request));
  }
  bool Obeyed(const v1::VehicleStatus& /*status*/) const override { return true; }
};

class StopCommand : public OrderCommand {
  void Declare(cli::Flags& flags) override {
    OrderCommand::Declare(flags);
    flags.AddSwitch("--all", "Stop every vehicle", all_);
  }

  absl::StatusOr<cli::Exit> Run() override {
    if (!all_) return OrderCommand::Run();
    if (names_a_vehicle()) return files::Invalid("give either a vehicle or --all, but not both");
    ASSIGN_OR_FAIL(const std::unique_ptr<Fleet> fleet, fleet_flags().Open());
    const std::vector<Fleet::Stopped> stopped = fleet->StopAll();
    RETURN_IF_FAILED(fleet->CheckAnyAnswers());
    cli::Exit exit = ReportFaults(fleet->Snapshot());
    for (const auto& [id, remote, answer] : stopped) {
      const absl::StatusOr<cli::Exit> end = answer.ok() ? Conclude({id, remote}) : answer.status();
      if (!end.ok()) std::cerr << "spanwise: " << id << ": " << end.status().message() << "\n";
      if (!end.ok() || *end != cli::Exit::kSuccess) exit = cli::Exit::kFailure;
    }
    if (stopped.empty() && !json()) std::cout << "No vehicle is connected.\n";
    return exit;
  }

  absl::StatusOr<v1::Cycle> Give(const Target& target) const override {
    return target.remote.Stop(target.vehicle_id);
  }
  absl::Status Check(const v1::VehicleStatus& status) const override { return CheckBrakes(status); }
  bool Obeyed(const v1::VehicleStatus& /*status*/) const override { return true; }

  bool all_ = false;
};

class ResumeCommand : public OrderCommand {
  absl::StatusOr<v1::Cycle> Give(const Target& target) const override {
    return target.remote.Resume(target.vehicle_id);
  }
};

class SetCommand : public OrderCommand {
  void Declare(cli::Flags& flags) override {
    OrderCommand::Declare(flags);
    settings_.Declare(flags);
  }

  absl::StatusOr<v1::Cycle> Give(const Target& target) const override {
    ASSIGN_OR_FAIL(const v1::GetStatusResponse now, target.remote.GetStatus(target.vehicle_id));
    ASSIGN_OR_FAIL(const Settings present, wire::FromProto(now.settings()));
    ASSIGN_OR_FAIL(const Settings wanted, settings_.Resolve(present));
    v1::SetSettingsRequest request;
    *request.mutable_settings() = wire::ToProto(wanted);
    return target.remote.SetSettings(target.vehicle_id, std::move(request));
  }
  bool Obeyed(const v1::VehicleStatus& /*status*/) const override { return true; }

  cli::SettingsFlags settings_;
};

const cli::Registration<SetCommand> kSet(
    {.name = "set",
     .summary = "Changes a vehicle's settings, also in flight",
     .example = "spanwise set scout-1 --max-vel=1 --radius=0.5",
     .details =
         "Flags change only what they name. --settings and --preset replace all the rest too.\n"
         "The map stays. A route that leaves a new fence is dropped."});

const cli::Registration<GotoCommand> kGoto(
    {.name = "goto",
     .summary = "Gives a vehicle a new goal, also in flight",
     .example = "spanwise goto scout-1 --via=4,-2,1.5 --goal=12,0,1.5 --wait",
     .details =
         "A vehicle that was stopped stays so until `spanwise resume`.\n"
         "Exits with 1 if the vehicle is blocked, or if --wait ends without its arrival there."});

const cli::Registration<CancelCommand> kCancel(
    {.name = "cancel",
     .summary = "Drops a vehicle's route, so that it brakes and waits for a new goal",
     .example = "spanwise cancel scout-1",
     .details = "A vehicle that was stopped stays so until `spanwise resume`.\n"
                "A piloted one does not brake, and has no route once it is handed over."});

const cli::Registration<ClearScansCommand> kClearScans(
    {.name = "clear-scans",
     .summary = "Makes a vehicle forget what it has scanned, so that it looks again",
     .example = "spanwise clear-scans scout-1",
     .details =
         "For a blocked vehicle whose way has opened out of its sight. The prior map and the\n"
         "keep-outs stay."});

const cli::Registration<StopCommand> kStop(
    {.name = "stop",
     .summary = "Brakes a vehicle, which then hovers until it is resumed",
     .example = "spanwise stop scout-1\nspanwise stop --all",
     .details = "Exits with 1 if the vehicle may not brake: it is piloted, or has no link."});

const cli::Registration<ResumeCommand> kResume(
    {.name = "resume",
     .summary = "Lets a stopped vehicle go on to its goal",
     .example = "spanwise resume scout-1"});

}  // namespace
}  // namespace spanwise::station
