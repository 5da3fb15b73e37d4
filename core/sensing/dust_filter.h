// Tells a wire from dust and rain.
#pragma once

#include <array>
#include <deque>
#include <span>
#include <vector>

#include "core/sensing/cylinder.h"
#include "core/sensing/sweep.h"

namespace spanwise {

// Both give lone returns. Those of a wire gather along it from scan to scan, though no two rays are
// the same, and those of dust are spread through the air. So a lone return counts once more lie
// near it than the dust that is measured at its range can explain. In clean air one other is
// enough.
//
// One filter serves one sensor.
class DustFilter {
 public:
  // Marks the sweep's lone rays that count as thin. Returns where earlier ones were, in the world,
  // that now count too. Where rays are further apart than `fine_m`, something real may return only
  // one, which then counts at once if the air is clean.
  std::vector<Vec3> Sift(Sweep& sweep, TimeNs time_ns, double fine_m);
  // Lone returns that prove to be a mover's are no evidence of a wire: those of the sweep that was
  // last sifted that are now marked so, and any in the given places.
  void ForgetMoving(const Sweep& sweep, std::span<const Cylinder> places);
  void Clear() { *this = {}; }

  // The share of the last sweep's rays that were held back, and agreed with no other.
  double held_share() const { return held_share_; }

 private:
  // Dust is measured in shells that end at 1 m, 2 m, 4 m and so on.
  static constexpr int kShells = 5;

  struct Return {
    Vec3 point;
    TimeNs time_ns = 0;
    bool counts = false;
  };

  std::deque<Return> recent_;
  std::deque<TimeNs> scans_ns_;              // Those that `recent_` is from.
  std::array<double, kShells> strays_ = {};  // In a scan, as a running mean.
  double held_share_ = 0;
};

}  // namespace spanwise
