#include "client/scenario/parse_movers.h"

#include <set>

#include "client/flight/mission.h"
#include "formats/tables/tracks.h"
#include "formats/text/words.h"
#include "spanwise/mover.h"

namespace spanwise::scenario {
namespace {

void ReadMoverOnPath(Keys& keys, sim::Path path, sim::TrueMover mover, Scenario& scenario) {
  keys.Get("speed_m_s", path.speed_m_s);
  keys.Get("acc_m_s2", path.acc_m_s2);
  keys.Get("start_s", path.start_s);
  keys.GetNumbers("pauses_s", path.pauses_s);
  path.repeat =
      static_cast<sim::Repeat>(keys.GetChoice("repeat", {"no", "loop", "to_and_fro"}).value_or(0));
  if (!keys.ok()) return;
  absl::StatusOr<sim::Itinerary> itinerary = sim::Itinerary::Along(path);
  if (!itinerary.ok()) return keys.Note("", itinerary.status());
  if (const double end_s = itinerary->end_s();
      end_s + sim::kBlockedPatienceS < scenario.time_limit_s) {
    scenario.paths_end_s = std::max(scenario.paths_end_s, end_s);
  }
  if (mover.id.empty()) mover.id = keys.place();
  mover.itinerary = *std::move(itinerary);
  scenario.flight.movers.push_back(std::move(mover));
}

// Each is like `pattern`, whose id goes before its own.
void ReadMoversInTable(Keys& keys, const std::filesystem::path& table,
                       const sim::TrueMover& pattern, Scenario& scenario) {
  std::optional<double> time_unit_s;
  double start_s = 0;
  Vec3 offset_m = Vec3::Zero();
  keys.Get("time_unit_s", time_unit_s, 1e-9, 3600);
  keys.Get("start_s", start_s, -files::kMaxTrackTimeS, files::kMaxTrackTimeS);
  keys.GetVector("offset_m", offset_m);
  if (!keys.ok()) return;
  const absl::StatusOr<std::vector<files::Track>> tracks = files::ReadTracks(table, time_unit_s);
  if (!tracks.ok()) return keys.Note("table", tracks.status());

  const double end_s = scenario.duration_s.value_or(scenario.time_limit_s);
  std::vector<sim::TrueMover>& movers = scenario.flight.movers;
  const std::size_t others = movers.size();
  double first_s = kInfinity;
  for (const files::Track& track : *tracks) {
    std::vector<sim::TimedPlace> places;
    places.reserve(track.rows.size());
    for (const files::TrackRow& row : track.rows) {
      places.push_back({start_s + row.time_s, offset_m + row.place});
    }
    first_s = std::min(first_s, track.rows[0].time_s);
    if (places.back().time_s < 0 || places[0].time_s > end_s) continue;
    sim::TrueMover& mover = movers.emplace_back(pattern);
    mover.id += track.id;
    mover.itinerary = sim::Itinerary::Through(places);
    mover.from_s = places[0].time_s;
    mover.until_s = places.back().time_s;
  }
  if (movers.size() > others) return;
  keys.Note("table", files::Invalid("nothing in it is there during the scenario. To begin with its "
                                    "first row, set start_s = ",
                                    files::FormatNumber(0 - first_s)));
}

void ReadMover(Keys& keys, const std::filesystem::path& folder, Scenario& scenario) {
  sim::TrueMover mover;
  keys.Get("name", mover.id);
  keys.Get("radius_m", mover.radius_m, 0.01, 100);
  keys.Get("height_m", mover.height_m, 0.01, 100);
  keys.Get("glass", mover.glass);
  keys.Get("reported", mover.reported);
  if (mover.reported && !scenario.flight.settings.mover_speed_m_s) {
    keys.Note("reported", files::Invalid("the server takes tracks only if the settings have "
                                         "mover_speed_m_s"));
  }
  sim::Path path;
  std::filesystem::path table;
  const bool has_path = keys.GetPoints("path", path.points);
  const bool has_table = keys.Get("table", table);
  keys.Require("path or table", has_path || has_table);
  if (has_path && has_table) {
    keys.Note("table", files::Invalid("it cannot go with a path: give each its own [[mover]]"));
  } else if (has_path) {
    ReadMoverOnPath(keys, std::move(path), std::move(mover), scenario);
  } else if (has_table) {
    ReadMoversInTable(keys, folder / table, mover, scenario);
  }
}

}  // namespace

void ReadMovers(Keys& file, const std::filesystem::path& folder, Scenario& scenario) {
  const std::vector<sim::TrueMover>& movers = scenario.flight.movers;
  std::set<std::string> ids;
  std::size_t checked = 0;
  file.ForEachTable("mover", [&](Keys& keys) {
    ReadMover(keys, folder, scenario);
    for (; checked < movers.size(); ++checked) {
      const std::string& id = movers[checked].id;
      if (movers[checked].reported) keys.Note("name", Validate(Mover{.id = id}));
      if (ids.insert(id).second) continue;
      keys.Note("name", files::Invalid("two movers are called ", files::Quote(id),
                                       ": give each [[mover]] a name of its own"));
    }
  });
}

}  // namespace spanwise::scenario
