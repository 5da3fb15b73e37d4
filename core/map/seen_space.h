// The space that has been seen to be free.
#pragma once

#include <deque>
#include <optional>

#include "core/map/view.h"

namespace spanwise {

// Space round a starting vehicle that its sensor cannot cover, and that is taken on trust.
struct BlindZone {
  Ball ball;
  double body_m = 0;  // The vehicle's radius.
  // At take-off, the part of the ball that the sensor has faced is trusted, up to any obstacle that
  // is level with the body. In mid-air nobody has chosen a clear spot. There, only what is level
  // with the body is trusted, and only straight above or below a place that has been seen.
  bool at_take_off = false;
};

// Keeps views rather than voxels. Taking in a scan then casts no rays, memory does not grow with
// the sensor's range, and old knowledge expires. Only the few metres that are about to be committed
// are ever asked about.
class SeenSpace {
 public:
  static constexpr std::size_t kMaxViews = 160;
  static constexpr std::int64_t kMaxViewBytes = sizeof(View) + kViewBins * sizeof(std::uint16_t);
  static constexpr std::int64_t kMaxBytes = kMaxViews * kMaxViewBytes;

  // A view is kept once it is this far from all the others, or turned.
  explicit SeenSpace(double view_spacing_m) : view_spacing_m_(view_spacing_m) {}

  // Forgets the oldest views to stay within `max_bytes`, but never this one.
  void Add(View view, std::int64_t max_bytes);
  void Assume(const BlindZone& zone);
  // Nothing outside the ball counts as seen or trusted, until a new view or zone covers it.
  void KeepWithin(const Ball& ball);
  void Clear();

  bool Contains(const Vec3& point) const;
  // Null before the first scan.
  const View* latest() const { return views_.empty() ? nullptr : &views_.front(); }
  double view_spacing_m() const { return view_spacing_m_; }
  std::int64_t bytes() const;

 private:
  bool Sees(const Vec3& point) const;
  bool IsHidden(const Vec3& point) const;
  bool Trusts(const BlindZone& zone, const Vec3& point) const;

  double view_spacing_m_;
  std::deque<View> views_;  // Newest first.
  std::deque<BlindZone> assumed_;
};

}  // namespace spanwise
