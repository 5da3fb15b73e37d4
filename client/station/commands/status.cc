// `spanwise vehicles` and `spanwise status`.
#include <algorithm>
#include <iostream>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/station/commands/operator_flags.h"
#include "client/station/commands/wording.h"
#include "client/station/verdict.h"
#include "core/status_macros.h"
#include "formats/text/words.h"
#include "proto/wire/movers.h"
#include "proto/wire/wire.h"

namespace spanwise::station {
namespace {

using Row = std::vector<std::string>;

void PrintTable(const std::vector<Row>& rows) {
  std::vector<std::size_t> widths(rows.front().size());
  for (const Row& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  for (const Row& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      line += row[i] + std::string(widths[i] + 2 - row[i].size(), ' ');
    }
    std::cout << files::Trim(line) << "\n";
  }
}

class VehiclesCommand : public cli::Command {
  void Declare(cli::Flags& flags) override {
    flags.AddSwitch("--json", "Print the list as JSON", json_);
    fleet_flags_.Declare(flags);
  }

  absl::StatusOr<cli::Exit> Run() override {
    ASSIGN_OR_FAIL(const std::unique_ptr<Fleet> fleet, fleet_flags_.Open());
    RETURN_IF_FAILED(fleet->Survey());
    const page::Fleet found = fleet->Snapshot();
    v1::ListVehiclesResponse list;
    std::vector<Row> rows = {{"VEHICLE", "PHASE", "POSITION", "SPEED", "TO GO", "SERVER", "NOTE"}};
    for (const page::Vehicle& vehicle : found.vehicles()) {
      const v1::VehicleStatus& status = *list.add_vehicles() = vehicle.status();
      const std::string doubt = Staleness(status);
      Row& row = rows.emplace_back(
          Row{Plain(status.vehicle_id()), wire::Word(status.phase()), "-", "-", "-",
              vehicle.server().address(),
              doubt.empty() ? Plain(status.reason().text()) + AlarmMark(status.reason()) : doubt});
      if (const std::string faults = SensorFaults(status); doubt.empty() && !faults.empty()) {
        row.back() += (row.back().empty() ? "(" : " (") + faults + ")";
      }
      if (!status.has_state()) continue;
      row[2] = Coordinates(status.state().position_m());
      row[3] = absl::StrFormat("%.1f m/s", SpeedOf(status));
      row[4] = absl::StrFormat("%.1f m", DistanceToGoM(status));
    }
    if (json_) {
      std::cout << Json(list) << "\n";
    } else if (list.vehicles().empty()) {
      std::cout << "No vehicle is connected.\n";
    } else {
      PrintTable(rows);
    }
    return ReportFaults(found);
  }

  FleetFlags fleet_flags_;
  bool json_ = false;
};

std::string SpeedLimit(const v1::Settings& settings) {
  const bool norm_rules =
      settings.has_max_speed_m_s() && settings.max_speed_m_s() <= settings.max_vel_m_s();
  return norm_rules ? absl::StrFormat("%g", settings.max_speed_m_s())
                    : absl::StrFormat("%g on each axis", settings.max_vel_m_s());
}

std::string ListLimits(const v1::WorkingLimits& limits) {
  std::vector<std::string> parts;
  if (limits.has_speed_m_s()) parts.push_back(absl::StrFormat("%.1f m/s", limits.speed_m_s()));
  if (limits.has_acc_m_s2()) parts.push_back(absl::StrFormat("%.1f m/s²", limits.acc_m_s2()));
  if (limits.has_jerk_m_s3()) parts.push_back(absl::StrFormat("%.1f m/s³", limits.jerk_m_s3()));
  return absl::StrJoin(parts, ", ");
}

// The nearest few, and the one that the reason names.
void AddMoverRows(const v1::VehicleStatus& status, std::vector<Row>& rows) {
  constexpr int kMostShown = 5;
  if (status.movers_size() > kMostShown) rows.push_back({"Movers", MoverCount(status)});
  const v1::Mover* named = wire::NamedMover(status);
  for (int i = 0; i < status.movers_size(); ++i) {
    if (i >= kMostShown && &status.movers(i) != named) continue;
    rows.push_back({"Mover", MoverAndPlace(status.movers(i), status.state())});
  }
}

class StatusCommand : public VehicleCommand {
  absl::StatusOr<cli::Exit> Run() override {
    ASSIGN_OR_FAIL(const Target target, FindVehicle());
    ASSIGN_OR_FAIL(const v1::GetStatusResponse answer, target.remote.GetStatus(target.vehicle_id));
    if (json()) {
      std::cout << Json(answer) << "\n";
    } else {
      PrintTable(Describe(answer.status(), answer.settings()));
    }
    return cli::Exit::kSuccess;
  }

  static std::vector<Row> Describe(const v1::VehicleStatus& status, const v1::Settings& settings) {
    const std::string doubt = Staleness(status);
    std::vector<Row> rows = {{"Vehicle", Plain(status.vehicle_id())},
                             {"Phase", PhaseAndReason(status.phase(), status.reason())},
                             {"Link", doubt.empty() ? "up" : doubt}};
    if (status.reason().has_nearest_reachable_m()) {
      rows.push_back({"Can reach", Coordinates(status.reason().nearest_reachable_m())});
    }
    if (status.has_state()) {
      rows.insert(
          rows.end(),
          {{"Position", Coordinates(status.state().position_m())},
           {"Speed", absl::StrFormat("%.2f m/s (limit %s)", SpeedOf(status), SpeedLimit(settings))},
           {"Clearance",
            absl::StrFormat("%.2f m (radius %g)", status.clearance_m(), settings.radius_m())},
           {"Tracking", absl::StrFormat("%.2f m off (limit %g)", status.tracking_error_m(),
                                        settings.max_tracking_error_m())}});
    }
    if (status.has_working_limits())
      rows.push_back({"Slowed to", ListLimits(status.working_limits())});
    for (const v1::SensorStatus& sensor : status.sensors()) {
      rows.push_back({"Sensor", SensorAndHealth(sensor)});
    }
    AddMoverRows(status, rows);
    const v1::Orders& orders = status.orders();
    for (int i = 0; i < orders.route_m_size(); ++i) {
      rows.push_back(
          {i + 1 < orders.route_m_size() ? "Via" : "Goal", Coordinates(orders.route_m(i))});
    }
    for (const v1::KeepOut& keep_out : orders.keep_outs()) {
      rows.push_back({"Keep-out", absl::StrFormat("%s: %s to %s", Plain(keep_out.name()),
                                                  Coordinates(keep_out.box().min_m()),
                                                  Coordinates(keep_out.box().max_m()))});
    }
    rows.push_back({"Map", absl::StrFormat("%.1f MB", 1e-6 * status.map_bytes())});
    return rows;
  }
};

const cli::Registration<VehiclesCommand> kVehicles(
    {.name = "vehicles",
     .summary = "Lists the vehicles, each with its phase",
     .example = "spanwise vehicles\nspanwise vehicles --server=a.local:50051,b.local:50051 --json",
     .details = "Exits with 1 if a server does not answer."});

const cli::Registration<StatusCommand> kStatus({.name = "status",
                                                .summary = "Shows what a vehicle is doing, and why",
                                                .example = "spanwise status scout-1"});

}  // namespace
}  // namespace spanwise::station
