// Keeps a flight within what the vehicle shows that it can follow.
#pragma once

#include <deque>
#include <optional>

#include "core/flight/types.h"
#include "core/settings/limits.h"

namespace spanwise {

// Fitted to vehicles that drag, lag or limit their jerk. Safety rests on none of these: the
// tracking bound is enforced by TrackingWatch. Errors are in shares of that bound.
struct GovernorFit {
  // A position loop turns an error of velocity into one of position in about this time. An error of
  // velocity is taken as it will be after the lead.
  double loop_time_s = 1;
  double lead_s = 0.2;

  // The speed is held to where the vehicle trails by this much.
  double trailing_share = 0.76;
  // How quickly the estimate of the lag follows the evidence, and the speed below which that is
  // weak.
  double lag_time_s = 0.35;
  double telling_speed_m_s = 0.7;
  // An autopilot's integrator hides the drag in a cruise, and gives it back as an overshoot when
  // the vehicle brakes. So a lag that lasts for about the first time is remembered for about the
  // second.
  double lasting_rise_s = 2;
  double lasting_fall_s = 30;
  // An error that slowing down does not cure, such as a wind's, must not stop the flight.
  double least_speed_m_s = 0.5;

  // Unless the settings limit the jerk, the first ramp is a trial, up to this speed.
  double trial_speed_m_s = 1.2;
  // On trial, and after it, the jerk may build up their acceleration in these times. That counts as
  // at least this much.
  double trial_onset_s = 0.5;
  double unproven_onset_s = 1;
  double least_onset_acc_m_s2 = 5;
  // It may also be this many times what the vehicle has followed easily, and more if the error of
  // velocity was not far above this.
  double headroom = 1.25;
  double exact_m_s = 0.003;

  // An error of velocity that is worth this much lowers the acceleration and the jerk, at most this
  // often, and only if the setpoint has lately asked for this much acceleration.
  double struggling_share = 0.8;
  double cut_period_s = 0.7;
  double telling_acc_m_s2 = 0.6;
  // They are cut to these shares of what the vehicle gave.
  double acc_cut_share = 0.8;
  double jerk_cut_share = 0.6;
  // One that was still building up its acceleration would have gone on for this long.
  double building_s = 0.4;
  // Its measured motion is noisy and late, so it is taken to have given at least these shares of
  // what was asked.
  double least_acc_share = 0.6;
  double least_jerk_share = 0.55;
  // Any multicopter can lean by 6°, which gives this. One that is only late to begin a gentle ramp
  // must not be left with stops that are longer still.
  double least_acc_m_s2 = 1;
  double least_jerk_m_s3 = 2;

  // After a cut they rise at this rate while the error stays below this, and this share of either
  // is in use.
  double rise_per_s = 0.15;
  double easy_share = 0.3;
  double used_share = 0.6;
};

// A vehicle can fall short in two ways, and each lowers its own limits.
//  - It trails its setpoint in proportion to the speed, from drag or delay. That lag is estimated,
//    and gives the speed at which the error stays well inside the tracking bound.
//  - It cannot change its velocity as fast as it is asked to. Found out at speed, that is too late,
//    so the first ramp is a brisk trial, and after it the jerk keeps only a little ahead of what
//    has been followed. Once the vehicle falls short, the acceleration and the jerk drop below what
//    it gave, and rise slowly.
// Both act on the error of velocity, which shows trouble long before that of position does.
class Governor {
 public:
  // The settings must outlive the governor.
  explicit Governor(const Settings& settings, const GovernorFit& fit = {})
      : settings_(settings), fit_(fit) {}

  // Takes each state in order, with the setpoint at its stamp if the vehicle is known to follow
  // one.
  void Observe(const VehicleState& state, const std::optional<Setpoint>& setpoint);
  // Takes, in place of Observe(), a state whose stamp or position does not follow on from the last.
  // What has been learned stays. So does the acceleration, if the velocity bears it out.
  void NoteGap(const VehicleState& state);

  // Infinite where the vehicle's own limits are the lower.
  WorkingLimits limits() const;
  // Those of them that the vehicle has brought about by falling short.
  WorkingLimits lowered() const;
  // Whether those are low enough to be worth telling. It does not flicker.
  bool is_slowing() const { return is_slowing_; }
  // Of the vehicle, from its last few states. Zero if it is within their noise.
  Vec3 acceleration() const;

 private:
  struct Sample {
    TimeNs stamp_ns = 0;
    Vec3 velocity = Vec3::Zero();
    Vec3 acceleration = Vec3::Zero();
    double jerk_m_s3 = 0;
    // The rest is 0 without a setpoint.
    bool has_setpoint = false;
    Vec3 asked_acceleration = Vec3::Zero();
    double asked_jerk_m_s3 = 0;
    Vec3 error = Vec3::Zero();         // Of the velocity.
    Vec3 coming_error = Vec3::Zero();  // The same, after the lead.
  };

  // The newest that is at least so much older, unless it is far older.
  const Sample* Before(TimeNs stamp_ns, TimeNs apart_ns) const;
  Sample Measure(const VehicleState& state, const std::optional<Setpoint>& setpoint) const;
  // The largest norm in the last second.
  template <class Value>
  double Peak(Value Sample::*field) const;
  void EstimateLag(const VehicleState& state, const Setpoint& setpoint, double step_s);
  void Cut();
  void Raise(double step_s);

  const Settings& settings_;
  GovernorFit fit_;
  std::deque<Sample> history_;
  double lag_s_ = 0;
  double lasting_lag_s_ = 0;
  double earned_jerk_m_s3_ = 0;  // It counts until the first cut.
  double acc_m_s2_ = kInfinity;
  double jerk_m_s3_ = kInfinity;
  double since_cut_s_ = kInfinity;
  bool is_past_trial_ = false;
  bool is_slowing_ = false;
};

}  // namespace spanwise
