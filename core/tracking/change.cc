#include "core/tracking/change.h"

namespace spanwise::tracking {
namespace {

// The poses of two scans may disagree by this much, and drift apart at this speed.
constexpr double kPoseErrorM = 0.02;
constexpr double kDriftMS = 0.04;
// A surface may reach this share of a pixel beyond the last ray that hit it.
constexpr float kUnhitPixels = 0.6F;
// The oldest view that is no older than each of these is compared with.
constexpr double kComparedAgesS[] = {1.6, 0.65, 0.25};

}  // namespace

bool SawThrough(const View& view, const Vec3& point, float noise_m, double apart_s) {
  const Vec3f local = view.ToSensor(point);
  const float range_m = local.norm();
  const auto pose_m = static_cast<float>(kPoseErrorM + kDriftMS * apart_s);
  const float aside_m = pose_m + kUnhitPixels * view.image().grid().pixel_rad() * range_m;
  const float beyond_m = pose_m + noise_m;
  if (range_m + beyond_m >= view.range_m() || range_m <= aside_m ||
      view.field().Depth(local) < aside_m || view.image().FreeRange(local) < range_m + beyond_m)
    return false;
  // A ball on the same ray that looks as large, and ends that far beyond the point.
  const float scale = (range_m + beyond_m) / (range_m + aside_m);
  return view.image().IsFreeAround(scale * local, scale * aside_m);
}

Past::Past(const SeenSpace& seen, IsMapped is_mapped, const ViewSource& now)
    : now_ns_(now.time_ns), is_mapped_(std::move(is_mapped)) {
  for (const double age_s : kComparedAgesS) {
    const View* oldest = nullptr;
    for (const View& view : seen.views()) {
      if (view.source().sensor != now.sensor || view.source().time_ns >= now_ns_) continue;
      if (ToSeconds(now_ns_ - view.source().time_ns) > age_s) break;
      oldest = &view;
    }
    if (oldest != nullptr && (views_.empty() || views_.back() != oldest)) views_.push_back(oldest);
  }
}

bool Past::WasFree(const Vec3& point, float noise_m) const {
  return std::ranges::any_of(views_, [&](const View* view) {
    return SawThrough(*view, point, noise_m, ToSeconds(now_ns_ - view->source().time_ns));
  });
}

}  // namespace spanwise::tracking
