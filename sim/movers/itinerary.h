// A place as a function of time.
#pragma once

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "spanwise/geometry.h"

namespace spanwise::sim {

struct TimedPlace {
  double time_s = 0;
  Vec3 place = Vec3::Zero();
};

enum class Repeat {
  kNo,        // It stays at the last point.
  kLoop,      // From the last point straight to the first.
  kToAndFro,  // It halts at each end, and turns back.
};

struct Path {
  std::vector<Vec3> points;  // One alone is a place to stand at.
  // Empty, or how long it stands at each point every time that it gets there.
  std::vector<double> pauses_s;
  double speed_m_s = 1.2;
  double acc_m_s2 = 1;
  double start_s = 0;  // When it leaves the first point. If negative, it is under way at time 0.
  Repeat repeat = Repeat::kNo;
};

// Straight legs at steady speeds, joined by steady accelerations. So it cuts each corner a little.
// It stands at the first place before its start, and at the last after its end.
class Itinerary {
 public:
  struct State {
    Vec3 position;
    Vec3 velocity;
  };

  // Stands still.
  explicit Itinerary(const Vec3& place = Vec3::Zero()) : corners_{{.place = place}} {}
  // From rest to rest, within the path's speed and acceleration. A leg that is too short for its
  // corners is taken more slowly. Fails if a value is out of range.
  static absl::StatusOr<Itinerary> Along(const Path& path);
  // Changes its velocity within 0.2 s of each time, and is at full speed at both ends. There must
  // be at least one place, and the times must rise.
  static Itinerary Through(std::span<const TimedPlace> places);

  // The same itinerary, turned about the origin.
  Itinerary Turned(const Eigen::Matrix3d& rotation) const;

  State At(double time_s) const;
  // When it comes to rest for good. Infinite if it repeats.
  double end_s() const;

 private:
  // Where two legs would meet if the velocity could jump.
  struct Corner {
    double time_s = 0;
    Vec3 place = Vec3::Zero();
    double half_turn_s = 0;  // The velocity changes from this long before until this long after.
  };

  // Of the leg that ends at this corner. Zero before the first corner, and after the last.
  Vec3 VelocityInto(std::size_t corner) const;

  std::vector<Corner> corners_;
  double lap_s_ = 0;  // If not 0, the corners are of three laps, and the middle one repeats.
};

}  // namespace spanwise::sim
