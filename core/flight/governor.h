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
  // A position loop turns an error of velocity into one of position in about this time.
  double loop_time_s = 1;

  // The speed is held to where the vehicle trails by this much.
  double trailing_share = 0.76;
  // How quickly the estimate of the lag follows the evidence, and the speed below which that is
  // weak.
  double lag_time_s = 0.5;
  double telling_speed_m_s = 0.7;
  // An error that slowing down does not cure, such as a wind's, must not stop the flight.
  double least_speed_m_s = 0.5;

  // An error of velocity that is worth this much lowers the acceleration and the jerk, at most this
  // often, and only if the setpoint has lately asked for this much acceleration.
  double struggling_share = 0.8;
  double cut_period_s = 1;
  double telling_acc_m_s2 = 0.6;
  // Each is cut to this share of what the vehicle gave, or else of what it was asked for.
  double cut_share = 0.8;
  // A vehicle that was still building up its acceleration may have had this share of it in hand.
  double least_acc_share = 0.6;
  double least_acc_m_s2 = 0.7;
  double least_jerk_m_s3 = 1.5;

  // They rise at this rate while the error stays below this, and this share of either is in use.
  double rise_per_s = 0.12;
  double easy_share = 0.3;
  double used_share = 0.6;
};

// A vehicle can fall short in two ways, and each lowers its own limits.
//  - It trails its setpoint in proportion to the speed, from drag or delay. That lag is estimated,
//  and
//    gives the speed at which the error stays well inside the tracking bound.
//  - It cannot change its velocity as fast as it is asked to. Then the acceleration and the jerk
//  drop
//    below what it gave, and rise again only while it follows them easily.
// Both act on the error of velocity, which shows trouble long before that of position does. A
// vehicle that follows well is never slowed.
class Governor {
 public:
  // The settings must outlive the governor.
  explicit Governor(const Settings& settings, const GovernorFit& fit = {})
      : settings_(settings), fit_(fit) {}

  // Takes each state in order, with the setpoint at its stamp if the vehicle is known to follow
  // one.
  void Observe(const VehicleState& state, const std::optional<Setpoint>& setpoint);
  // The next state does not follow on from the last. What has been learned stays.
  void NoteGap() { history_.clear(); }

  // Infinite where the vehicle's own limits are the lower.
  WorkingLimits limits() const;
  // Whether they are low enough to be worth telling. It does not flicker.
  bool is_slowing() const { return is_slowing_; }
  // Of the vehicle, from its last few states. Zero if it is within their noise.
  Vec3 acceleration() const;

 private:
  struct Sample {
    TimeNs stamp_ns = 0;
    Vec3 velocity = Vec3::Zero();
    Vec3 acceleration = Vec3::Zero();
    double jerk_m_s3 = 0;
    // All 0 without a setpoint.
    double asked_acc_m_s2 = 0;
    double asked_jerk_m_s3 = 0;
    double error_m_s = 0;
  };

  Sample Measure(const VehicleState& state) const;
  // The largest in the last second.
  template <class Size>
  double Peak(Size size) const;
  void EstimateLag(const VehicleState& state, const Setpoint& setpoint, double step_s);
  void AdaptAgility(double step_s);

  const Settings& settings_;
  GovernorFit fit_;
  std::deque<Sample> history_;
  double lag_s_ = 0;
  double acc_m_s2_ = kInfinity;
  double jerk_m_s3_ = kInfinity;
  double since_cut_s_ = kInfinity;
  bool is_slowing_ = false;
};

}  // namespace spanwise
