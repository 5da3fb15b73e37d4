#include "client/station/commands/operator_flags.h"

#include <algorithm>
#include <iostream>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/cli/endpoint_flags.h"
#include "client/station/commands/wording.h"
#include "client/station/verdict.h"
#include "core/status_macros.h"
#include "formats/text/words.h"

namespace spanwise::station {
namespace {

absl::StatusOr<std::string> OnlyVehicle(const page::Fleet& fleet) {
  for (const page::Server& server : fleet.servers()) {
    if (!server.fault().empty()) {
      return absl::UnavailableError("name the vehicle, as the list is not whole: " +
                                    server.fault());
    }
  }
  if (fleet.vehicles().empty()) return absl::UnavailableError("no vehicle is connected");
  if (fleet.vehicles_size() == 1) return fleet.vehicles(0).status().vehicle_id();
  return files::Invalid(
      "name one of the vehicles: ",
      absl::StrJoin(fleet.vehicles(), ", ", [](std::string* out, const auto& one) {
        out->append(one.status().vehicle_id());
      }));
}

}  // namespace

void FleetFlags::Declare(cli::Flags& flags) {
  cli::Flag& server = flags.Add("--server", "HOST:PORT",
                                "The server; for shards, repeat it or use commas", addresses_);
  server.default_text = endpoint_.address;
  server.group = "Server";
  cli::DeclareAccessFlags(flags, endpoint_);
}

absl::StatusOr<std::unique_ptr<Fleet>> FleetFlags::Open() const {
  Endpoint endpoint = endpoint_;
  if (addresses_.empty()) return Fleet::Open({endpoint});
  std::vector<Endpoint> endpoints;
  for (const std::string& list : addresses_) {
    for (const absl::string_view address : absl::StrSplit(list, ',')) {
      endpoint.address = std::string(address);
      if (address.find(':') == absl::string_view::npos) {
        return files::Invalid("--server: ", files::Quote(endpoint.address), " is not HOST:PORT");
      }
      endpoints.push_back(endpoint);
    }
  }
  return Fleet::Open(endpoints);
}

cli::Exit ReportFaults(const page::Fleet& fleet) {
  cli::Exit exit = cli::Exit::kSuccess;
  for (const page::Server& server : fleet.servers()) {
    if (server.fault().empty()) continue;
    std::cerr << "spanwise: " << server.fault() << "\n";
    exit = cli::Exit::kFailure;
  }
  return exit;
}

void VehicleCommand::Declare(cli::Flags& flags) {
  flags.AddArgument("VEHICLE", "Its id; not needed if it is the only one", vehicle_id_).required =
      false;
  flags.Add("--vehicle", "ID", "The same as VEHICLE", vehicle_id_);
  flags.AddSwitch("--json", "Print the server's answers as JSON, one on each line", json_);
  fleet_flags_.Declare(flags);
}

absl::StatusOr<Target> VehicleCommand::FindVehicle() const {
  ASSIGN_OR_FAIL(const std::shared_ptr<Fleet> fleet, fleet_flags_.Open());
  std::string id = vehicle_id_;
  // An order must not wait for a dead shard once its vehicle has been found on a live one.
  const auto flies_it = [id](const Remote&, const v1::ListVehiclesResponse& list) {
    return std::any_of(list.vehicles().begin(), list.vehicles().end(), [&id](const auto& one) {
      return one.vehicle_id() == id && one.connected() && Staleness(one).empty();
    });
  };
  if (id.empty() || fleet->sharded()) RETURN_IF_FAILED(fleet->Survey(flies_it));
  if (id.empty()) {
    ASSIGN_OR_FAIL(id, OnlyVehicle(fleet->Snapshot()));
  }
  ASSIGN_OR_FAIL(Remote remote, fleet->Locate(id));
  return Target{id, std::move(remote), fleet};
}

}  // namespace spanwise::station
