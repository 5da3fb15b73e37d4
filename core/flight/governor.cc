#include "core/flight/governor.h"

#include <algorithm>
#include <numbers>

namespace spanwise {
namespace {

constexpr TimeNs kRememberedNs = 1'000'000'000;
// States that come closer together than this add nothing but work.
constexpr TimeNs kLeastSampleStepNs = 15'000'000;
// Differences are taken over at least this long, or an estimator's noise would swamp them.
constexpr TimeNs kDifferenceNs = 90'000'000;
constexpr TimeNs kLongestDifferenceNs = 500'000'000;
// A jerk has been followed only if it was kept up for this long.
constexpr TimeNs kSustainedNs = 240'000'000;
constexpr double kAccelerationNoiseMS2 = 0.4;
// Few plans ask for more, so a working limit above this is lifted.
constexpr double kLiftedJerkMS3 = 60;
// Slowing is told from below the first share of a limit until above the second.
constexpr double kSlowingShare = 0.9;
constexpr double kRecoveredShare = 1.1;

double Norm(double value) { return value; }
double Norm(const Vec3& value) { return value.norm(); }

double UnlessLifted(double jerk_m_s3) { return jerk_m_s3 > kLiftedJerkMS3 ? kInfinity : jerk_m_s3; }

}  // namespace

template <class Value>
double Governor::Peak(Value Sample::*field) const {
  double peak = 0;
  for (const Sample& sample : history_) peak = std::max(peak, Norm(sample.*field));
  return peak;
}

void Governor::Observe(const VehicleState& state, const std::optional<Setpoint>& setpoint) {
  const TimeNs step_ns = history_.empty() ? 0 : state.stamp_ns - history_.back().stamp_ns;
  if (!history_.empty() && step_ns < kLeastSampleStepNs) return;
  while (!history_.empty() && history_.front().stamp_ns < state.stamp_ns - kRememberedNs)
    history_.pop_front();
  history_.push_back(Measure(state, setpoint));
  if (!setpoint) return;
  const double step_s = ToSeconds(std::min(step_ns, kLongestDifferenceNs));
  EstimateLag(state, *setpoint, step_s);

  is_past_trial_ |= setpoint->velocity.norm() > fit_.trial_speed_m_s;
  since_cut_s_ += step_s;
  const double unit_m_s = settings_.max_tracking_error_m / fit_.loop_time_s;
  const double coming_m_s = history_.back().coming_error.norm();
  if (coming_m_s > fit_.struggling_share * unit_m_s && coming_m_s >= Peak(&Sample::coming_error) &&
      Peak(&Sample::asked_acceleration) > fit_.telling_acc_m_s2 &&
      since_cut_s_ >= fit_.cut_period_s) {
    Cut();
  } else if (Peak(&Sample::error) < fit_.easy_share * unit_m_s) {
    Raise(step_s);
  }

  const Limits own = Limits::Of(settings_);
  const WorkingLimits working = lowered();
  const double share = is_slowing_ ? kRecoveredShare : kSlowingShare;
  is_slowing_ =
      working.speed_m_s < share * own.max_vel_m_s || working.acc_m_s2 < share * own.max_acc_m_s2;
}

const Governor::Sample* Governor::Before(TimeNs stamp_ns, TimeNs apart_ns) const {
  const auto before = std::find_if(history_.rbegin(), history_.rend(), [&](const Sample& old) {
    return stamp_ns - old.stamp_ns >= apart_ns;
  });
  const bool is_near =
      before != history_.rend() && stamp_ns - before->stamp_ns <= kLongestDifferenceNs;
  return is_near ? &*before : nullptr;
}

void Governor::NoteGap(const VehicleState& state) {
  Sample sample = {state.stamp_ns, state.velocity};
  if (!history_.empty()) {
    // The stamps cannot say how long the gap was, but the change of velocity can.
    const Sample& last = history_.back();
    const Vec3 change = state.velocity - last.velocity;
    if (change.norm() <= last.acceleration.norm() * ToSeconds(kLongestDifferenceNs) &&
        change.dot(last.acceleration) > 0) {
      sample.acceleration = last.acceleration;
    }
  }
  history_ = {sample};
}

Governor::Sample Governor::Measure(const VehicleState& state,
                                   const std::optional<Setpoint>& setpoint) const {
  Sample sample = {state.stamp_ns, state.velocity};
  const auto rate = [&](Vec3 Sample::*field, const Sample& old) -> Vec3 {
    return (sample.*field - old.*field) / ToSeconds(sample.stamp_ns - old.stamp_ns);
  };
  const Sample* before = Before(state.stamp_ns, kDifferenceNs);
  if (before != nullptr) sample.acceleration = rate(&Sample::velocity, *before);
  // Each derivative is noisier than the last.
  if (const Sample* earlier = Before(state.stamp_ns, 2 * kDifferenceNs))
    sample.jerk_m_s3 = rate(&Sample::acceleration, *earlier).norm();
  if (!setpoint) return sample;

  sample.has_setpoint = true;
  sample.asked_acceleration = setpoint->acceleration;
  sample.asked_jerk_m_s3 = setpoint->jerk.norm();
  sample.coming_error = sample.error = setpoint->velocity - state.velocity;
  if (before != nullptr && before->has_setpoint)
    sample.coming_error += fit_.lead_s * rate(&Sample::error, *before);
  return sample;
}

// Fits error = lag · velocity by normalised least mean squares, so a hover teaches it nothing.
void Governor::EstimateLag(const VehicleState& state, const Setpoint& setpoint, double step_s) {
  const Vec3& velocity = setpoint.velocity;
  const Vec3 coming_error =
      setpoint.position - state.position + fit_.loop_time_s * history_.back().coming_error;
  const double weight = velocity.squaredNorm() + std::pow(fit_.telling_speed_m_s, 2);
  const double gain = 1 - std::exp(-step_s / fit_.lag_time_s);
  lag_s_ = std::max(lag_s_ + gain * (coming_error - lag_s_ * velocity).dot(velocity) / weight, 0.0);
  const double time_s = lag_s_ > lasting_lag_s_ ? fit_.lasting_rise_s : fit_.lasting_fall_s;
  lasting_lag_s_ += (1 - std::exp(-step_s / time_s)) * (lag_s_ - lasting_lag_s_) *
                    velocity.squaredNorm() / weight;
}

void Governor::Cut() {
  const Sample& latest = history_.back();
  const double asked_acc = Peak(&Sample::asked_acceleration);
  const double asked_jerk = Peak(&Sample::asked_jerk_m_s3);
  double acc = std::clamp(Peak(&Sample::acceleration), fit_.least_acc_share * asked_acc, asked_acc);
  if (const Sample* before = Before(latest.stamp_ns, 2 * kDifferenceNs)) {
    const double gained = latest.acceleration.norm() - before->acceleration.norm();
    acc += fit_.building_s * std::max(gained, 0.0) / ToSeconds(latest.stamp_ns - before->stamp_ns);
  }
  const double jerk =
      std::clamp(Peak(&Sample::jerk_m_s3), fit_.least_jerk_share * asked_jerk, asked_jerk);
  // An acceleration that was asked beyond its working limit, by a stop or an older plan, says
  // nothing against that limit. But any error that grows on calls for less jerk, which costs little
  // time.
  acc_m_s2_ = std::min(std::max(fit_.acc_cut_share * acc, fit_.least_acc_m_s2), acc_m_s2_);
  jerk_m_s3_ =
      std::max(fit_.jerk_cut_share * std::min(jerk, limits().jerk_m_s3), fit_.least_jerk_m_s3);
  since_cut_s_ = 0;
}

void Governor::Raise(double step_s) {
  const Sample& latest = history_.back();
  if (const Sample* before = Before(latest.stamp_ns, kSustainedNs);
      before != nullptr && before->has_setpoint) {
    const double followed = (latest.asked_acceleration - before->asked_acceleration).norm() /
                            ToSeconds(latest.stamp_ns - before->stamp_ns);
    // The least error keeps a hover, in which both are 0, from earning anything.
    const double error_m_s = std::max(Peak(&Sample::error), 1e-6);
    earned_jerk_m_s3_ =
        std::max(earned_jerk_m_s3_, followed * (fit_.headroom + fit_.exact_m_s / error_m_s));
  }
  if (Peak(&Sample::asked_acceleration) > fit_.used_share * acc_m_s2_ ||
      Peak(&Sample::asked_jerk_m_s3) > fit_.used_share * jerk_m_s3_) {
    const double rise = std::exp(fit_.rise_per_s * step_s);
    acc_m_s2_ *= rise;
    jerk_m_s3_ = UnlessLifted(rise * jerk_m_s3_);
  }
}

WorkingLimits Governor::lowered() const {
  const Limits own = Limits::Of(settings_);
  // A limit on each axis allows √3 times as much on a diagonal.
  const auto if_lower = [](double working, double level) {
    return working < std::numbers::sqrt3 * level ? working : kInfinity;
  };
  const double speed_m_s =
      fit_.trailing_share * settings_.max_tracking_error_m / std::max(lag_s_, lasting_lag_s_);
  return {if_lower(std::max(speed_m_s, fit_.least_speed_m_s), own.max_vel_m_s),
          if_lower(acc_m_s2_, own.max_acc_m_s2), jerk_m_s3_};
}

WorkingLimits Governor::limits() const {
  WorkingLimits working = lowered();
  const Limits own = Limits::Of(settings_);
  if (since_cut_s_ < kInfinity || own.bounds_jerk()) return working;
  const double onset_s = is_past_trial_ ? fit_.unproven_onset_s : fit_.trial_onset_s;
  const double granted = std::max(own.max_acc_m_s2, fit_.least_onset_acc_m_s2) / onset_s;
  working.jerk_m_s3 = UnlessLifted(std::max(granted, earned_jerk_m_s3_));
  return working;
}

Vec3 Governor::acceleration() const {
  if (history_.empty() || history_.back().acceleration.norm() < kAccelerationNoiseMS2)
    return Vec3::Zero();
  return history_.back().acceleration;
}

}  // namespace spanwise
