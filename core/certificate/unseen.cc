#include "core/certificate/unseen.h"

#include <array>
#include <numbers>

namespace spanwise {
namespace {

constexpr int kBodySamples = 120;
// Steps are half the spacing or less, so this share of it checks about every other one.
constexpr double kLeastStepShare = 0.6;

// A Fibonacci lattice, which covers the sphere evenly.
std::array<Vec3, kBodySamples> MakeBodyDirections() {
  std::array<Vec3, kBodySamples> directions;
  for (int i = 0; i < kBodySamples; ++i) {
    const double z = 1 - (2.0 * i + 1) / kBodySamples;
    const double azimuth = 2 * std::numbers::pi * std::numbers::phi * i;
    directions[i] =
        Vec3(std::cos(azimuth), std::sin(azimuth), 0) * std::sqrt(1 - z * z) + z * Vec3::UnitZ();
  }
  return directions;
}

}  // namespace

Verdict CheckSeen(std::span<const Span> spans, const World& world, double radius_m) {
  static const std::array<Vec3, kBodySamples> kDirections = MakeBodyDirections();
  if (spans.empty()) return {};
  const double spacing_m = radius_m / 3;
  const Vec3 start = Derivative(spans.front(), 0, 0);
  const World solid = world.Leaving(start);
  Vec3 checked = start;
  TimeNs checked_ns = spans.front().start_ns;
  for (const Span& span : spans) {
    const int steps =
        1 + static_cast<int>(2 * (span.points[3] - span.points[2]).norm() / spacing_m);
    for (int step = 1; step <= steps; ++step) {
      const Vec3 centre = Derivative(span, 0, static_cast<double>(step) / steps);
      const Vec3 motion = centre - checked;
      const bool is_last = &span == &spans.back() && step == steps;
      if (motion.norm() <= (is_last ? 1e-6 : kLeastStepShare * spacing_m)) continue;
      // A vehicle that starts too near an obstacle cannot see into it, and need not.
      const double body_m = solid.Clearance(centre, radius_m);
      for (const Vec3& direction : kDirections) {
        const Vec3 point = centre + body_m * direction;
        if (direction.dot(motion) < 0 || (point - start).norm() <= radius_m) continue;
        if (!world.IsSeen(point))
          return Failure(Violation{Violation::Kind::kUnseen, checked_ns, point});
      }
      checked = centre;
      checked_ns = span.start_ns + span.duration_ns * step / steps;
    }
  }
  return {};
}

}  // namespace spanwise
