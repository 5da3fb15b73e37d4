#include "core/flight/governor.h"

#include <algorithm>
#include <functional>
#include <numbers>

namespace spanwise {
namespace {

constexpr TimeNs kRememberedNs = 1'000'000'000;
// States that come closer together than this add nothing but work.
constexpr TimeNs kLeastSampleStepNs = 15'000'000;
// Differences are taken over at least this long, or an estimator's noise would swamp them.
constexpr TimeNs kDifferenceNs = 90'000'000;
constexpr TimeNs kLongestDifferenceNs = 400'000'000;
constexpr double kAccelerationNoiseMS2 = 0.4;
// No vehicle's plan asks for more, so a working limit above this is lifted.
constexpr double kLiftedJerkMS3 = 60;
// Slowing is told from below the first share of a limit until above the second.
constexpr double kSlowingShare = 0.9;
constexpr double kRecoveredShare = 1.1;

}  // namespace

void Governor::Observe(const VehicleState& state, const std::optional<Setpoint>& setpoint) {
  const TimeNs step_ns = history_.empty() ? 0 : state.stamp_ns - history_.back().stamp_ns;
  if (!history_.empty() && step_ns < kLeastSampleStepNs) return;
  while (!history_.empty() && history_.front().stamp_ns < state.stamp_ns - kRememberedNs)
    history_.pop_front();
  Sample& sample = history_.emplace_back(Measure(state));
  if (!setpoint) return;
  sample.asked_acc_m_s2 = setpoint->acceleration.norm();
  sample.asked_jerk_m_s3 = setpoint->jerk.norm();
  sample.error_m_s = (setpoint->velocity - state.velocity).norm();
  const double step_s = ToSeconds(std::min(step_ns, kLongestDifferenceNs));
  EstimateLag(state, *setpoint, step_s);
  AdaptAgility(step_s);

  const Limits own = Limits::Of(settings_);
  const WorkingLimits working = limits();
  const double share = is_slowing_ ? kRecoveredShare : kSlowingShare;
  is_slowing_ =
      working.speed_m_s < share * own.max_vel_m_s || working.acc_m_s2 < share * own.max_acc_m_s2;
}

Governor::Sample Governor::Measure(const VehicleState& state) const {
  Sample sample = {state.stamp_ns, state.velocity};
  const auto before = std::find_if(history_.rbegin(), history_.rend(), [&](const Sample& old) {
    return state.stamp_ns - old.stamp_ns >= kDifferenceNs;
  });
  if (before == history_.rend() || state.stamp_ns - before->stamp_ns > kLongestDifferenceNs)
    return sample;
  const double apart_s = ToSeconds(state.stamp_ns - before->stamp_ns);
  sample.acceleration = (state.velocity - before->velocity) / apart_s;
  sample.jerk_m_s3 = (sample.acceleration - before->acceleration).norm() / apart_s;
  return sample;
}

template <class Size>
double Governor::Peak(Size size) const {
  double peak = 0;
  for (const Sample& sample : history_) peak = std::max(peak, std::invoke(size, sample));
  return peak;
}

// Fits error = lag · velocity by normalised least mean squares, so a hover teaches it nothing.
void Governor::EstimateLag(const VehicleState& state, const Setpoint& setpoint, double step_s) {
  const Vec3& velocity = setpoint.velocity;
  const Vec3 coming_error =
      setpoint.position - state.position + fit_.loop_time_s * (velocity - state.velocity);
  const double weight = velocity.squaredNorm() + std::pow(fit_.telling_speed_m_s, 2);
  const double gain = 1 - std::exp(-step_s / fit_.lag_time_s);
  lag_s_ = std::max(lag_s_ + gain * (coming_error - lag_s_ * velocity).dot(velocity) / weight, 0.0);
}

void Governor::AdaptAgility(double step_s) {
  since_cut_s_ += step_s;
  const double unit_m_s = settings_.max_tracking_error_m / fit_.loop_time_s;
  const double asked_acc = Peak(&Sample::asked_acc_m_s2);
  const double asked_jerk = Peak(&Sample::asked_jerk_m_s3);
  const double peak_error_m_s = Peak(&Sample::error_m_s);
  const double error_m_s = history_.back().error_m_s;
  if (error_m_s > fit_.struggling_share * unit_m_s && error_m_s == peak_error_m_s &&
      asked_acc > fit_.telling_acc_m_s2 && since_cut_s_ >= fit_.cut_period_s) {
    const double given_acc = Peak([](const Sample& sample) { return sample.acceleration.norm(); });
    const double acc = std::clamp(given_acc, fit_.least_acc_share * asked_acc, asked_acc);
    const double jerk = std::min(Peak(&Sample::jerk_m_s3), asked_jerk);
    acc_m_s2_ = std::max(fit_.cut_share * std::min(acc, acc_m_s2_), fit_.least_acc_m_s2);
    jerk_m_s3_ = std::max(fit_.cut_share * std::min(jerk, jerk_m_s3_), fit_.least_jerk_m_s3);
    since_cut_s_ = 0;
  } else if (peak_error_m_s < fit_.easy_share * unit_m_s &&
             (asked_acc > fit_.used_share * acc_m_s2_ ||
              asked_jerk > fit_.used_share * jerk_m_s3_)) {
    const double rise = std::exp(fit_.rise_per_s * step_s);
    acc_m_s2_ *= rise;
    jerk_m_s3_ *= rise;
    if (jerk_m_s3_ > kLiftedJerkMS3) jerk_m_s3_ = kInfinity;
  }
}

WorkingLimits Governor::limits() const {
  const Limits own = Limits::Of(settings_);
  // A limit on each axis allows √3 times as much on a diagonal.
  const auto if_lower = [](double working, double level) {
    return working < std::numbers::sqrt3 * level ? working : kInfinity;
  };
  const double speed_m_s = fit_.trailing_share * settings_.max_tracking_error_m / lag_s_;
  return {if_lower(std::max(speed_m_s, fit_.least_speed_m_s), own.max_vel_m_s),
          if_lower(acc_m_s2_, own.max_acc_m_s2), jerk_m_s3_};
}

Vec3 Governor::acceleration() const {
  if (history_.empty() || history_.back().acceleration.norm() < kAccelerationNoiseMS2)
    return Vec3::Zero();
  return history_.back().acceleration;
}

}  // namespace spanwise
