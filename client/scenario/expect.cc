#include "client/scenario/expect.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "core/settings/checks.h"

namespace spanwise::scenario {

const std::vector<std::string>& PhaseNames() {
  static const std::vector<std::string> names = {"idle",     "waiting",   "flying",  "looking",
                                                 "stopping", "stopped",   "blocked", "arrived",
                                                 "piloted",  "giving_way"};
  return names;
}

std::string PhaseName(Phase phase) {
  return phase == Phase::kUnknown ? "unknown" : PhaseNames()[static_cast<int>(phase)];
}

std::vector<std::string> CauseNames() {
  std::vector<std::string> names;
  for (int i = 0; Name(static_cast<Cause>(i)) != "unknown"; ++i) {
    names.emplace_back(Name(static_cast<Cause>(i)));
  }
  return names;
}

std::vector<std::string> FindUnmet(const Expectation& expect, const Observation& seen) {
  std::vector<std::string> unmet;
  const auto fail = [&](const auto&... parts) { unmet.push_back(absl::StrCat(parts...)); };
  const auto one_of = [&](const char* what, const std::string& word,
                          const std::vector<std::string>& allowed) {
    if (allowed.empty() || std::find(allowed.begin(), allowed.end(), word) != allowed.end()) return;
    fail("the ", what, " is ", word, ", not ", absl::StrJoin(allowed, " or "),
         seen.reason.text.empty() ? "" : ": ", seen.reason.text);
  };
  const auto near = [&](const char* what, const std::optional<Vec3>& point,
                        const std::optional<Vec3>& wanted) {
    if (!wanted || (point && (*point - *wanted).norm() <= expect.within_m)) return;
    fail(what, " is ", point ? Describe(*point) : "not given", ", not within ", expect.within_m,
         " m of ", Describe(*wanted));
  };

  one_of("phase", PhaseName(seen.phase), expect.phase);
  one_of("cause", std::string(Name(seen.reason.cause)), expect.cause);
  for (const auto& [name, allowed] : expect.health) {
    const std::string word = seen.health.contains(name) ? seen.health.at(name) : "not given";
    if (allowed.empty() || std::ranges::count(allowed, word) > 0) continue;
    fail("the health of ", name, " is ", word, ", not ", absl::StrJoin(allowed, " or "));
  }
  for (const std::string& word : expect.reported) {
    if (!seen.reported.contains(word)) fail(word, " was never reported");
  }
  for (const std::string& word : expect.never) {
    if (seen.reported.contains(word)) fail(word, " was reported");
  }
  if (expect.at_rest && *expect.at_rest != seen.at_rest) {
    fail(seen.at_rest ? "the setpoint is at rest" : "the setpoint is not at rest");
  }
  near("the vehicle's position", seen.position, expect.near);
  near("the nearest reachable point", seen.reason.nearest_reachable, expect.nearest_reachable);
  if (expect.refusals &&
      !std::equal(seen.refusals.begin(), seen.refusals.end(), expect.refusals->begin(),
                  expect.refusals->end(), [](const std::string& message, const std::string& part) {
                    return message.find(part) != std::string::npos;
                  })) {
    fail("the refusals are [", absl::StrJoin(seen.refusals, "; "), "], not [",
         absl::StrJoin(*expect.refusals, "; "), "]");
  }
  const std::map<std::string, double> figures = seen.figures.ByName();
  for (const auto& [name, most] : expect.at_most) {
    if (!(figures.at(name) <= most)) fail(name, " is ", figures.at(name), ", over ", most);
  }
  for (const auto& [name, least] : expect.at_least) {
    if (!(figures.at(name) >= least)) fail(name, " is ", figures.at(name), ", under ", least);
  }
  return unmet;
}

}  // namespace spanwise::scenario
