// Measures how closely a quadrotor model follows a firmware's flights, and fits it to them.

#include <array>
#include <iostream>
#include <numbers>

#include "absl/flags/flag.h"
#include "absl/flags/parse.h"
#include "absl/flags/usage.h"
#include "absl/strings/str_format.h"
#include "formats/text/disk.h"
#include "sim/vehicles/quadrotor/ardupilot.h"
#include "sim/vehicles/quadrotor/px4.h"
#include "tests/bench/fit/replay.h"

ABSL_FLAG(std::string, model, "", "px4 or ardupilot");
ABSL_FLAG(bool, search, false, "Also search for the airframe that fits these logs best");

namespace spanwise::bench {
namespace {

// What is fitted. The position controllers keep their firmware's stock gains.
struct Unknown {
  const char* name;
  double* value;
  double first_step;
  double least;
};

std::array<Unknown, 5> UnknownsOf(sim::QuadrotorDesign& design) {
  sim::Airframe& airframe = design.airframe;
  return {{{"linear_per_s", &airframe.drag.linear_per_s, 0.1, 0},
           {"quadratic_per_m", &airframe.drag.quadratic_per_m, 0.02, 0},
           {"thrust_lag_s", &airframe.thrust_lag_s, 0.02, 0.01},
           {"rate_lag_s", &airframe.rate_lag_s, 0.02, 0.01},
           {"tilt_gain_per_s", &design.attitude.tilt_gain_per_s, 1, 1}}};
}

// A metre counts as much as a metre a second, and as the tilt that gives 1 m/s².
double Cost(const Mismatch& mismatch) {
  return std::hypot(mismatch.position_m, mismatch.velocity_m_s,
                    sim::kGravityOfEarthMS2 * mismatch.tilt_rad);
}

// A compass search: it steps along each unknown while that helps, and then halves the steps.
sim::QuadrotorDesign Search(sim::QuadrotorDesign design, std::span<const Stretch> stretches) {
  constexpr int kHalvings = 5;
  double best = Cost(Replay(design, stretches));
  for (int halvings = 0; halvings < kHalvings;) {
    const double before = best;
    for (const Unknown& unknown : UnknownsOf(design)) {
      for (const double sign : {-1, 1}) {
        const double kept = *unknown.value;
        *unknown.value =
            std::max(kept + sign * std::ldexp(unknown.first_step, -halvings), unknown.least);
        const double cost = Cost(Replay(design, stretches));
        if (cost < best) {
          best = cost;
        } else {
          *unknown.value = kept;
        }
      }
    }
    if (best == before) ++halvings;
  }
  return design;
}

void PrintRow(const std::string& name, const Mismatch& mismatch) {
  std::cout << absl::StrFormat("%-28s %6.0f s %8.3f m %7.2f m %7.3f m/s %6.2f°\n", name,
                               mismatch.duration_s, mismatch.position_m, mismatch.worst_position_m,
                               mismatch.velocity_m_s, mismatch.tilt_rad * 180 / std::numbers::pi);
}

int Main(std::span<char* const> paths) {
  const std::string model = absl::GetFlag(FLAGS_model);
  if (paths.empty() || (model != "px4" && model != "ardupilot")) {
    std::cerr << "usage: bench_fit --model=px4|ardupilot [--search] LOG.csv...\n";
    return 2;
  }
  const sim::QuadrotorDesign design = model == "px4" ? sim::Px4Design() : sim::ArduPilotDesign();
  std::vector<Stretch> all;
  std::cout << "                                 time   position     worst    velocity    tilt\n";
  for (const std::filesystem::path path : paths) {
    const auto stretches = files::ParseFile(path, ParseFirmwareLog);
    if (!stretches.ok()) {
      std::cerr << stretches.status().message() << "\n";
      return 2;
    }
    if (!stretches->empty()) PrintRow(path.stem(), Replay(design, *stretches));
    all.insert(all.end(), stretches->begin(), stretches->end());
  }
  if (all.empty()) {
    std::cerr << "no log has 3 s of setpoints in a row\n";
    return 2;
  }
  PrintRow("all", Replay(design, all));
  PrintRow("all, by the ideal vehicle", ReplayIdeal(all));
  if (!absl::GetFlag(FLAGS_search)) return 0;
  sim::QuadrotorDesign best = Search(design, all);
  PrintRow("all, by the best airframe", Replay(best, all));
  for (const Unknown& unknown : UnknownsOf(best)) {
    std::cout << absl::StrFormat("  %s = %.3f\n", unknown.name, *unknown.value);
  }
  return 0;
}

}  // namespace
}  // namespace spanwise::bench

int main(int argc, char** argv) {
  absl::SetProgramUsageMessage("Compares a quadrotor model with a firmware's flights.");
  const std::vector<char*> arguments = absl::ParseCommandLine(argc, argv);
  return spanwise::bench::Main(std::span(arguments).subspan(1));
}
