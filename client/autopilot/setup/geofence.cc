#include "client/autopilot/setup/geofence.h"

#include <algorithm>
#include <numbers>

namespace spanwise::autopilot {
namespace {

using Eigen::Vector2d;

// No vehicle flies this far on one local frame.
constexpr double kFurthestM = 1e5;

struct Enforced {
  bool ceiling = false;
  bool circle = false;
  bool zones = false;
  bool floor = false;
};

Enforced EnforcedParts(const AutopilotSetup& setup) {
  const Parameters& parameters = setup.parameters;
  const auto is_positive = [&](Quantity quantity) { return ValueOr(parameters, quantity, 0) > 0; };
  if (setup.firmware == Firmware::kPx4) {
    if (!is_positive(Quantity::kFenceAction)) return {};
    return {is_positive(Quantity::kFenceCeiling), is_positive(Quantity::kFenceRadius), true};
  }
  if (!setup.fence_switched_on && !is_positive(Quantity::kFenceEnabled) &&
      !is_positive(Quantity::kFenceAutoEnabled))
    return {};
  const auto has = [&](int bit) { return HasBit(parameters, Quantity::kFenceKinds, bit); };
  return {has(0), has(1), has(2), has(3)};
}

// On a plane that touches the Earth at home, which is good to centimetres within a kilometre.
Vec3 ToNed(const LatLon& place, const Home& home, Firmware firmware) {
  constexpr double kRadiansPerCount = 1e-7 * std::numbers::pi / 180;
  const double earth_radius_m = firmware == Firmware::kPx4 ? 6'371'000 : 6'378'100;
  const double latitude = kRadiansPerCount * place.latitude;
  const double home_latitude = kRadiansPerCount * home.place.latitude;
  const double east_rad =
      WrapAngle(kRadiansPerCount * place.longitude - kRadiansPerCount * home.place.longitude);
  return home.ned + earth_radius_m * Vec3(latitude - home_latitude,
                                          east_rad * std::cos((latitude + home_latitude) / 2), 0);
}

// They miss each other if an axis or the segment's normal separates them.
bool Meets(const Eigen::AlignedBox2d& area, const Vector2d& from, const Vector2d& to) {
  const Vector2d normal(from.y() - to.y(), to.x() - from.x());
  return area.intersects(Eigen::AlignedBox2d(from).extend(to)) &&
         std::abs(normal.dot(area.center() - from)) <= normal.cwiseAbs().dot(area.sizes()) / 2;
}

}  // namespace

std::optional<Geofence> Geofence::Of(const AutopilotSetup& setup, const Frames& frames) {
  const Enforced enforced = EnforcedParts(setup);
  const std::vector<FenceZone> zones =
      enforced.zones && setup.zones ? *setup.zones : std::vector<FenceZone>();
  Geofence fence;
  if (!enforced.ceiling && !enforced.circle && !enforced.floor && zones.empty()) return fence;
  if (!setup.home) return std::nullopt;

  fence.home_ = frames.PointToWorld(setup.home->ned);
  const Parameters& parameters = setup.parameters;
  if (enforced.ceiling)
    fence.ceiling_m_ = fence.home_.z() + ValueOr(parameters, Quantity::kFenceCeiling, kInfinity);
  if (enforced.floor)
    fence.floor_m_ = fence.home_.z() + ValueOr(parameters, Quantity::kFenceFloor, -kInfinity);
  if (enforced.circle) {
    fence.zones_.push_back(
        {true, {fence.home_.head<2>()}, ValueOr(parameters, Quantity::kFenceRadius, kInfinity)});
  }
  for (const FenceZone& zone : zones) {
    Zone& placed = fence.zones_.emplace_back(Zone{zone.keeps_in, {}, zone.radius_m});
    for (const LatLon& point : zone.points) {
      placed.points.emplace_back(
          frames.PointToWorld(ToNed(point, *setup.home, setup.firmware)).head<2>());
    }
  }
  return fence;
}

bool Geofence::Allows(const Box& box, double margin_m) const {
  const Rectangle area(
      (box.min.head<2>().array() - margin_m).max(home_.head<2>().array() - kFurthestM).matrix(),
      (box.max.head<2>().array() + margin_m).min(home_.head<2>().array() + kFurthestM).matrix());
  return box.min.z() >= floor_m_ + margin_m && box.max.z() <= ceiling_m_ - margin_m &&
         std::ranges::all_of(zones_, [&](const Zone& zone) { return zone.Allows(area); });
}

std::optional<Box> Geofence::Inscribe(const Box& wanted, double margin_m) const {
  Box limit = wanted;
  limit.min.z() = std::max(wanted.min.z(), floor_m_ + margin_m);
  limit.max.z() = std::min(wanted.max.z(), ceiling_m_ - margin_m);
  if (limit.min.z() > limit.max.z()) return std::nullopt;
  if (Allows(limit, margin_m)) return limit;

  Box box = limit;
  box.min.head<2>() = box.max.head<2>() = limit.Clamp(home_).head<2>();
  if (!Allows(box, margin_m)) return std::nullopt;
  // The sides take turns. Steps grow with the box, so that a large fence takes few of them.
  constexpr double kMinStepM = 0.1;
  constexpr double kStepShare = 0.01;
  constexpr int kSides = 4;
  for (int side = 0, stuck = 0; stuck < kSides; side = (side + 1) % kSides) {
    const int axis = side / 2;
    Box grown = box;
    double& edge = (side % 2 == 0 ? grown.min : grown.max)[axis];
    const double before = edge;
    const double reach_m = std::abs(edge - home_[axis]);
    const double step_m = std::max(kMinStepM, kStepShare * reach_m);
    edge = std::clamp(edge + (side % 2 == 0 ? -step_m : step_m), limit.min[axis], limit.max[axis]);
    const bool grows = edge != before && reach_m < kFurthestM && Allows(grown, margin_m);
    if (grows) box = grown;
    stuck = grows ? 0 : stuck + 1;
  }
  return box;
}

bool Geofence::Zone::Allows(const Rectangle& area) const {
  if (area.isEmpty()) return !keeps_in;
  if (points.size() == 1) {
    const Vec2 furthest = (area.center() - points[0]).cwiseAbs() + area.sizes() / 2;
    return keeps_in ? furthest.norm() <= radius_m : area.exteriorDistance(points[0]) >= radius_m;
  }
  // If no edge meets the area, it is wholly on one side, which a ray from its centre tells.
  const Vec2 centre = area.center();
  bool inside = false;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Vec2& from = points[i];
    const Vec2& to = points[(i + 1) % points.size()];
    if (Meets(area, from, to)) return false;
    if ((from.y() > centre.y()) != (to.y() > centre.y())) {
      const double share = (centre.y() - from.y()) / (to.y() - from.y());
      inside ^= from.x() + share * (to.x() - from.x()) > centre.x();
    }
  }
  return inside == keeps_in;
}

}  // namespace spanwise::autopilot
