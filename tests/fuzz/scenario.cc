#include "client/scenario/scenario.h"

#include "formats/settings/toml.h"
#include "tests/fuzz/require.h"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using spanwise::fuzz::Require;
  // A map or a table would be read from wherever the input says. Each has a fuzzer of its own.
  const auto table =
      spanwise::files::ParseVersionedToml({data, size}, spanwise::scenario::kFileVersion);
  if (table.ok() && (*table)["world"]["map"]) return 0;
  if (const toml::array* movers = table.ok() ? (*table)["mover"].as_array() : nullptr) {
    for (const toml::node& mover : *movers) {
      if (mover.is_table() && mover.as_table()->contains("table")) return 0;
    }
  }

  const auto scenario = spanwise::scenario::ParseScenario({data, size});
  if (!scenario.ok()) {
    spanwise::fuzz::RequireClearRefusal(scenario.status());
    return 0;
  }
  Require(scenario->flight.start.position.allFinite(), "the start is finite");
  for (const auto& obstacle : scenario->obstacles)
    Require((obstacle.solid.centre + obstacle.solid.half_m).allFinite(), "obstacles are finite");
  for (const auto& state : spanwise::sim::MoversAt(scenario->flight.movers, 1))
    Require((state.solid.centre + state.velocity).allFinite(), "movers are finite");
  const double end_s = scenario->duration_s.value_or(scenario->time_limit_s);
  for (const auto& event : scenario->events)
    Require(event.at_s >= 0 && event.at_s <= end_s, "events lie within the scenario");
  return 0;
}
