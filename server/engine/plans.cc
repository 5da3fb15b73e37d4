#include "server/engine/plans.h"

#include "core/status_macros.h"
#include "proto/wire/points.h"
#include "proto/wire/wire.h"
#include "server/base/limits.h"
#include "server/base/wall_clock.h"

namespace spanwise::server {
namespace {

absl::StatusOr<Snapshot> ReadScene(const v1::Scene& scene, std::int64_t max_map_bytes) {
  RETURN_IF_FAILED(CheckCount("keep-outs", scene.keep_outs_size(), kMaxKeepOuts));
  ASSIGN_OR_FAIL(const Settings settings, wire::FromProto(scene.settings()));
  ASSIGN_OR_FAIL(const auto obstacles, wire::Unpack(scene.obstacles(), kMaxPoints));
  std::vector<Box> keep_outs;
  for (const v1::Box& box : scene.keep_outs()) {
    ASSIGN_OR_FAIL(keep_outs.emplace_back(), wire::FromProto(box));
  }
  return Snapshot::Create(settings, obstacles, keep_outs, max_map_bytes);
}

}  // namespace

absl::StatusOr<v1::PlanResponse> PlanOn(const Snapshot& snapshot, const v1::PlanRequest& request,
                                        const Abandoned& abandoned) {
  const TimeNs start_ns = WallNow();
  RETURN_IF_FAILED(CheckCount("waypoints", request.route_m_size(), kMaxWaypoints));
  ASSIGN_OR_FAIL(const PlanRequest task, wire::FromProto(request));
  ASSIGN_OR_FAIL(const PlanResult result, snapshot.Plan(task, WallNow, abandoned));
  v1::PlanResponse response = wire::ToProto(result);
  response.set_wall_ns(WallNow() - start_ns);
  return response;
}

absl::StatusOr<v1::PlanResponse> PlanInScene(const v1::PlanRequest& request,
                                             std::int64_t max_map_bytes,
                                             const Abandoned& abandoned) {
  ASSIGN_OR_FAIL(const Snapshot snapshot, ReadScene(request.scene(), max_map_bytes));
  return PlanOn(snapshot, request, abandoned);
}

}  // namespace spanwise::server
