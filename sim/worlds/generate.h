// Seeded worlds of solids.
#pragma once

#include <cstdint>
#include <numbers>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "sim/movers/true_mover.h"
#include "sim/worlds/solid.h"

namespace spanwise::sim {

inline constexpr double Radians(double angle_deg) { return angle_deg * std::numbers::pi / 180; }

struct SceneOptions {
  // One of SceneKinds().
  std::string kind = "forest";
  std::uint64_t seed = 1;
  // Length along x, width and height, before turning. Each kind has its own default. A forest may
  // be many kilometres long.
  std::optional<Vec3> size_m;
  // Trunks, pillars, wires or people to the square metre. For `perlin`, the solid share of space.
  std::optional<double> density;
  // The width of the doors, windows or corridors, in the kinds that have them.
  std::optional<double> gap_m;
  // Turns the whole scene about the vertical through its centre, which is the origin.
  double yaw_rad = 0;
};

// A world on the ground at z = 0, and a task that crosses it. The start and the goal are clear. The
// built kinds always have a route as wide as their gap; forest, pillars, perlin and wires may not.
struct Scene {
  std::vector<Solid> solids;
  Box fence;  // Stays below the top of the walls.
  Vec3 start = Vec3::Zero();
  Vec3 goal = Vec3::Zero();
  std::vector<TrueMover> movers;  // Only a crowd has any. They walk at 1.5 m/s at most.
};

// empty, forest, pillars, perlin, steps, office, maze, wall, dead_end, windows, wires and crowd.
std::vector<std::string> SceneKinds();

// The same options always give the same scene. Fails if one is out of range.
absl::StatusOr<Scene> GenerateScene(const SceneOptions& options);

}  // namespace spanwise::sim
