#include "tests/soak/random_scenario.h"

#include <algorithm>
#include <array>
#include <optional>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "sim/random.h"
#include "sim/worlds/generate.h"
#include "tests/soak/random_movers.h"
#include "tests/soak/random_rig.h"

namespace spanwise::soak {
namespace {

struct WorldChoice {
  const char* kind;
  std::array<double, 3> size_m;
  // A quadrotor's radius is twice as large, so its worlds have more room.
  std::array<double, 3> roomy_size_m;
  double roomy_density;
};

// Small, so that a flight spends its time among obstacles. Open worlds come twice.
constexpr std::array<WorldChoice, 12> kWorlds = {{{"forest", {14, 10, 4}, {14, 10, 4}, 0.08},
                                                  {"forest", {18, 8, 3}, {18, 8, 3}, 0.08},
                                                  {"pillars", {14, 10, 4}, {14, 10, 4}, 0.08},
                                                  {"pillars", {12, 12, 3}, {12, 12, 3}, 0.08},
                                                  {"perlin", {14, 8, 4}, {14, 8, 4}, 0.08},
                                                  {"steps", {12, 6, 3}, {11, 6, 4}, 0},
                                                  {"office", {12, 8, 3}, {9, 9, 3}, 0},
                                                  {"maze", {8, 6, 3}, {8, 6, 3}, 0},
                                                  {"wall", {8, 14, 3}, {8, 12, 3}, 0},
                                                  {"dead_end", {12, 9, 3}, {12, 9, 3}, 0},
                                                  {"windows", {12, 5, 3}, {12, 5, 4}, 0},
                                                  {"wires", {12, 6, 3}, {12, 6, 4}, 0.04}}};

constexpr double kGravityMS2 = 9.81;
// A real camera's pixels are as far apart as a wire is thick at about 2.2 m.
constexpr double kCameraAmongWiresMS = 2;
// In a cramped world, a rig must show the top and the bottom of the body from this far off.
constexpr double kCrampedRunM = 1.5;

// Two in five of the ideal vehicles, and one in ten of the quadrotors.
bool HasIdealSensor(std::uint64_t seed) {
  return seed / 3 % 10 < (SoakModel(seed) == sim::VehicleModel::kIdeal ? 4 : 1);
}

class Draft {
 public:
  Draft(std::uint64_t seed, std::uint64_t attempt)
      : seed_(seed),
        model_(SoakModel(seed)),
        random_(seed + (attempt << 32)),
        world_(kWorlds[random_.Below(kWorlds.size())]),
        camera_(random_.Chance(0.5)),
        lagging_(random_.Chance(0.3) && is_ideal()),
        body_m_(random_.Uniform(0.12, 0.25)),
        speed_m_s_(random_.Uniform(1.5, 4)),
        acceleration_m_s2_(is_ideal() ? speed_m_s_ * random_.Uniform(1.2, 2)
                                      : random_.Uniform(1.5, MostAccMS2())),
        tracking_bound_m_(is_ideal() ? 0 : random_.Uniform(0.35, 0.5)),
        true_limits_(!is_ideal() && random_.Chance(0.5)) {
    if (HasIdealSensor(seed)) return;
    const bool is_cramped = Is("steps") || Is("windows") || Is("maze");
    const RandomRig& rig = rig_.emplace(
        random_, body_m_,
        RigDemands{Is("wires"), is_cramped ? std::atan(radius_m() / kCrampedRunM) : 0});
    if (Is("wires") && rig.has_camera()) speed_m_s_ = std::min(speed_m_s_, kCameraAmongWiresMS);
  }

  // Nothing if the rig can take off in none of the worlds that were tried.
  std::optional<std::string> Write() {
    for (int faults = random_.Below(4); faults > 0; --faults) AddFault();
    std::string text = absl::StrFormat(
        "version = 1\ndescription = \"Flight %d of the soak.\"\ntime_limit_s = 180\n", seed_);
    const std::string vehicle = VehicleTable();
    sim::SceneOptions scene = DrawScene();
    if (rig_ && !FindWorldToTakeOffIn(*rig_, scene)) return std::nullopt;
    camera_ = camera_ && !rig_ && (is_ideal() || HasClearBlindZone(scene));
    text += WorldTable(scene);
    const MoverText movers = HasMovers(seed_) ? DrawMovers(scene) : MoverText();
    text += SettingsTable() + movers.settings;
    text += vehicle;
    text += rig_ ? rig_->Tables() : IdealSensorTable();
    return absl::StrCat(text, movers.tables, events_, "\n[expect]\nat_most = { jumps = ", jumps_,
                        " }\n");
  }

 private:
  bool Is(const std::string& kind) const { return kind == world_.kind; }
  bool is_ideal() const { return model_ == sim::VehicleModel::kIdeal; }
  bool is_px4() const { return model_ == sim::VehicleModel::kPx4; }
  // For ArduPilot, this is its stock WPNAV_ACCEL.
  double MostAccMS2() const { return is_px4() ? 4 : 2.5; }
  double radius_m() const {
    return body_m_ + 0.06 + (lagging_ ? 0.08 : 0) + (pushed_ ? 0.1 : 0) + tracking_bound_m_;
  }

  // Its numbers are as round as the file will have them.
  sim::SceneOptions DrawScene() {
    sim::SceneOptions scene{
        .kind = world_.kind,
        .seed = seed_,
        .size_m = Vec3((is_ideal() ? world_.size_m : world_.roomy_size_m).data())};
    angle_deg_ = random_.Uniform(-180, 180);
    if (Is("office") || Is("windows") || (!is_ideal() && (Is("steps") || Is("maze")))) {
      scene.gap_m = std::round(100 * (2 * radius_m() + random_.Uniform(0.4, 0.7))) / 100;
    }
    if (!is_ideal() && world_.roomy_density > 0) scene.density = world_.roomy_density;
    return scene;
  }

  // Changes the seed of the world until the rig's blind zone is clear in it.
  bool FindWorldToTakeOffIn(const RandomRig& rig, sim::SceneOptions& options) {
    constexpr int kMostWorlds = 6;
    for (int tried = 0; tried < kMostWorlds; ++tried) {
      sim::Scene scene = sim::GenerateScene(options).value();
      scene.solids.pop_back();  // The ground.
      if (rig.CanTakeOff(scene.solids, scene.start, radius_m(), lean_rad_)) return true;
      options.seed = random_.Below(1'000'000'000);
    }
    return false;
  }

  // The operator must keep the ideal camera's blind zone clear at take-off. Every world leaves room
  // for the ideal vehicle's, but it grows with the radius.
  bool HasClearBlindZone(const sim::SceneOptions& options) const {
    constexpr double kBlindRadii = 2.7;  // 1.3 / sin(29°)
    sim::Scene scene = sim::GenerateScene(options).value();
    scene.solids.pop_back();  // The ground.
    return std::ranges::all_of(scene.solids, [&](const sim::Solid& solid) {
      return SignedDistance(solid, scene.start) >= kBlindRadii * radius_m();
    });
  }

  MoverText DrawMovers(sim::SceneOptions scene) const {
    scene.yaw_rad = sim::Radians(std::round(10 * angle_deg_) / 10);
    return RandomMovers(seed_, {.scene = sim::GenerateScene(scene).value(),
                                .radius_m = radius_m(),
                                .speed_m_s = speed_m_s_,
                                .sees_all_round = rig_ ? rig_->SeesAllRound() : !camera_,
                                .sees_small_things = !rig_ || rig_->has_camera()});
  }

  std::string WorldTable(const sim::SceneOptions& scene) const {
    std::string text =
        absl::StrFormat("\n[world]\nkind = \"%s\"\nsize_m = [%s]\nseed = %d\nangle_deg = %.1f\n",
                        scene.kind, absl::StrJoin(*scene.size_m, ", "), scene.seed, angle_deg_);
    if (scene.gap_m) absl::StrAppendFormat(&text, "gap_m = %.2f\n", *scene.gap_m);
    if (scene.density) absl::StrAppendFormat(&text, "density = %.2f\n", *scene.density);
    return text;
  }

  std::string SettingsTable() {
    std::string text = absl::StrFormat("\n[settings]\nradius_m = %.3f\n", radius_m());
    text += true_limits_ ? TrueLimits()
                         : absl::StrFormat("max_vel_m_s = %.2f\nmax_acc_m_s2 = %.2f\n", speed_m_s_,
                                           acceleration_m_s2_);
    absl::StrAppendFormat(&text, "pace = %.2f\n", random_.Uniform());
    if (random_.Chance(0.15)) text += "mode = \"active\"\n";
    if (is_ideal()) return text;
    // What `spanwise onboard` sets from each autopilot's stock parameters.
    text += is_px4() ? "max_sink_m_s = 1.2\n" : "max_jerk_m_s3 = 4\nmax_yaw_rate_rad_s = 0.84\n";
    absl::StrAppendFormat(&text, "max_tracking_error_m = %.3f\n", tracking_bound_m_);
    return text;
  }

  std::string TrueLimits() {
    std::string text = absl::StrFormat("max_speed_m_s = %.2f\nmax_tilt_rad = %.3f\n", speed_m_s_,
                                       std::atan(acceleration_m_s2_ / kGravityMS2));
    absl::StrAppendFormat(&text, "max_climb_m_s = %.2f\n", random_.Uniform(1, 2));
    absl::StrAppendFormat(&text, "max_thrust_m_s2 = %.1f\n", random_.Uniform(12, 16));
    if (random_.Chance(0.5)) {
      absl::StrAppendFormat(&text, "min_thrust_m_s2 = %.1f\n", random_.Uniform(4, 7));
      absl::StrAppendFormat(&text, "max_body_rate_rad_s = %.2f\n", random_.Uniform(1, 3));
    }
    return text;
  }

  std::string VehicleTable() {
    std::string text = absl::StrFormat("\n[vehicle]\nbody_m = %.3f\nyaw_deg = %.0f\n", body_m_,
                                       random_.Uniform(-180, 180));
    if (lagging_) absl::StrAppendFormat(&text, "lag_s = %.3f\n", random_.Uniform(0.02, 0.06));
    if (lagging_ || !is_ideal()) {
      absl::StrAppendFormat(&text, "estimate_noise_m = 0.005\nseed = %d\n", seed_);
    }
    if (is_ideal()) return text;
    absl::StrAppendFormat(&text, "model = \"%s\"\n",
                          sim::VehicleModelNames()[static_cast<int>(model_)]);
    // PX4's simulated airframe has several times the drag of ArduPilot's.
    double drag_per_s = is_px4() ? 1 : 0.35;
    if (is_px4() && random_.Chance(0.5)) {
      drag_per_s = random_.Uniform(0.2, 0.6);
      absl::StrAppendFormat(&text, "drag_per_s = %.2f\n", drag_per_s);
    }
    if (random_.Chance(0.5)) {
      double wind_m_s = random_.Uniform(0, 3);
      if (rig_) {
        wind_m_s = std::min(wind_m_s, kGravityMS2 * std::tan(rig_->MostLeanRad()) / drag_per_s);
      }
      lean_rad_ = std::atan(drag_per_s * wind_m_s / kGravityMS2);
      text += LevelVector("wind_m_s", wind_m_s);
      absl::StrAppendFormat(&text, "turbulence_m_s = %.2f\n", 0.05 * wind_m_s);
    }
    return text;
  }

  std::string IdealSensorTable() {
    std::string text = absl::StrFormat("\n[sensor]\nkind = \"%s\"\nrange_m = %.1f\nseed = %d\n",
                                       camera_ ? "camera" : "lidar", random_.Uniform(4, 6), seed_);
    // No planner can avoid a wire that falls between the rays.
    if (Is("wires")) {
      text += camera_ ? "rows = 160\n" : "rows = 240\n";
    } else if (!is_ideal()) {
      // Its flights are slower, and with half the rays they take about as long to simulate.
      text += camera_ ? "columns = 56\nrows = 34\n" : "columns = 90\nrows = 40\n";
    }
    if (random_.Chance(0.5)) {
      absl::StrAppendFormat(&text, "noise_m = %.3f\n", random_.Uniform(0, 0.05));
      absl::StrAppendFormat(&text, "dropped_share = %.2f\n", random_.Uniform(0, 0.2));
      absl::StrAppendFormat(&text, "outlier_share = %.5f\n", random_.Uniform(0, 3e-4));
    }
    return text;
  }

  // An event that lasts up to `longest_s`, or with 0 is over at once.
  void AddEvent(const std::string& action, double longest_s, const std::string& keys = "") {
    time_s_ += random_.Uniform(0.7, 2);
    absl::StrAppendFormat(&events_, "\n[[event]]\nat_s = %.2f\ndo = \"%s\"\n%s", time_s_, action,
                          keys);
    if (longest_s == 0) return;
    const double for_s = random_.Uniform(0.1, longest_s);
    absl::StrAppendFormat(&events_, "for_s = %.2f\n", for_s);
    time_s_ += for_s;
  }

  std::string Direction() {
    constexpr std::array<const char*, 3> kDirections = {"both", "up", "down"};
    return absl::StrCat("direction = \"", kDirections[random_.Below(3)], "\"\n");
  }

  std::string LevelVector(const std::string& key, double length) {
    const double angle_rad = random_.Uniform(0, 6.28);
    return absl::StrFormat("%s = [%.2f, %.2f, 0]\n", key, length * std::cos(angle_rad),
                           length * std::sin(angle_rad));
  }

  void AddSensorFault(RandomRig& rig) {
    const int index = random_.Below(static_cast<int>(rig.sensors().size()));
    const std::string sensor = absl::StrCat("sensor = \"", rig.sensors()[index].name, "\"\n");
    if (rig.CanSpare(index) && random_.Chance(0.6)) {
      rig.GiveUp(index);
      return AddEvent("no_scans", 0, sensor);
    }
    // A second fault of a sensor that is lost for good would end with its recovery.
    switch (index == rig.given_up() ? 0 : random_.Below(5)) {
      case 0:
        return AddEvent("dust", 8, absl::StrFormat("share = %.4f\n", random_.Uniform(0, 0.01)));
      case 1:
        return AddEvent("cover", 2, sensor);
      case 2: {
        const double delay_s = random_.Uniform(0.1, 1.5);
        return AddEvent("late_scans", 2, absl::StrFormat("%sdelay_s = %.2f\n", sensor, delay_s));
      }
      default:
        return AddEvent("no_scans", 3, sensor);
    }
  }

  void AddFault() {
    if (rig_ && random_.Chance(0.3)) return AddSensorFault(*rig_);
    switch (random_.Below(12)) {
      case 0: {
        const std::string direction = Direction();
        return AddEvent(
            "delay", 6,
            absl::StrFormat("%sdelay_s = %.2f\n", direction, random_.Uniform(0.02, 0.3)));
      }
      case 1:
        return AddEvent("stall", 1.5, Direction());
      case 2:
        return AddEvent("cut", 2);
      case 3:
        return AddEvent("kill_server", 1.5);
      case 4:
        return AddEvent("no_scans", 2);
      case 5:
        return AddEvent("no_state", 2);
      case 6:
        return AddEvent("stop", 2);
      case 7:
        return AddEvent("bad_scan", 0);
      case 8:
        ++jumps_;
        return AddEvent("clock_reset", 0);
      case 9:
        pushed_ = true;
        // The radius allows 0.1 m for it, and an autopilot's loop is softer than the ideal one.
        return AddEvent(
            "gust", 1,
            LevelVector("acceleration_m_s2", random_.Uniform(0.5, 1.5) * (is_ideal() ? 1 : 0.4)));
      case 10:
        ++jumps_;
        pushed_ = true;
        return AddEvent("estimate_jump", 0,
                        LevelVector("shift_m", random_.Uniform(0.05, 0.3)) + "announced = true\n");
      default: {
        // Both level axes may be at the limit. Half a second covers dropped frames and the
        // reaction, and a real sensor's latency comes on top.
        const double reaction_s = rig_ ? 0.58 : 0.5;
        const double braking_m =
            1.42 * speed_m_s_ * (reaction_s + speed_m_s_ / (2 * acceleration_m_s2_));
        return AddEvent("obstacle", 4,
                        absl::StrFormat("ahead_m = %.2f\nsize_m = [0.4, 0.6, 2]\n%s",
                                        braking_m + 0.5, rig_ ? "only_in_view = true\n" : ""));
      }
    }
  }

  std::uint64_t seed_;
  sim::VehicleModel model_;
  sim::Random random_;
  WorldChoice world_;
  bool camera_;
  bool lagging_;
  double body_m_;
  double speed_m_s_;
  double acceleration_m_s2_;
  double tracking_bound_m_;  // 0 for the ideal vehicle, which keeps the default and never nears it.
  bool true_limits_;
  std::optional<RandomRig> rig_;  // If unset, it has an ideal sensor.
  double lean_rad_ = 0;           // Into the wind.
  double angle_deg_ = 0;
  std::string events_;
  double time_s_ = 0;
  int jumps_ = 0;
  bool pushed_ = false;
};

}  // namespace

sim::VehicleModel SoakModel(std::uint64_t seed) {
  if (seed % 3 == 0) return sim::VehicleModel::kIdeal;
  return seed % 3 == 1 ? sim::VehicleModel::kPx4 : sim::VehicleModel::kArduPilot;
}

std::string RandomScenario(std::uint64_t seed) {
  for (std::uint64_t attempt = 0;; ++attempt) {
    if (std::optional<std::string> text = Draft(seed, attempt).Write()) return *std::move(text);
  }
}

}  // namespace spanwise::soak
