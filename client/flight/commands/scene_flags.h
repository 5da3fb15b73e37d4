// The flags that choose a generated world.
#pragma once

#include "client/cli/flags.h"
#include "sim/worlds/generate.h"

namespace spanwise::cli {

// All but the kind, which each command takes in its own way. `options` must outlive the parsing.
inline void DeclareSceneFlags(Flags& flags, sim::SceneOptions& options) {
  flags.Add("--seed", "N", "The same seed gives the same world", options.seed);
  flags.Add("--size", "X,Y,Z", "Length, width and height; each kind has its own", options.size_m);
  flags.Add("--density", "N", "Obstacles to the square metre; for perlin, the solid share",
            options.density);
  flags.Add("--gap", "M", "Width of the doors, windows or corridors", options.gap_m);
  flags.AddCallback("--angle", "DEG", "Turn the world about the vertical",
                    [&options](std::string_view text) {
                      double angle_deg = 0;
                      absl::Status status = files::ParseValue(text, angle_deg);
                      options.yaw_rad = sim::Radians(angle_deg);
                      return status;
                    });
}

}  // namespace spanwise::cli
