// Common airframes, for --preset and for a settings file's `preset` key. They are cautious starting
// points that come from each airframe's size, not from flights.
#include "formats/settings/fields.h"

namespace spanwise::cli {
namespace {

struct Airframe {
  double motor_diagonal_m;
  double propeller_inches;
  double tracking_error_m;
  double speed_m_s;
  double tilt_rad;
  double jerk_m_s3;
};

bool RegisterAirframe(const char* name, const Airframe& airframe) {
  constexpr double kInchM = 0.0254;
  constexpr double kJoggerMS = 2.5;  // A real vehicle flies where people may be.
  const double body_m = (airframe.motor_diagonal_m + airframe.propeller_inches * kInchM) / 2;
  Settings settings{.radius_m = std::ceil(100 * (body_m + airframe.tracking_error_m)) / 100,
                    .max_jerk_m_s3 = airframe.jerk_m_s3,
                    .max_tracking_error_m = airframe.tracking_error_m,
                    .max_speed_m_s = airframe.speed_m_s,
                    .max_tilt_rad = airframe.tilt_rad,
                    .mover_speed_m_s = kJoggerMS};
  settings.max_vel_m_s = DefaultMaxVel(settings);
  settings.max_acc_m_s2 = DefaultMaxAcc(settings);
  return files::RegisterPreset(name, settings);
}

[[maybe_unused]] const bool kAirframePresets =
    RegisterAirframe("quad-250", {0.25, 5, 0.4, 5, 0.5, 15}) &&
    RegisterAirframe("quad-350", {0.35, 7, 0.4, 4, 0.45, 10}) &&
    RegisterAirframe("quad-500", {0.5, 10, 0.5, 3, 0.35, 6}) &&
    RegisterAirframe("quad-650", {0.65, 15, 0.5, 3, 0.25, 4}) &&
    RegisterAirframe("heavy-1000", {1, 22, 0.7, 2.5, 0.2, 3});

}  // namespace
}  // namespace spanwise::cli
