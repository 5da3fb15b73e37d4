#include "client/cli/command.h"
#include "client/cli/progress.h"
#include "client/scenario/report.h"
#include "core/status_macros.h"
#include "formats/tables/results.h"
#include "formats/text/words.h"

namespace spanwise::cli {
namespace {

class ScenarioCommand : public Command {
  void Declare(Flags& flags) override {
    flags.AddArgument("FILE", "One or more scenarios", paths_);
    flags.AddSwitch("--trace", "Print every event, the vehicle's way and all figures", trace_);
    flags.Add("--out", "DIR", "Where to write each scenario's setpoints, as NAME.csv", out_);
  }

  absl::StatusOr<Exit> Run() override {
    std::vector<scenario::Scenario> scenarios;
    for (const std::filesystem::path& path : paths_) {
      ASSIGN_OR_FAIL(scenarios.emplace_back(), scenario::ReadScenario(path));
    }
    Progress progress("Playing", paths_.size());
    Exit exit = Exit::kSuccess;
    for (std::size_t i = 0; i < paths_.size(); ++i) {
      ASSIGN_OR_FAIL(const auto server, ServerProcess::Start());
      const absl::StatusOr<scenario::Verdict> verdict = scenario::Play(scenarios[i], *server);
      RETURN_IF_FAILED(files::At(paths_[i].string(), verdict.status()));
      const std::string name = paths_[i].stem().string();
      progress.Print(scenario::Report(name, *verdict, trace_));
      progress.Advance();
      if (!out_.empty()) RETURN_IF_FAILED(files::WriteTrajectory(out_, name, verdict->rows));
      if (!verdict->passed()) exit = Exit::kFailure;
    }
    return exit;
  }

  std::vector<std::filesystem::path> paths_;
  std::filesystem::path out_;
  bool trace_ = false;
};

const Registration<ScenarioCommand> kScenario(
    {.name = "scenario",
     .summary = "Plays a world, a vehicle and timed events, and checks what was expected",
     .example = "spanwise scenario tests/scenarios/links/server_killed.toml --trace",
     .details = "Exits with 0 if every scenario passed, 1 if some did not, and 2 for a bad file."});

}  // namespace
}  // namespace spanwise::cli
