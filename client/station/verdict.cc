#include "client/station/verdict.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/status_macros.h"

namespace spanwise::station {

std::string Staleness(const v1::VehicleStatus& status) {
  constexpr double kStaleS = 2.5;
  if (!status.has_state()) return "no state yet";
  if (status.connected() && status.state_age_s() < kStaleS) return "";
  return absl::StrFormat("%s for %.0f s", status.connected() ? "silent" : "no link",
                         status.state_age_s());
}

absl::StatusOr<v1::VehicleStatus> StatusAfterOrder(const Remote& remote,
                                                   const std::string& vehicle_id) {
  const absl::StatusOr<v1::GetStatusResponse> response = remote.GetStatus(vehicle_id);
  if (response.ok()) return response->status();
  return absl::UnavailableError(absl::StrCat("the server took the order, but its effect on ",
                                             vehicle_id,
                                             " is unknown: ", response.status().message()));
}

absl::Status CheckDelivered(const v1::VehicleStatus& status) {
  // Without a state the server has moved nothing, and the order holds from the first one on.
  const std::string doubt = status.has_state() ? Staleness(status) : "";
  if (doubt.empty()) return {};
  return absl::UnavailableError(
      absl::StrCat("the server has the order, but ", status.vehicle_id(), " may not: ", doubt));
}

absl::Status CheckBrakes(const v1::VehicleStatus& status) {
  RETURN_IF_FAILED(CheckDelivered(status));
  if (status.phase() != v1::PHASE_PILOTED) return {};
  return absl::UnavailableError(
      absl::StrCat("the server has the order, but ", status.vehicle_id(),
                   " does not brake while a pilot or the autopilot has the controls"));
}

}  // namespace spanwise::station
