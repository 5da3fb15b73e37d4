// Flies many seeded flights with random faults, and checks each against the true world.

#include <atomic>
#include <chrono>
#include <iostream>
#include <thread>

#include "absl/flags/flag.h"
#include "absl/flags/parse.h"
#include "absl/flags/usage.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/progress.h"
#include "client/scenario/report.h"
#include "core/status_macros.h"
#include "sim/worlds/route_finder.h"
#include "tests/soak/random_movers.h"
#include "tests/soak/random_scenario.h"

ABSL_FLAG(int, count, 2000, "How many flights");
ABSL_FLAG(std::uint64_t, first, 1, "The seed of the first");
ABSL_FLAG(int, jobs, 0, "How many fly at once, each with its own server; 0 is one for each core");
ABSL_FLAG(std::string, model, "", "Of those seeds, fly only the ones with this model of vehicle");
ABSL_FLAG(bool, movers, false, "Of those seeds, fly only the ones with movers");
ABSL_FLAG(std::uint64_t, seed, 0, "Fly this one alone, and trace it");
ABSL_FLAG(bool, print, false,
          "Print the scenario of --seed, for `spanwise scenario`, and fly nothing");

namespace spanwise::soak {
namespace {

constexpr double kLeastReachedShare = 0.995;
// A goal counts as reachable if it was reached, or a route has this much to spare all round.
constexpr double kSpareM = 0.05;

// Goals are in the estimator's frame, so each jump of the estimate moves them in the world.
bool IsReachable(const scenario::Scenario& scenario) {
  Vec3 shift_m = Vec3::Zero();
  for (const scenario::TimedEvent& event : scenario.events) {
    if (event.action == scenario::Action::kEstimateJump) shift_m += event.vector;
  }
  const Settings& settings = scenario.flight.settings;
  return sim::HasRoute(
      sim::World(scenario.solids), {settings.fence.min - shift_m, settings.fence.max - shift_m},
      scenario.flight.start.position, scenario.route.back() - shift_m, settings.radius_m + kSpareM);
}

class Soak {
 public:
  Soak(std::vector<std::uint64_t> seeds, bool trace)
      : seeds_(std::move(seeds)), trace_(trace), progress_("Soak", seeds_.size()) {}

  // Any number of threads may call this.
  void Work() {
    std::unique_ptr<ServerProcess> server;
    for (int index = next_++; index < std::ssize(seeds_); index = next_++) {
      const std::uint64_t seed = seeds_[index];
      if (const absl::Status status = Fly(seed, server); !status.ok()) {
        ++broken_;
        progress_.Print(absl::StrCat("FAILED seed ", seed, ": ", status.ToString(), Replay(seed)));
        server.reset();
      }
      progress_.Advance(1, absl::StrCat(unsafe_.load(), " unsafe, ", missed_.load(), " missed"));
    }
  }

  // Prints the totals, and returns whether they pass.
  bool Conclude(double wall_s) {
    const int reachable = reached_ + missed_;
    const double share = reachable > 0 ? 1.0 * reached_ / reachable : 1;
    const bool passed = unsafe_ == 0 && broken_ == 0 && share >= kLeastReachedShare;
    progress_.Print(absl::StrFormat(
        "soak %s: %d flights, %.1f km, %d unsafe, %d broken, %d of %d reachable goals reached "
        "(%.2f%%), in %.0f s\n"
        "%d flights had movers. It flew into %d that it saw in time and %d that it did not, and "
        "was run into %d times",
        passed ? "passed" : "FAILED", seeds_.size(), path_m_ / 1000, unsafe_.load(), broken_.load(),
        reached_.load(), reachable, 100 * share, wall_s, among_movers_.load(), flown_into_.load(),
        flown_into_unseen_.load(), run_into_.load()));
    return passed;
  }

 private:
  static std::string Replay(std::uint64_t seed) {
    return absl::StrCat("\n  Replay it: ./run bench soak --seed=", seed);
  }

  absl::Status Fly(std::uint64_t seed, std::unique_ptr<ServerProcess>& server) {
    if (!server) {
      ASSIGN_OR_FAIL(server, ServerProcess::Start());
    }
    ASSIGN_OR_FAIL(const scenario::Scenario scenario,
                   scenario::ParseScenario(RandomScenario(seed)));
    ASSIGN_OR_FAIL(const scenario::Verdict verdict, scenario::Play(scenario, *server));
    const bool reached = verdict.unmet.empty();
    const bool missed = !reached && IsReachable(scenario);
    const bool unsafe = !verdict.unsafe.empty();
    reached_ += reached ? 1 : 0;
    missed_ += missed ? 1 : 0;
    unsafe_ += unsafe ? 1 : 0;
    path_m_ += verdict.figures.path_m;
    among_movers_ += scenario.flight.movers.empty() ? 0 : 1;
    flown_into_ += static_cast<int>(verdict.figures.flown_into);
    flown_into_unseen_ += static_cast<int>(verdict.figures.flown_into_unseen);
    run_into_ += static_cast<int>(verdict.figures.run_into);
    if (trace_ || missed || unsafe) {
      progress_.Print(scenario::Report(absl::StrCat("seed ", seed), verdict, trace_) +
                      (trace_ ? "" : Replay(seed)));
    }
    return verdict.link_error;
  }

  const std::vector<std::uint64_t> seeds_;
  const bool trace_;
  cli::Progress progress_;
  std::atomic<int> next_ = 0;
  std::atomic<int> reached_ = 0;
  std::atomic<int> missed_ = 0;
  std::atomic<int> unsafe_ = 0;
  std::atomic<int> broken_ = 0;  // Flights that did not begin, or that ended with no server.
  std::atomic<int> among_movers_ = 0;
  std::atomic<int> flown_into_ = 0;
  std::atomic<int> flown_into_unseen_ = 0;
  std::atomic<int> run_into_ = 0;
  std::atomic<double> path_m_ = 0;
};

// Those of `count` seeds from `first` that fly `model`, or all if it is empty.
std::vector<std::uint64_t> ChooseSeeds(std::uint64_t first, int count, const std::string& model,
                                       bool only_with_movers) {
  std::vector<std::uint64_t> seeds;
  for (int i = 0; i < count; ++i) {
    const std::string& flown = sim::VehicleModelNames()[static_cast<int>(SoakModel(first + i))];
    if (only_with_movers && !HasMovers(first + i)) continue;
    if (model.empty() || model == flown) seeds.push_back(first + i);
  }
  return seeds;
}

int Main(bool has_arguments) {
  const std::uint64_t seed = absl::GetFlag(FLAGS_seed);
  const std::vector<std::uint64_t> seeds =
      seed > 0 ? std::vector{seed}
               : ChooseSeeds(absl::GetFlag(FLAGS_first), absl::GetFlag(FLAGS_count),
                             absl::GetFlag(FLAGS_model), absl::GetFlag(FLAGS_movers));
  int jobs = absl::GetFlag(FLAGS_jobs);
  const bool print = absl::GetFlag(FLAGS_print);
  if (has_arguments || seeds.empty() || jobs < 0 || (print && seed == 0)) {
    std::cerr << "usage: spanwise-soak [--count=N] [--first=SEED] [--jobs=N] "
                 "[--model=ideal|px4|ardupilot] [--movers]\n"
                 "       spanwise-soak --seed=SEED [--print]\n";
    return 2;
  }
  if (print) {
    std::cout << RandomScenario(seed);
    return 0;
  }
  if (jobs == 0) jobs = std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
  const auto began = std::chrono::steady_clock::now();
  Soak soak(seeds, /*trace=*/seed > 0);
  {
    std::vector<std::jthread> workers(std::min<std::size_t>(jobs, seeds.size()));
    for (std::jthread& worker : workers) worker = std::jthread([&] { soak.Work(); });
  }
  const std::chrono::duration<double> wall = std::chrono::steady_clock::now() - began;
  return soak.Conclude(wall.count()) ? 0 : 1;
}

}  // namespace
}  // namespace spanwise::soak

int main(int argc, char** argv) {
  absl::SetProgramUsageMessage("Flies seeded flights with random faults.");
  return spanwise::soak::Main(absl::ParseCommandLine(argc, argv).size() > 1);
}
