// What a cycle costs among many movers.
#include "absl/strings/str_cat.h"
#include "core/status_macros.h"
#include "sim/random.h"
#include "tests/bench/common/local_flight.h"
#include "tests/bench/speed/rows.h"

namespace spanwise::bench {
namespace {

constexpr int kWalkers = 50;
constexpr int kCrossings = 3;
// They walk to and fro in a square of twice this, which the vehicle crosses.
constexpr double kSquareM = 11;
constexpr int kMostCycles = 1200;

absl::StatusOr<std::vector<sim::TrueMover>> Walkers(int count, int seed) {
  sim::Random random(seed);
  const auto place = [&] {
    const double x_m = random.Uniform(-kSquareM, kSquareM);
    return Vec3(x_m, random.Uniform(-kSquareM, kSquareM), 0);
  };
  std::vector<sim::TrueMover> walkers;
  for (int i = 0; i < count; ++i) {
    const sim::Path path = {.points = {place(), place()},
                            .speed_m_s = random.Uniform(0.8, 1.6),
                            .start_s = random.Uniform(-20, 0),
                            .repeat = sim::Repeat::kToAndFro};
    ASSIGN_OR_FAIL(sim::Itinerary itinerary, sim::Itinerary::Along(path));
    walkers.push_back({.itinerary = std::move(itinerary)});
  }
  return walkers;
}

struct Crossings {
  Samples cycle_ms;
  Samples tracks;
  int arrived = 0;
};

absl::StatusOr<Crossings> CrossAmong(int count) {
  const sim::World ground({sim::MakeBox(Vec3(0, 0, -0.5), Vec3(120, 120, 1))});
  const Settings settings = {
      .max_acc_m_s2 = 4, .fence = {Vec3(-20, -20, 0.8), Vec3(20, 20, 1.6)}, .mover_speed_m_s = 2.5};
  Crossings crossings;
  for (int seed = 1; seed <= kCrossings; ++seed) {
    ASSIGN_OR_FAIL(std::vector<sim::TrueMover> walkers, Walkers(count, seed));
    ASSIGN_OR_FAIL(CarriedSensor sensor, RealSensor(Mid360(), std::move(walkers)));
    ASSIGN_OR_FAIL(LocalFlight flight, LocalFlight::Start(settings, ground, std::move(sensor),
                                                          Vec3(-kSquareM - 2, 0, 1.3)));
    RETURN_IF_FAILED(flight.replanner().SetRoute({Vec3(kSquareM + 2, 0, 1.3)}));
    for (int i = 0; i < kMostCycles && !flight.arrived(); ++i) {
      ASSIGN_OR_FAIL(const LocalFlight::Cycle cycle, flight.Advance());
      crossings.cycle_ms.Add(cycle.scan_ms + cycle.step_ms);
      crossings.tracks.Add(static_cast<double>(flight.replanner().status().movers.size()));
    }
    crossings.arrived += flight.arrived();
  }
  return crossings;
}

}  // namespace

absl::Status MeasureCrowd(SpeedRun& run) {
  ASSIGN_OR_FAIL(const Crossings alone, CrossAmong(0));
  ASSIGN_OR_FAIL(const Crossings among, CrossAmong(kWalkers));
  run.Add({absl::StrCat("Mean cycle among ", kWalkers, " walkers / among none"),
           among.cycle_ms.Mean() / alone.cycle_ms.Mean(), Finding::Goal::kAtMost, 3,
           absl::StrCat(Figure(among.cycle_ms.Mean()), " / ", Figure(alone.cycle_ms.Mean()),
                        " ms; ", Figure(among.tracks.Mean()), " tracks on average; ", among.arrived,
                        " of ", kCrossings, " arrived")});
  return absl::OkStatus();
}

}  // namespace spanwise::bench
