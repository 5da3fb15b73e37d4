// How unwise a motion is among movers. It goes by their predictions, and proves nothing.
#pragma once

#include <string>
#include <vector>

#include "core/certificate/movers.h"
#include "core/map/world.h"
#include "core/settings/limits.h"
#include "core/spline/spline.h"

namespace spanwise {

// A stretch of motion that is taken to be straight. Times count from the hazard's origin.
struct Stride {
  Vec3 from, to;
  Vec3 velocity;  // At its end.
  double from_s, to_s;
  double clearance_m = kInfinity;  // The least from any obstacle, if one is near.
};

// A cost is in seconds: the delay that it is worth taking to avoid it. It has six parts:
//  - contact with a predicted cylinder;
//  - coming near to one, the more so the faster it moves and the less sure its track is;
//  - crossing where one is about to be, so that the vehicle passes behind it;
//  - being too near to dodge one that a wall is about to turn;
//  - rushing past an obstacle, which among movers may yet prove to be one;
//  - a speed from which no braking tail would pass the certificate.
// What lies further ahead counts less, as it is less sure and there is time to answer it.
class Hazard {
 public:
  struct Total {
    double cost_s = 0;
    std::string mover;  // The id of the one that costs most, if any does.
  };

  // For the movers that a vehicle can come near within `horizon_s` of the head, which is the
  // origin. It moves within `limits`, which must outlive the hazard. All but contact and the
  // braking tail count only for `comfort_share`.
  Hazard(const World& world, const MoverRules& rules, const Limits& limits, const Spline& head,
         double horizon_s, double radius_m, double comfort_share = 1);

  double Cost(const Stride& stride) const;
  // For a spline from the origin on, which rests once it has ended.
  Total Along(const Spline& spline, double horizon_s) const;
  // The least room beside any prediction at that place and time.
  double Gap(const Vec3& point, double time_s) const;

 private:
  struct Near {
    Mover mover;
    Vec3 position;  // At the origin.
    double age_s;   // Then.
    double speed_m_s;
    bool is_lost;
    double turning_m_s = 0;  // How much of that speed a wall is about to send some other way.
    double size_m = 0;  // Nothing of it, or of the room that it is given, is further from its axis.
  };

  double RushCost(const Stride& stride) const;
  double BerthM(const Vec3& velocity) const;
  double Nearness(const Mover& mover, Vec3 offset) const;
  double BrakingS(const Vec3& velocity) const;
  double Cost(const Stride& stride, double braking_s, const Near& near) const;
  double Intrusion(const Stride& stride, double braking_s, const Near& near) const;

  World world_;
  double radius_m_;  // The vehicle's.
  double comfort_share_;
  MoverRules rules_;
  const Limits& limits_;
  TimeNs origin_ns_;
  double lag_s_;  // From when a control point is committed until it takes effect.
  std::vector<Near> near_;
};

// A mover that is expected to come too near to a vehicle at rest.
struct Threat {
  std::string mover;
  double in_s = 0;
  bool touches = false;  // It is expected within the radius and the berth, and not merely near.
};

// The soonest within `horizon_s`. One that touches comes before one that does not.
std::optional<Threat> FindThreat(const Vec3& place, TimeNs now_ns, double horizon_s,
                                 std::span<const Mover> movers, const MoverRules& rules);

}  // namespace spanwise
