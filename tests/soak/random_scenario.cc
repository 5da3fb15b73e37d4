#include "tests/soak/random_scenario.h"

#include <array>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "sim/random.h"

namespace spanwise::soak {
namespace {

struct WorldChoice {
  const char* kind;
  const char* size_m;
};

// Small, so that a flight spends its time among obstacles. Open worlds come twice.
constexpr std::array<WorldChoice, 12> kWorlds = {{{"forest", "14, 10, 4"},
                                                  {"forest", "18, 8, 3"},
                                                  {"pillars", "14, 10, 4"},
                                                  {"pillars", "12, 12, 3"},
                                                  {"perlin", "14, 8, 4"},
                                                  {"steps", "12, 6, 3"},
                                                  {"office", "12, 8, 3"},
                                                  {"maze", "8, 6, 3"},
                                                  {"wall", "8, 14, 3"},
                                                  {"dead_end", "12, 9, 3"},
                                                  {"windows", "12, 5, 3"},
                                                  {"wires", "12, 6, 3"}}};

class Draft {
 public:
  explicit Draft(std::uint64_t seed)
      : seed_(seed),
        random_(seed),
        world_(kWorlds[random_.Below(kWorlds.size())]),
        camera_(random_.Chance(0.5)),
        lagging_(random_.Chance(0.3)),
        body_m_(random_.Uniform(0.12, 0.25)),
        speed_m_s_(random_.Uniform(1.5, 4)),
        acceleration_m_s2_(speed_m_s_ * random_.Uniform(1.2, 2)) {}

  std::string Write() {
    for (int faults = random_.Below(4); faults > 0; --faults) AddFault();
    std::string text = absl::StrFormat(
        "version = 1\ndescription = \"Flight %d of the soak.\"\ntime_limit_s = 180\n", seed_);
    const double radius_m = body_m_ + 0.06 + (lagging_ ? 0.08 : 0) + (pushed_ ? 0.1 : 0);
    absl::StrAppendFormat(&text,
                          "\n[world]\nkind = \"%s\"\nsize_m = [%s]\nseed = %d\nangle_deg = %.1f\n",
                          world_.kind, world_.size_m, seed_, random_.Uniform(-180, 180));
    if (Is("office") || Is("windows")) {
      absl::StrAppendFormat(&text, "gap_m = %.2f\n", 2 * radius_m + random_.Uniform(0.4, 0.7));
    }
    absl::StrAppendFormat(
        &text,
        "\n[settings]\nradius_m = %.3f\nmax_vel_m_s = %.2f\nmax_acc_m_s2 = %.2f\npace = %.2f\n",
        radius_m, speed_m_s_, acceleration_m_s2_, random_.Uniform());
    if (random_.Chance(0.15)) text += "mode = \"active\"\n";
    absl::StrAppendFormat(&text, "\n[vehicle]\nbody_m = %.3f\nyaw_deg = %.0f\n", body_m_,
                          random_.Uniform(-180, 180));
    if (lagging_) {
      absl::StrAppendFormat(&text, "lag_s = %.3f\nestimate_noise_m = 0.005\nseed = %d\n",
                            random_.Uniform(0.02, 0.06), seed_);
    }
    text += SensorTable();
    return absl::StrCat(text, events_, "\n[expect]\nat_most = { jumps = ", jumps_, " }\n");
  }

 private:
  bool Is(const std::string& kind) const { return kind == world_.kind; }

  std::string SensorTable() {
    std::string text = absl::StrFormat("\n[sensor]\nkind = \"%s\"\nrange_m = %.1f\nseed = %d\n",
                                       camera_ ? "camera" : "lidar", random_.Uniform(4, 6), seed_);
    // No planner can avoid a wire that falls between the rays.
    if (Is("wires")) text += camera_ ? "rows = 160\n" : "rows = 240\n";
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

  void AddFault() {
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
        return AddEvent("gust", 1, LevelVector("acceleration_m_s2", random_.Uniform(0.5, 1.5)));
      case 10:
        ++jumps_;
        pushed_ = true;
        return AddEvent("estimate_jump", 0,
                        LevelVector("shift_m", random_.Uniform(0.05, 0.3)) + "announced = true\n");
      default: {
        // Both level axes may be at the limit. Half a second covers dropped frames and the
        // reaction.
        const double braking_m = 1.42 * speed_m_s_ * (0.5 + speed_m_s_ / (2 * acceleration_m_s2_));
        return AddEvent(
            "obstacle", 4,
            absl::StrFormat("ahead_m = %.2f\nsize_m = [0.4, 0.6, 2]\n", braking_m + 0.5));
      }
    }
  }

  std::uint64_t seed_;
  sim::Random random_;
  WorldChoice world_;
  bool camera_;
  bool lagging_;
  double body_m_;
  double speed_m_s_;
  double acceleration_m_s2_;
  std::string events_;
  double time_s_ = 0;
  int jumps_ = 0;
  bool pushed_ = false;
};

}  // namespace

std::string RandomScenario(std::uint64_t seed) { return Draft(seed).Write(); }

}  // namespace spanwise::soak
