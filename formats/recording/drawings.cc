#include "formats/recording/drawings.h"

#include <vector>

#include "proto/wire/movers.h"
#include "proto/wire/points.h"
#include "proto/wire/wire.h"

namespace spanwise::recording {
namespace {

constexpr std::size_t kMaxDrawnPoints = 20'000;
// A mover's reach is drawn for each whole second up to this, and its path as far.
constexpr int kMoverHorizonS = 2;

template <typename Drawing>
Drawing Stamped(const Step& step) {
  constexpr std::uint64_t kNanosPerSecond = 1'000'000'000;
  Drawing drawing;
  drawing.mutable_timestamp()->set_seconds(step.log_time_ns / kNanosPerSecond);
  drawing.mutable_timestamp()->set_nanos(step.log_time_ns % kNanosPerSecond);
  drawing.set_frame_id("world");
  return drawing;
}

void SetPose(const Vec3& position, const Eigen::Quaterniond& rotation, foxglove::Pose& pose) {
  pose.mutable_position()->set_x(position.x());
  pose.mutable_position()->set_y(position.y());
  pose.mutable_position()->set_z(position.z());
  const Eigen::Quaterniond unit = rotation.normalized();
  pose.mutable_orientation()->set_x(unit.x());
  pose.mutable_orientation()->set_y(unit.y());
  pose.mutable_orientation()->set_z(unit.z());
  pose.mutable_orientation()->set_w(unit.w());
}

Eigen::Quaterniond Level(double yaw_rad) {
  return {std::cos(yaw_rad / 2), 0, 0, std::sin(yaw_rad / 2)};
}

foxglove::PointCloud Cloud(const Step& step, const Vec3& position,
                           const Eigen::Quaterniond& rotation,
                           const std::vector<Eigen::Vector3f>& points) {
  auto cloud = Stamped<foxglove::PointCloud>(step);
  SetPose(position, rotation, *cloud.mutable_pose());
  for (const char* axis : {"x", "y", "z"}) {
    foxglove::PackedElementField& field = *cloud.add_fields();
    field.set_name(axis);
    field.set_offset(cloud.point_stride());
    field.set_type(foxglove::PackedElementField::FLOAT32);
    cloud.set_point_stride(cloud.point_stride() + sizeof(float));
  }
  cloud.set_data(wire::Pack(points).data());
  return cloud;
}

std::optional<foxglove::PointCloud> DrawScan(const Step& step,
                                             std::span<const SensorSettings> sensors) {
  const absl::StatusOr<Scan> scan =
      wire::FromProto(step.input.map().scan(), wire::kAnyCount, sensors);
  if (!scan.ok()) return std::nullopt;
  std::vector<Eigen::Vector3f> hits;
  const std::size_t stride = 1 + scan->points.size() / kMaxDrawnPoints;
  for (std::size_t i = 0; i < scan->points.size(); i += stride) {
    const double range_m = scan->points[i].norm();
    if (range_m > scan->sensor.min_range_m && range_m <= scan->sensor.max_range_m) {
      hits.push_back(scan->points[i]);
    }
  }
  if (step.input.map().scan().has_pose()) {
    return Cloud(step, scan->position, scan->orientation, hits);
  }
  // By the latest state, which is near enough to the scan's stamp for a picture.
  const v1::VehicleState& state = step.output.status().state();
  if (!state.has_orientation()) return std::nullopt;
  const Eigen::Quaterniond body = wire::FromProto(state.orientation()).normalized();
  return Cloud(step, wire::FromProto(state.position_m()) + body * scan->position,
               body * scan->orientation, hits);
}

std::optional<foxglove::PointCloud> DrawPrior(const Step& step) {
  const v1::PriorChunk& chunk = step.input.map().prior();
  const absl::StatusOr<std::vector<Vec3>> points = wire::Unpack(chunk.points());
  if (!points.ok() || points->empty()) return std::nullopt;
  std::vector<Eigen::Vector3f> offsets;
  offsets.reserve(points->size());
  for (const Vec3& point : *points) offsets.emplace_back((point - points->front()).cast<float>());
  return Cloud(step, wire::FromProto(chunk.origin_m()) + points->front(), Level(0), offsets);
}

foxglove::Color MoverColour(bool is_named, double opacity) {
  foxglove::Color colour;
  colour.set_r(0.9);
  colour.set_g(is_named ? 0.06 : 0.6);
  colour.set_b(0.1);
  colour.set_a(opacity);
  return colour;
}

void AddCylinder(const Vec3& middle, double radius_m, double height_m,
                 const foxglove::Color& colour, foxglove::SceneEntity& entity) {
  foxglove::CylinderPrimitive& cylinder = *entity.add_cylinders();
  SetPose(middle, Level(0), *cylinder.mutable_pose());
  cylinder.mutable_size()->set_x(2 * radius_m);
  cylinder.mutable_size()->set_y(2 * radius_m);
  cylinder.mutable_size()->set_z(height_m);
  cylinder.set_bottom_scale(1);
  cylinder.set_top_scale(1);
  *cylinder.mutable_color() = colour;
}

foxglove::SceneEntity DrawMover(const Step& step, const Mover& mover, double acc_m_s2,
                                bool is_named) {
  constexpr double kDiscHeightM = 0.01;
  constexpr double kPathWidthPx = 3;
  constexpr double kFontPx = 12;
  const TimeNs now_ns = step.output.status().state().stamp_ns();
  const Vec3 middle = mover.At(now_ns);
  const Vec3 to_top(0, 0, mover.height_m / 2);
  auto entity = Stamped<foxglove::SceneEntity>(step);
  entity.set_id(mover.id);
  AddCylinder(middle, mover.radius_m, mover.height_m, MoverColour(is_named, 0.7), entity);
  for (int ahead_s = 1; ahead_s <= kMoverHorizonS; ++ahead_s) {
    const TimeNs then_ns = now_ns + ToNanos(ahead_s);
    const double age_s = std::abs(ToSeconds(then_ns - mover.stamp_ns));
    const double doubt_m =
        mover.position_doubt_m + age_s * (mover.velocity_doubt_m_s + acc_m_s2 * age_s / 2);
    AddCylinder(mover.At(then_ns) - to_top, mover.radius_m + doubt_m, kDiscHeightM,
                MoverColour(is_named, 0.1), entity);
  }

  foxglove::LinePrimitive& path = *entity.add_lines();
  SetPose(middle - to_top, Level(0), *path.mutable_pose());
  path.set_thickness(kPathWidthPx);
  path.set_scale_invariant(true);
  *path.mutable_color() = MoverColour(is_named, 1);
  path.add_points();
  foxglove::Point3& end = *path.add_points();
  end.set_x(kMoverHorizonS * mover.velocity.x());
  end.set_y(kMoverHorizonS * mover.velocity.y());
  end.set_z(kMoverHorizonS * mover.velocity.z());

  foxglove::TextPrimitive& label = *entity.add_texts();
  SetPose(middle + to_top, Level(0), *label.mutable_pose());
  label.set_billboard(true);
  label.set_font_size(kFontPx);
  label.set_scale_invariant(true);
  *label.mutable_color() = MoverColour(is_named, 1);
  label.set_text(mover.id);
  return entity;
}

}  // namespace

std::optional<foxglove::PointCloud> DrawCloud(const Step& step,
                                              std::span<const SensorSettings> sensors) {
  if (step.output.has_refusal()) return std::nullopt;
  if (step.input.map().has_scan()) return DrawScan(step, sensors);
  if (step.input.map().has_prior()) return DrawPrior(step);
  return std::nullopt;
}

std::optional<foxglove::PoseInFrame> DrawPose(const Step& step) {
  if (step.output.has_refusal() || !step.input.has_state()) return std::nullopt;
  const v1::VehicleState& state = step.input.state();
  auto pose = Stamped<foxglove::PoseInFrame>(step);
  SetPose(wire::FromProto(state.position_m()),
          state.has_orientation() ? wire::FromProto(state.orientation()) : Level(state.yaw_rad()),
          *pose.mutable_pose());
  return pose;
}

std::optional<foxglove::PosesInFrame> DrawPath(const Step& step) {
  const Trajectory spans = wire::FromProto(step.output.update().spans()).value_or(Trajectory());
  auto path = Stamped<foxglove::PosesInFrame>(step);
  if (spans.empty()) {
    // A stand-down comes with an event. An empty path takes the last one off the screen.
    const bool stood_down = step.input.state().flown_by() > v1::FLOWN_BY_PLANNER &&
                            !step.output.cycle().events().empty();
    return stood_down ? std::optional(path) : std::nullopt;
  }
  const auto add = [&path](const Span& span, TimeNs time_ns) {
    const Setpoint setpoint = Evaluate(span, time_ns);
    SetPose(setpoint.position, Level(setpoint.yaw_rad), *path.add_poses());
  };
  for (const Span& span : spans) add(span, span.start_ns);
  add(spans.back(), spans.back().end_ns());
  return path;
}

foxglove::SceneUpdate DrawMovers(const Step& step, double mover_acc_m_s2) {
  foxglove::SceneUpdate scene;
  foxglove::SceneEntityDeletion& deletion = *scene.add_deletions();
  *deletion.mutable_timestamp() = Stamped<foxglove::SceneEntity>(step).timestamp();
  deletion.set_type(foxglove::SceneEntityDeletion::ALL);
  const v1::Mover* named = wire::NamedMover(step.output.status());
  for (const v1::Mover& mover : step.output.status().movers()) {
    *scene.add_entities() =
        DrawMover(step, wire::FromProto(mover), mover_acc_m_s2, &mover == named);
  }
  return scene;
}

}  // namespace spanwise::recording
