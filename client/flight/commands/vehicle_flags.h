// The flags that choose a simulated vehicle, and the air that it flies in.
#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/flags.h"
#include "sim/vehicles/vehicle.h"

namespace spanwise::cli {

class VehicleFlags {
 public:
  void Declare(Flags& flags);

  // Fails on a value that is out of range, or that the chosen model would ignore.
  absl::StatusOr<sim::VehicleOptions> Resolve() const;

 private:
  std::string model_ = "ideal";
  std::optional<double> drag_per_s_;
  std::optional<Vec3> wind_m_s_;
  std::optional<double> turbulence_m_s_;
};

}  // namespace spanwise::cli
