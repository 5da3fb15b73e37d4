#include "client/flight/commands/vehicle_flags.h"

#include <algorithm>

#include "core/settings/checks.h"
#include "core/status_macros.h"

namespace spanwise::cli {

void VehicleFlags::Declare(Flags& flags) {
  flags.AddChoice("--model", sim::VehicleModelNames(),
                  "A vehicle that follows any setpoint, or a quadrotor under that autopilot",
                  model_);
  flags.Add("--wind", "X,Y,Z", "The air's velocity round a quadrotor, in m/s", wind_m_s_);
  flags.Add("--turbulence", "M/S", "The wind's standard deviation on each axis", turbulence_m_s_);
  flags.Add("--drag", "1/S", "Deceleration for each m/s of airspeed; each quadrotor has its own",
            drag_per_s_);
}

absl::StatusOr<sim::VehicleOptions> VehicleFlags::Resolve() const {
  const std::vector<std::string>& names = sim::VehicleModelNames();
  const sim::VehicleOptions options{
      .model = static_cast<sim::VehicleModel>(std::ranges::find(names, model_) - names.begin()),
      .drag_per_s = drag_per_s_,
      .wind_m_s = wind_m_s_.value_or(Vec3::Zero()),
      .turbulence_m_s = turbulence_m_s_.value_or(0)};
  if (options.model == sim::VehicleModel::kIdeal && (wind_m_s_ || turbulence_m_s_ || drag_per_s_)) {
    const char* flag = wind_m_s_ ? "--wind" : drag_per_s_ ? "--drag" : "--turbulence";
    return files::Invalid(flag,
                          ": the ideal vehicle does not feel the air. Add --model=px4 or "
                          "--model=ardupilot");
  }
  InputCheck check;
  check.Vector("--wind", options.wind_m_s, sim::kMaxWindMS);
  check.Range("--turbulence", turbulence_m_s_, 0, sim::kMaxTurbulenceMS);
  check.Range("--drag", drag_per_s_, 0, sim::kMaxDragPerS);
  RETURN_IF_FAILED(check.status());
  return options;
}

}  // namespace spanwise::cli
