#include "core/tracking/motion_filter.h"

#include <Eigen/LU>

namespace spanwise::tracking {
namespace {

// A doubt is this many standard deviations. That of the position is at least this.
constexpr double kDoubtSigmas = 2;
constexpr double kLeastDoubtM = 0.04;
// The velocity wanders as if the greatest acceleration changed at random this often. It is taken to
// be at least this, whatever the settings say, so that the filter keeps learning.
constexpr double kWanderS = 0.1;
constexpr double kLeastAccMS2 = 0.7;
// The standard deviations of a new thing's velocity, as shares of the greatest speed.
constexpr double kLevelSpeedShare = 0.6;
constexpr double kUprightSpeedShare = 0.4;
// A measurement that is further off than this many standard deviations is a surprise. One
// alone mostly shows another part of the thing, and adds only this to the standard deviation of the
// velocity. A second in the same direction shows a manoeuvre.
constexpr double kSurpriseSigmas = 3;
constexpr double kSurpriseMS = 0.25;

// Until both its sides have been seen, a thing is taken to be as wide as a person.
constexpr double kUsualRadiusM = 0.25;
// The radius follows what is seen by this share in each scan, unless the two differ by this much
// and half a pixel. It is then another shape, with its axis elsewhere.
constexpr double kRadiusGain = 0.25;
constexpr double kReshapedM = 0.04;
// An outline that is narrower by that much is taken for a part, until there are this many in a row.
constexpr int kNarrowerScans = 3;
// The bottom or the top is another one if it is this far off, beyond what the filter allows for.
constexpr double kRestackedM = 0.1;
// Each of them also wanders by itself, as a head bobs, in m²/s.
constexpr double kBobbing = 0.002;
// If one is drawn in, the thing is still taken to reach as far, less so much each second.
constexpr double kShrinkMS = 0.5;
// The last rays to hit a thing fall short of its ends by this share of a pixel.
constexpr double kUnhitShare = 0.2;
// Until two outlines have agreed on the bottom or the top, the thing is taken to be this high.
constexpr double kUnseenHeightM = 2;
// What is this high, and not seen to be in the air, is taken to stand on something. It begins with
// this standard deviation of its vertical speed, which wanders by this share of the usual.
constexpr double kStandingM = 1.2;
constexpr double kStandingSigmaMS = 0.1;
constexpr double kStandingWander = 0.05;
// What shows neither end fills the view, and is taken to rise or sink by no more than this.
constexpr double kFillingSigmaMS = 0.15;

double ReshapedM(const Outline& outline) { return kReshapedM + outline.gap_m / 2; }

double Squared(double value) { return value * value; }

double LargestEigenvalue(const Eigen::Matrix2d& matrix) {
  return matrix.trace() / 2 + std::hypot((matrix(0, 0) - matrix(1, 1)) / 2, matrix(0, 1));
}

// Takes in a measurement of one entry of the state.
void Observe(int entry, double value, double variance, Vec3& state, Eigen::Matrix3d& covariance) {
  const Vec3 gain = covariance.col(entry) / (covariance(entry, entry) + variance);
  state += gain * (value - state[entry]);
  covariance -= (gain * covariance.row(entry)).eval();
}

}  // namespace

MotionFilter::MotionFilter(const Outline& outline, TimeNs time_ns, const MoverLimits& limits)
    : time_ns_(time_ns),
      level_(Eigen::Vector4d::Zero()),
      level_covariance_(Squared(kLevelSpeedShare * limits.speed_m_s) * Eigen::Matrix4d::Identity()),
      upright_(Vec3::Zero()),
      upright_covariance_(Squared(kUprightSpeedShare * limits.speed_m_s) *
                          Eigen::Matrix3d::Identity()),
      radius_m_(std::max(outline.half_width_m(), outline.has_both_sides() ? 0 : kUsualRadiusM)),
      gap_m_(outline.gap_m) {
  level_.head<2>() = outline.AxisFor(radius_m_, outline.near_side());
  level_covariance_.topLeftCorner<2, 2>() = outline.AxisCovariance();
  for (const int end : {0, 1}) ResetHeight(end, outline);
  reach_m_ = outline.ReachFrom(level_.head<2>());
}

void MotionFilter::Update(const Outline& outline, TimeNs time_ns, const MoverLimits& limits) {
  const double elapsed_s = ToSeconds(time_ns - std::exchange(time_ns_, time_ns));
  const double wander = kWanderS * Squared(std::max(limits.acc_m_s2, kLeastAccMS2));
  PredictAxis(elapsed_s, wander);
  const bool is_narrower =
      outline.has_both_sides() && radius_m_ - outline.half_width_m() > ReshapedM(outline);
  narrower_ = is_narrower ? narrower_ + 1 : 0;
  if (is_narrower && narrower_ < kNarrowerScans) {
    Outline part = outline;
    for (Outline::End& side : part.sides) side.is_own = false;
    UpdateAxis(part);
  } else {
    UpdateAxis(outline);
  }
  UpdateHeights(outline, elapsed_s, wander);
  reach_m_ = outline.ReachFrom(level_.head<2>());
  gap_m_ = outline.gap_m;
}

void MotionFilter::PredictAxis(double elapsed_s, double wander) {
  const Eigen::Matrix2d unit = Eigen::Matrix2d::Identity();
  Eigen::Matrix4d step = Eigen::Matrix4d::Identity();
  step.topRightCorner<2, 2>() = elapsed_s * unit;
  Eigen::Matrix4d noise;
  noise << Squared(elapsed_s) / 3 * unit, elapsed_s / 2 * unit, elapsed_s / 2 * unit, unit;
  level_ = step * level_;
  level_covariance_ = step * level_covariance_ * step.transpose() + wander * elapsed_s * noise;
}

void MotionFilter::UpdateAxis(const Outline& outline) {
  const Eigen::Matrix2d unit = Eigen::Matrix2d::Identity();

  const double wider_m = outline.half_width_m() - radius_m_;
  if (outline.has_both_sides() || wider_m > 0) {
    const bool is_reshaped = std::abs(wider_m) > ReshapedM(outline);
    radius_m_ += (is_reshaped ? 1 : kRadiusGain) * wider_m;
    if (is_reshaped) level_covariance_.topLeftCorner<2, 2>() += Squared(2 * wider_m) * unit;
  }

  const Eigen::Vector2d miss = outline.AxisFor(radius_m_, level_.head<2>()) - level_.head<2>();
  const Eigen::Matrix2d measured = outline.AxisCovariance();
  const auto weight = [&]() -> Eigen::Matrix2d {
    return (level_covariance_.topLeftCorner<2, 2>() + measured).inverse();
  };
  const double surprise = miss.dot(weight() * miss) / Squared(kSurpriseSigmas);
  if (surprise > 1 && miss.dot(surprise_) > 0) {
    level_covariance_ *= surprise;
  } else if (surprise > 1) {
    level_covariance_.topLeftCorner<2, 2>() += 2 * miss * miss.transpose();
    level_covariance_.bottomRightCorner<2, 2>() += Squared(kSurpriseMS) * unit;
  }
  surprise_ = (surprise > 1 ? 1.0 : 0.0) * miss;
  const Eigen::Matrix<double, 4, 2> gain = level_covariance_.leftCols<2>() * weight();
  level_ += gain * miss;
  level_covariance_ -= (gain * level_covariance_.topRows<2>()).eval();
  level_covariance_ = (level_covariance_ + level_covariance_.transpose()).eval() / 2;
}

void MotionFilter::UpdateHeights(const Outline& outline, double elapsed_s, double wander) {
  const auto& [bottom, top] = outline.heights;
  stands_ =
      (stands_ || top.at_m - bottom.at_m >= kStandingM) && (outline.is_on_floor || !bottom.is_own);
  const double sigma_m_s = stands_ ? kStandingSigmaMS : kFillingSigmaMS;
  if ((stands_ || !(bottom.is_own || top.is_own)) &&
      upright_covariance_(2, 2) > 2 * Squared(sigma_m_s))
    Observe(2, 0, Squared(sigma_m_s), upright_, upright_covariance_);
  Eigen::Matrix3d step = Eigen::Matrix3d::Identity();
  step.col(2).head<2>().setConstant(elapsed_s);
  const Vec3 push(elapsed_s / 2, elapsed_s / 2, 1);
  upright_ = step * upright_;
  upright_covariance_ =
      step * upright_covariance_ * step.transpose() +
      (stands_ ? kStandingWander : 1) * wander * elapsed_s * push * push.transpose();

  const double variance = Squared(outline.height_sigma_m);
  for (const int end : {0, 1}) {
    const Outline::End& shown = outline.heights[end];
    upright_covariance_(end, end) += kBobbing * elapsed_s;
    slack_m_[end] = std::max(slack_m_[end] - kShrinkMS * elapsed_s, 0.0);
    const double further_m = (end == 0 ? -1 : 1) * (shown.at_m - upright_[end]);
    const double usual_m = kRestackedM + kSurpriseSigmas * std::sqrt(upright_covariance_(end, end));
    const bool is_known = agreeing_[end] > 0;
    const bool is_off =
        is_known && (shown.is_own ? std::abs(further_m) > usual_m : further_m > kRestackedM);
    const double miss_m = shown.is_own || is_off ? shown.at_m - upright_[end] : 0;
    const bool is_surprise =
        is_known &&
        Squared(miss_m) > Squared(kDoubtSigmas) * (upright_covariance_(end, end) + variance);
    if (is_surprise && (!stands_ || miss_m * rise_surprises_m_[end] > 0)) {
      upright_covariance_(2, 2) += Squared(kSurpriseMS);
      stands_ = false;
    }
    rise_surprises_m_[end] = is_surprise ? miss_m : 0;
    if (shown.is_own && is_known && !is_off) {
      agreeing_[end] = 2;
      Observe(end, shown.at_m, variance, upright_, upright_covariance_);
    } else if (shown.is_own || is_off || (!is_known && further_m > 0)) {
      slack_m_[end] = std::max(slack_m_[end] - further_m, 0.0);
      ResetHeight(end, outline);
    }
  }
  // Whatever the filter makes of them, the points are held.
  for (const int end : {0, 1}) {
    const double further_m = (end == 0 ? -1 : 1) * (outline.heights[end].at_m - upright_[end]);
    slack_m_[end] = std::max(slack_m_[end], further_m);
  }
}

void MotionFilter::ResetHeight(int end, const Outline& outline) {
  upright_[end] = outline.heights[end].at_m;
  upright_covariance_.row(end).setZero();
  upright_covariance_.col(end).setZero();
  upright_covariance_(end, end) = Squared(outline.height_sigma_m);
  agreeing_[end] = outline.heights[end].is_own ? std::max(agreeing_[end], 1) : 0;
}

Cylinder MotionFilter::seen() const {
  return {{level_[0], level_[1], (upright_[0] + upright_[1]) / 2},
          radius_m_,
          std::abs(upright_[1] - upright_[0]) / 2};
}

Cylinder MotionFilter::whole() const {
  const double unhit_m = kUnhitShare * gap_m_;
  const double unseen_m = std::max(kUnseenHeightM - (upright_[1] - upright_[0]), 0.0);
  const auto beyond = [&](int end) {
    return std::max({slack_m_[end], agreeing_[end] >= 2 ? 0 : unseen_m, unhit_m});
  };
  const double bottom_m = upright_[0] - beyond(0);
  const double top_m = upright_[1] + beyond(1);
  return {{level_[0], level_[1], (bottom_m + top_m) / 2},
          std::max(radius_m_ + unhit_m, reach_m_ - position_doubt_m() + 1e-3),
          (top_m - bottom_m) / 2};
}

double MotionFilter::position_doubt_m() const {
  return std::max(
      kDoubtSigmas * std::sqrt(LargestEigenvalue(level_covariance_.topLeftCorner<2, 2>())),
      kLeastDoubtM);
}

double MotionFilter::velocity_doubt_m_s() const {
  return kDoubtSigmas *
         std::sqrt(std::max(LargestEigenvalue(level_covariance_.bottomRightCorner<2, 2>()),
                            upright_covariance_(2, 2)));
}

}  // namespace spanwise::tracking
