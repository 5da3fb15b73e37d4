#include <iostream>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/cli/command.h"
#include "client/flight/commands/scene_flags.h"
#include "core/settings/checks.h"
#include "core/status_macros.h"
#include "formats/maps/map_file.h"
#include "sim/worlds/world.h"

namespace spanwise::cli {
namespace {

std::string FlagValue(const Vec3& point) {
  return absl::StrFormat("%.2f,%.2f,%.2f", point.x(), point.y(), point.z());
}

// No less than the number of points that sampling gives.
double MostSamples(const sim::Scene& scene, double spacing_m) {
  double count = 0;
  for (const sim::Solid& solid : scene.solids) {
    const Vec3 nodes = (2 * solid.half_m / spacing_m).array() + 2;
    count += 2 * nodes.dot(Vec3(nodes.y(), nodes.z(), nodes.x()));
  }
  return count;
}

class MapGenerateCommand : public Command {
  void Declare(Flags& flags) override {
    flags.AddArgument("KIND", absl::StrJoin(sim::SceneKinds(), ", "), options_.kind).default_text =
        "";
    flags.Add("--out", "FILE.pcd", "The point cloud to write", out_).required = true;
    flags.Add("--spacing", "M", "Distance between the points on a surface", spacing_m_);
    DeclareSceneFlags(flags, options_);
  }

  absl::StatusOr<Exit> Run() override {
    InputCheck check;
    check.Range("--spacing", spacing_m_, 0.01, 1);
    if (out_.extension() != ".pcd")
      check.Fail("--out must end in .pcd, which is the format written");
    RETURN_IF_FAILED(check.status());
    ASSIGN_OR_FAIL(const sim::Scene scene, sim::GenerateScene(options_));
    if (MostSamples(scene, spacing_m_) > files::kMaxObstaclePoints) {
      return absl::InvalidArgumentError(
          absl::StrFormat("the map could have over %d points: raise --spacing or lower --size",
                          files::kMaxObstaclePoints));
    }
    const std::vector<Vec3> points = sim::World(scene.solids).Sample(spacing_m_);
    RETURN_IF_FAILED(files::WritePcd(out_, points));
    std::cout << absl::StrFormat(
        "Wrote %d points. To cross the map:\n"
        "spanwise fly --map=%s --start=%s --goal=%s --fence=%s,%s\n",
        points.size(), out_.string(), FlagValue(scene.start), FlagValue(scene.goal),
        FlagValue(scene.fence.min), FlagValue(scene.fence.max));
    return Exit::kSuccess;
  }

  sim::SceneOptions options_;
  std::filesystem::path out_;
  double spacing_m_ = 0.1;
};

const Registration<MapGenerateCommand> kMapGenerate(
    {.name = "map generate",
     .summary = "Writes a generated world as a point cloud",
     .example = "spanwise map generate forest --seed=3 --out=forest.pcd"});

}  // namespace
}  // namespace spanwise::cli
