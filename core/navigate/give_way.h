// Steps a resting vehicle aside for a mover, and brings it back.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "core/navigate/navigator.h"

namespace spanwise {

// One such errand. It is a flight like any other, with a navigator of its own: its goal is the
// place that the vehicle was resting at, and the mover makes the way there a detour. Its fence lies
// within `give_way_m` of that place, so the certificate holds that distance too.
class GiveWay {
 public:
  // How far ahead a vehicle with these settings must look to get out of a mover's way in time.
  static double WarningS(const Settings& settings);

  GiveWay(const World& world, const Settings& settings, const Vec3& home, std::string mover,
          TimeNs now_ns);
  GiveWay(const GiveWay&) = delete;
  GiveWay& operator=(const GiveWay&) = delete;

  // Goes on with the same errand.
  void SetSettings(const Settings& settings);

  // As Navigator::Advance(). `is_threatened`: a mover is coming to where the takeover is.
  std::optional<Commitment> Advance(const Takeover& takeover, bool is_threatened,
                                    const CycleDemand& demand, StageClock& clock);

  // Whether the vehicle has been given all of its way back, or has no need to leave.
  bool IsOver() const;
  // Whether it has got no nearer to that for a while, though nothing comes at it.
  bool IsStuck(TimeNs now_ns) const;

  Navigator& navigator() { return navigator_; }
  const Navigator& navigator() const { return navigator_; }
  // The vehicle's, but for the fence.
  const Settings& settings() const { return settings_; }
  const Vec3& home() const { return home_; }
  // The one that it last made room for.
  const std::string& mover() const { return mover_; }
  // Whether the vehicle has been sent anywhere. Until then, staying was the best that it could do.
  bool has_left() const { return has_left_; }

 private:
  Vec3 home_;
  Vec3 goal_;  // Its home or, while it cannot get there, the place where it waits.
  std::string mover_;
  bool has_left_ = false;
  TimeNs hopeful_ns_;
  Settings settings_;
  std::unique_ptr<Strategy> strategy_;
  Navigator navigator_;
};

}  // namespace spanwise
