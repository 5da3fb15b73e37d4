// The flags by which an operator's command finds its servers and its vehicle.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/command.h"
#include "client/station/fleet.h"

namespace spanwise::station {

class FleetFlags {
 public:
  void Declare(cli::Flags& flags);

  bool names_a_server() const { return !addresses_.empty(); }
  absl::StatusOr<std::unique_ptr<Fleet>> Open() const;

 private:
  std::vector<std::string> addresses_;
  Endpoint endpoint_;
};

// Prints why each server that did not answer did not. That makes a failure.
cli::Exit ReportFaults(const page::Fleet& fleet);

struct Target {
  std::string vehicle_id;
  Remote remote;
  std::shared_ptr<Fleet> fleet;  // Its end waits for a server that is slow to answer.
};

// A command about one vehicle, whose id may be left out if it is the only one.
class VehicleCommand : public cli::Command {
 protected:
  void Declare(cli::Flags& flags) override;

  absl::StatusOr<Target> FindVehicle() const;

  const FleetFlags& fleet_flags() const { return fleet_flags_; }
  bool names_a_vehicle() const { return !vehicle_id_.empty(); }
  void NameVehicle(const std::string& id) { vehicle_id_ = id; }
  bool json() const { return json_; }

 private:
  FleetFlags fleet_flags_;
  std::string vehicle_id_;
  bool json_ = false;
};

}  // namespace spanwise::station
