// Estimates the place, the size and the velocity of one thing from its outlines.
#pragma once

#include "core/sensing/cylinder.h"
#include "core/tracking/outline.h"

namespace spanwise::tracking {

// What the settings say of movers.
struct MoverLimits {
  double speed_m_s = 0;
  double acc_m_s2 = 0;
};

// Two Kalman filters for a constant velocity: one for the axis, and one for the bottom and the top.
// When more or less of the thing comes into view, its size changes and its velocity does not.
class MotionFilter {
 public:
  MotionFilter(const Outline& outline, TimeNs time_ns, const MoverLimits& limits);

  // `time_ns` must not be before time_ns().
  void Update(const Outline& outline, TimeNs time_ns, const MoverLimits& limits);

  // The rest is as of the latest outline, at this time.
  TimeNs time_ns() const { return time_ns_; }
  // As much of the thing as has been seen.
  Cylinder seen() const;
  // All that it may be. Grown by the position's doubt, it holds the latest outline.
  Cylinder whole() const;
  Vec3 velocity() const { return {level_[2], level_[3], upright_[2]}; }
  double position_doubt_m() const;
  double velocity_doubt_m_s() const;
  Eigen::Matrix2d axis_covariance() const { return level_covariance_.topLeftCorner<2, 2>(); }

 private:
  void PredictAxis(double elapsed_s, double wander);
  void UpdateAxis(const Outline& outline);
  void UpdateHeights(const Outline& outline, double elapsed_s, double wander);
  void ResetHeight(int end, const Outline& outline);

  TimeNs time_ns_;
  Eigen::Vector4d level_;  // The axis and its velocity.
  Eigen::Matrix4d level_covariance_;
  Vec3 upright_;  // The bottom, the top and their velocity.
  Eigen::Matrix3d upright_covariance_;
  double radius_m_;
  double reach_m_ = 0;  // Of the latest points from the axis.
  // For the bottom and the top: how many outlines have agreed that it is the thing's own, and how
  // much further it may go.
  std::array<int, 2> agreeing_ = {};
  std::array<double, 2> slack_m_ = {};
  std::array<double, 2> rise_surprises_m_ = {};  // The last miss of each, if it was a surprise.
  double gap_m_ = 0;
  int narrower_ = 0;  // How many outlines in a row have been.
  bool stands_ = false;
  Eigen::Vector2d surprise_ = Eigen::Vector2d::Zero();  // The last miss of the axis, if it was one.
};

}  // namespace spanwise::tracking
