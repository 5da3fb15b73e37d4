#include "tests/soak/random_rig.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_format.h"
#include "sim/worlds/generate.h"
#include "spanwise/sensor_presets.h"

namespace spanwise::soak {
namespace {

using Mounted = sim::MountedSensorOptions;

SensorModel ModelOf(const Mounted& sensor) { return SensorModelOf(sensor.preset).value(); }
bool IsCamera(const Mounted& sensor) {
  return ModelOf(sensor).horizontal_fov_rad < std::numbers::pi;
}

Mounted Lidar(const char* preset, double pitch_deg = 0) {
  return {.name = "top", .preset = preset, .position_m = {0, 0, 0.06}, .pitch_deg = pitch_deg};
}

Mounted FrontCamera(sim::Random& random) {
  constexpr std::array<const char*, 5> kCameras = {"d435", "d435", "d455", "oak_d", "zed2i"};
  return {.name = "front",
          .preset = kCameras[random.Below(kCameras.size())],
          .position_m = {0.08, 0, 0},
          .pitch_deg = random.Chance(0.7) ? 0.0 : 10.0};
}

std::vector<Mounted> DrawSensors(sim::Random& random, const RigDemands& demands) {
  const int choice = random.Below(demands.wires ? 13 : 16);
  if (choice < 3) return {Lidar("mid360", 15 + random.Below(11))};
  if (choice == 3) return {Lidar("mid360")};
  if (choice == 4) return {{.name = "belly", .position_m = {0, 0, -0.06}, .roll_deg = 180}};
  if (choice < 9) return {FrontCamera(random)};
  if (choice < 11) return {FrontCamera(random), Lidar("mid360", choice == 9 ? 0 : 20)};
  if (choice == 11) {
    return {FrontCamera(random),
            {.name = "down", .preset = "d435", .position_m = {0, 0, -0.05}, .pitch_deg = 90}};
  }
  if (choice == 12) {
    return {FrontCamera(random),
            {.name = "rear", .preset = "d435", .position_m = {-0.08, 0, 0}, .yaw_deg = 180}};
  }
  return {Lidar(choice == 13 ? "vlp16" : choice == 14 ? "os0" : "os1")};
}

}  // namespace

RandomRig::RandomRig(sim::Random& random, double body_m, const RigDemands& demands)
    : least_slope_rad_(demands.least_slope_rad) {
  do {
    sensors_ = DrawSensors(random, demands);
  } while (!ServesWithout(-1));
  const double dust = random.Chance(0.15) ? random.Uniform() : 0;
  for (Mounted& sensor : sensors_) {
    const bool camera = IsCamera(sensor);
    sensor.ray_share =
        demands.wires ? 1 : (camera ? 0.16 : 0.22) * (sensors_.size() > 1 ? 0.75 : 1);
    sensor.latency_s = random.Uniform(0.02, 0.08);
    sensor.dust_share = dust * (camera ? 0.02 : 0.01);
    if (random.Chance(0.3)) sensor.dropped_share = random.Uniform(0, 0.2);
    if (random.Chance(0.2)) sensor.own_parts_m = body_m;
    sensor.states_min_range = sensor.own_parts_m == 0 || random.Chance(0.5);
    sensor.states_ray_spacing = camera || random.Chance(0.8);
    sensor.sweep_motion = random.Chance(0.4) && !camera;
    sensor.seed = random.Below(1'000'000);
    // Left unset, a long least range would hide a near wall, and nothing could tell.
    if (ModelOf(sensor).min_range_m > 0.3) sensor.states_min_range = true;
  }
}

std::string RandomRig::Tables() const {
  std::string text;
  for (const Mounted& sensor : sensors_) {
    absl::StrAppendFormat(&text,
                          "\n[[rig]]\nname = \"%s\"\npreset = \"%s\"\nposition_m = [%g, %g, %g]\n",
                          sensor.name, sensor.preset, sensor.position_m.x(), sensor.position_m.y(),
                          sensor.position_m.z());
    for (const auto& [key, value] : {std::pair("roll_deg", sensor.roll_deg),
                                     {"pitch_deg", sensor.pitch_deg},
                                     {"yaw_deg", sensor.yaw_deg},
                                     {"ray_share", sensor.ray_share},
                                     {"latency_s", sensor.latency_s},
                                     {"dropped_share", sensor.dropped_share},
                                     {"dust_share", sensor.dust_share},
                                     {"own_parts_m", sensor.own_parts_m}}) {
      if (value != 0) absl::StrAppendFormat(&text, "%s = %.3g\n", key, value);
    }
    if (!sensor.states_min_range) text += "states_min_range = false\n";
    if (!sensor.states_ray_spacing) text += "states_ray_spacing = false\n";
    if (sensor.sweep_motion) text += "sweep_motion = true\n";
    absl::StrAppendFormat(&text, "seed = %d\n", sensor.seed);
  }
  return text;
}

bool RandomRig::has_camera() const { return std::ranges::any_of(sensors_, IsCamera); }

bool RandomRig::SeesAllRound() const {
  for (int i = 0; i < std::ssize(sensors_); ++i) {
    if (i != given_up_ && !IsCamera(sensors_[i])) return true;
  }
  return false;
}

bool RandomRig::CanSpare(int index) const { return given_up_ < 0 && ServesWithout(index); }

bool RandomRig::ServesWithout(int index) const {
  return std::ranges::any_of(ViewsWithout(index), [&](const View& view) {
    return std::min(view.below_rad, view.above_rad) >= least_slope_rad_;
  });
}

std::vector<RandomRig::View> RandomRig::ViewsWithout(int index) const {
  std::vector<View> views;
  for (int i = 0; i < std::ssize(sensors_); ++i) {
    const Mounted& sensor = sensors_[i];
    if (i == index || sensor.yaw_deg != 0 || sensor.pitch_deg > 45) continue;
    const SensorModel model = ModelOf(sensor);
    const double centre_rad = (sensor.roll_deg == 0 ? 1 : -1) * model.vertical_centre_rad -
                              sim::Radians(sensor.pitch_deg);
    views.push_back({model.vertical_fov_rad / 2 - centre_rad,
                     model.vertical_fov_rad / 2 + centre_rad,
                     model.min_range_m + sensor.position_m.norm()});
  }
  return views;
}

double RandomRig::MostLeanRad() const {
  constexpr double kSpareRad = sim::Radians(3);
  double most_rad = 0;
  for (const View& view : ViewsWithout(given_up_)) {
    most_rad = std::max(most_rad, std::min(view.below_rad, view.above_rad) - kSpareRad);
  }
  return most_rad;
}

bool RandomRig::CanTakeOff(std::span<const sim::Solid> solids, const Vec3& start, double radius_m,
                           double lean_rad) const {
  constexpr double kSampleSpacingM = 0.15;
  constexpr double kFurthestM = 20;
  View best{0, 0, kInfinity};
  for (const View& view : ViewsWithout(given_up_)) {
    best = {std::max(best.below_rad, view.below_rad - lean_rad),
            std::max(best.above_rad, view.above_rad - lean_rad),
            std::min(best.blind_m, view.blind_m)};
  }
  const double below_slope = std::tan(best.below_rad);
  const double above_slope = std::tan(best.above_rad);
  const double reach_m =
      std::min(kFurthestM, 1.5 * radius_m / std::sin(std::min(best.below_rad, best.above_rad)));
  const Vec3 half_m(reach_m, reach_m, 1.5 * radius_m);
  bool clear = true;
  for (const sim::Solid& solid : solids) {
    if (SignedDistance(solid, start) < best.blind_m) return false;
    SampleSurface(solid, kSampleSpacingM, {start - half_m, start + half_m},
                  [&](const Vec3& point, const Vec3& /*outward*/) {
                    const double run_m = (point - start).head<2>().norm();
                    const double rise_m = point.z() - start.z();
                    const bool seen =
                        (rise_m >= -below_slope * run_m && rise_m <= above_slope * run_m) ||
                        SignedDistance(solid, Vec3(point.x(), point.y(), start.z())) < 1e-6;
                    clear = clear && seen;
                  });
    if (!clear) return false;
  }
  return true;
}

}  // namespace spanwise::soak
