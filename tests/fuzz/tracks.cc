#include "formats/tables/tracks.h"

#include "tests/fuzz/require.h"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using spanwise::fuzz::Require;
  const auto tracks = spanwise::files::ParseTracks({data, size}, 0.04);
  if (!tracks.ok()) {
    spanwise::fuzz::RequireClearRefusal(tracks.status());
    return 0;
  }
  for (const auto& track : *tracks) {
    Require(!track.id.empty() && !track.rows.empty(), "a track has an id and a row");
    double last_s = -spanwise::kInfinity;
    for (const auto& row : track.rows) {
      Require(row.time_s > last_s && row.place.allFinite(), "times rise, and places are finite");
      last_s = row.time_s;
    }
  }
  return 0;
}
