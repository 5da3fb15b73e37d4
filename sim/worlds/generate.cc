#include "sim/worlds/generate.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "core/settings/checks.h"
#include "sim/worlds/layouts.h"

namespace spanwise::sim {
namespace {

struct SceneKind {
  const char* name;
  void (*lay)(Site&);
  std::array<double, 3> size_m;
  double density;
  double gap_m;
  double max_area_m2;
};

constexpr std::array<SceneKind, 12> kSceneKinds = {{
    {"empty", [](Site& /*site*/) {}, {20, 10, 4}, 0, 1, 1e7},
    {"forest", LayForest, {20, 12, 4}, 0.15, 1, 1e6},
    {"pillars", LayPillars, {20, 20, 4}, 0.25, 1, 1e6},
    {"perlin", LayPerlin, {20, 20, 4}, 0.15, 1, 1e4},
    {"steps", LaySteps, {20, 8, 3}, 0, 1.6, 1e5},
    {"office", LayOffice, {16, 12, 3}, 0, 1.2, 1e5},
    {"maze", LayMaze, {12, 12, 3}, 0, 1.8, 1e5},
    {"wall", LayLongWall, {10, 36, 3}, 0, 3, 1e6},
    {"dead_end", LayDeadEnd, {18, 12, 3}, 0, 3, 1e6},
    {"windows", LayWindows, {12, 6, 3}, 0, 1.1, 1e5},
    {"wires", LayWires, {14, 8, 3}, 0.08, 1, 1e5},
    {"crowd", LayCrowd, {24, 10, 2.4}, 0.05, 1, 1e4},
}};

constexpr double kFenceInsetM = 0.4;  // Above the ground, and below the top.
constexpr double kGroundBorderM = 1;

absl::Status CheckSite(const Site& site, const SceneKind& kind, double yaw_rad) {
  InputCheck check;
  check.Range("the length", site.size_m.x(), 4, 1e5);
  check.Range("the width", site.size_m.y(), 4, 1e5);
  check.Range("the height", site.size_m.z(), 2, 50);
  check.Range("length times width", site.size_m.x() * site.size_m.y(), 0, kind.max_area_m2);
  check.Range("density", site.density, 0, 1);
  check.Range("gap", site.gap_m, 0.1, site.size_m.head<2>().minCoeff() - 1);
  if (kind.lay == LayWindows) check.Range("gap", site.gap_m, 0.1, site.size_m.z() - 0.2);
  check.Range("the angle", yaw_rad, -100, 100);
  return check.status();
}

}  // namespace

std::vector<std::string> SceneKinds() {
  std::vector<std::string> names;
  names.reserve(kSceneKinds.size());
  for (const SceneKind& kind : kSceneKinds) names.emplace_back(kind.name);
  return names;
}

absl::StatusOr<Scene> GenerateScene(const SceneOptions& options) {
  const auto* kind = std::find_if(kSceneKinds.begin(), kSceneKinds.end(),
                                  [&](const SceneKind& each) { return options.kind == each.name; });
  if (kind == kSceneKinds.end()) {
    return absl::InvalidArgumentError(absl::StrCat("there is no kind of world called \"",
                                                   options.kind, "\": choose from ",
                                                   absl::StrJoin(SceneKinds(), ", ")));
  }
  Site site{.size_m = options.size_m.value_or(Vec3(kind->size_m.data())),
            .density = options.density.value_or(kind->density),
            .gap_m = options.gap_m.value_or(kind->gap_m),
            .random = Random(options.seed)};
  if (absl::Status status = CheckSite(site, *kind, options.yaw_rad); !status.ok()) return status;

  const Vec3 size_m = site.size_m;
  const double altitude_m = std::min(1.5, size_m.z() / 2);
  site.scene.start = Vec3(1 - size_m.x() / 2, 0, altitude_m);
  site.scene.goal = Vec3(size_m.x() / 2 - 1, 0, altitude_m);
  kind->lay(site);

  Scene scene = std::move(site.scene);
  for (Solid& solid : scene.solids) solid = Turned(solid, options.yaw_rad);
  for (TrueMover& mover : scene.movers) {
    mover.itinerary = mover.itinerary.Turned(YawRotation(options.yaw_rad));
  }
  scene.start = YawRotation(options.yaw_rad) * scene.start;
  scene.goal = YawRotation(options.yaw_rad) * scene.goal;
  scene.fence = Bounds(MakeBox(Vec3::Zero(), size_m, options.yaw_rad));
  scene.fence.min.z() = kFenceInsetM;
  scene.fence.max.z() = size_m.z() - kFenceInsetM;
  const Vec3 ground_m = 2 * (scene.fence.max.array() + kGroundBorderM);
  scene.solids.push_back(MakeBox(Vec3::Zero(), Vec3(ground_m.x(), ground_m.y(), 0)));
  return scene;
}

}  // namespace spanwise::sim
