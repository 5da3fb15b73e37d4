// What to do when the vehicle is at rest and its plan leads straight into unseen space.
#pragma once

#include <optional>
#include <vector>

#include "core/map/map.h"
#include "spanwise/span.h"

namespace spanwise {

// The sensor is taken to face forward and to be about level.
class Lookout {
 public:
  enum class Action {
    kWait,    // For scans from this pose.
    kTurn,    // To face the unseen point.
    kMove,    // Level, to viewpoint(). On the way the sensor sees above and below that place.
    kShun,    // The point is hidden from here, so plan round it.
    kGiveUp,  // For now.
  };

  explicit Lookout(const Settings& settings) : settings_(settings) {}

  // `watched_s` is how long scans have been coming from this pose. The map must have a scan.
  Action Advise(const Setpoint& rest, const Vec3& unseen, const Vec3& goal, double watched_s,
                const Map& map);
  // For a vehicle that waits in front of an obstacle. From too near, a narrow field shows less of
  // it than the body needs, so its going would never be seen. Faces the goal, and steps back if
  // need be, once at each place.
  Action WatchBlockage(const Setpoint& rest, const Vec3& goal, const Map& map);

  // Where the vehicle goes first, to see more.
  const std::optional<Vec3>& viewpoint() const { return viewpoint_; }
  // On that way the sensor keeps facing the obstacle.
  bool is_stepping_back() const { return viewpoint_ && stepped_back_from_; }
  // The last advice on unseen space, until the vehicle flies on.
  std::optional<Action> action() const { return action_; }

  void DropViewpoint() { viewpoint_.reset(); }
  void NoteFlyingOn(bool way_is_open);
  void Reset();

 private:
  // Somewhere the vehicle has been stuck, and what it has tried there.
  struct Place {
    Vec3 position;
    int tries = 0;
    int moves = 0;
    int turns = 0;
  };

  Place& Visit(const Vec3& position);
  Action Choose(const Setpoint& rest, const Vec3& unseen, const Vec3& goal, double watched_s,
                const Map& map);
  std::optional<Vec3> FindViewpoint(const Vec3& from, int earlier_moves, const Vec3& goal,
                                    const Map& map) const;

  const Settings& settings_;
  std::optional<Vec3> viewpoint_;
  std::optional<Vec3> stepped_back_from_;
  std::optional<Action> action_;
  // The latest last. Several are kept, or the vehicle could shuttle between two for ever.
  std::vector<Place> places_;
};

// Whether the sensor has to be turned to see all round.
bool MustTurn(const SensorModel& sensor);

// How far round its start a vehicle takes unseen space to be free. A sensor with a narrow field
// cannot see the space that the body is about to sweep until its cone is wider than the body.
double BlindRadius(const Settings& settings, const View& view, const Vec3& vehicle);

}  // namespace spanwise
