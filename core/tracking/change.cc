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
  const auto age_of = [&](const View& view) { return ToSeconds(now_ns_ - view.source().time_ns); };
  for (const View& view : seen.views()) {
    if (view.source().sensor == now.sensor && age_of(view) > 0 && age_of(view) <= kComparedAgesS[0])
      recent_.push_back(&view);
  }
  for (const double age_s : kComparedAgesS) {
    const auto end =
        std::ranges::find_if(recent_, [&](const View* view) { return age_of(*view) > age_s; });
    if (end != recent_.begin() && (compared_.empty() || compared_.back() != end[-1]))
      compared_.push_back(end[-1]);
  }
}

bool Past::SawThrough(const View& view, const Vec3& point, float noise_m) const {
  return tracking::SawThrough(view, point, noise_m, ToSeconds(now_ns_ - view.source().time_ns));
}

bool Past::WasFree(const Vec3& point, float noise_m) const {
  return std::ranges::any_of(compared_,
                             [&](const View* view) { return SawThrough(*view, point, noise_m); });
}

bool Past::WasFreeSince(TimeNs since_ns, const Vec3& point, float noise_m) const {
  const auto count = std::ranges::count_if(
      recent_, [&](const View* view) { return view->source().time_ns >= since_ns; });
  // The oldest, and one half as old, as either may have faced another way.
  return (count > 0 && SawThrough(*recent_[count - 1], point, noise_m)) ||
         (count > 1 && SawThrough(*recent_[count / 2 - 1], point, noise_m));
}

}  // namespace spanwise::tracking
