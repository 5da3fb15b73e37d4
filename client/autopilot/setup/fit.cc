#include "client/autopilot/setup/fit.h"

#include <algorithm>
#include <numbers>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/autopilot/guidance.h"
#include "core/settings/checks.h"

namespace spanwise::autopilot {
namespace {

// The share of each of the autopilot's limits that a plan may use. The rest is for its controller,
// to correct errors and to push against drag and wind.
constexpr double kPlanShare = 0.8;
// With a shorter timeout, the everyday delays of a link would each count as an outage.
constexpr double kMinPx4TimeoutS = 0.5;
constexpr double kLongTimeoutS = 1;

class Fitter {
 public:
  Fitter(const Settings& wanted, const AutopilotSetup& setup) : setup_(setup), fit_{wanted} {}

  void FitLimits();
  void FitFence(const Frames& frames);
  void CheckMargin();
  void CheckPx4();
  void CheckArduPilot();
  Fit Finish(const Settings& wanted);

 private:
  const Parameter* Find(Quantity quantity) const {
    const auto found = setup_.parameters.find(quantity);
    return found == setup_.parameters.end() ? nullptr : &found->second;
  }
  // "NAME is VALUE".
  std::string Show(Quantity quantity) const {
    return absl::StrFormat("%s is %g", Find(quantity)->name, Find(quantity)->raw);
  }
  double Value(Quantity quantity, double otherwise) const {
    return ValueOr(setup_.parameters, quantity, otherwise);
  }
  // The plan's share of a limit, or infinity if the autopilot has none.
  double Share(Quantity quantity);

  const AutopilotSetup& setup_;
  Fit fit_;
  std::vector<std::string> limits_read_;
};

void Lower(std::optional<double>& limit, double most) {
  if (most < limit.value_or(kInfinity)) limit = most;
}

double Fitter::Share(Quantity quantity) {
  const Parameter* limit = Find(quantity);
  if (const auto names = ParameterNames(setup_.firmware, quantity);
      limit == nullptr && !names.empty()) {
    fit_.warnings.push_back(absl::StrFormat(
        "the autopilot has no parameter %s, so keep the settings within that limit yourself",
        absl::StrJoin(names, " or ")));
  }
  if (limit == nullptr || limit->value <= 0) return kInfinity;
  limits_read_.push_back(absl::StrFormat("%s = %g", limit->name, limit->raw));
  return kPlanShare * limit->value;
}

void Fitter::FitLimits() {
  Settings& settings = fit_.settings;
  const double speed = Share(Quantity::kSpeed);
  const double climb = Share(Quantity::kClimb);
  const double sink = Share(Quantity::kSink);
  const double acc = Share(Quantity::kAcceleration);
  const double jerk = Share(Quantity::kJerk);
  const double vertical_jerk = Share(Quantity::kVerticalJerk);
  const double tilt = Share(Quantity::kTilt);
  const double controller_tilt = Share(Quantity::kControllerTilt);
  const double yaw_rate = Share(Quantity::kYawRate);
  fit_.notes.push_back(
      absl::StrFormat("plans use %g%% of %s", 100 * kPlanShare, absl::StrJoin(limits_read_, ", ")));
  settings.max_yaw_rate_rad_s = std::min(settings.max_yaw_rate_rad_s, yaw_rate);
  if (settings.profile == Profile::kPaper) {  // It holds only limits on each axis.
    settings.max_vel_m_s =
        std::min({settings.max_vel_m_s, speed / std::numbers::sqrt2, climb, sink});
    settings.max_acc_m_s2 = std::min(settings.max_acc_m_s2, acc / std::numbers::sqrt2);
    return;
  }
  Lower(settings.max_speed_m_s, speed);
  Lower(settings.max_climb_m_s, climb);
  Lower(settings.max_sink_m_s, sink);
  Lower(settings.max_jerk_m_s3, std::min(jerk, vertical_jerk));
  settings.max_acc_m_s2 = std::min(settings.max_acc_m_s2, acc);
  // The tilt holds the horizontal acceleration on a diagonal too.
  Lower(settings.max_tilt_rad, std::min(tilt, controller_tilt));
  if (acc < kInfinity) Lower(settings.max_tilt_rad, std::atan(acc / kGravityMS2));

  const double hover = Value(Quantity::kHoverThrottle, 0);
  if (hover <= 0) return;
  for (const Quantity quantity :
       {Quantity::kMinThrottle, Quantity::kHoverThrottle, Quantity::kMaxThrottle}) {
    if (const Parameter* throttle = Find(quantity))
      limits_read_.push_back(absl::StrFormat("%s = %g", throttle->name, throttle->raw));
  }
  const auto thrust = [hover](double throttle) {
    return kGravityMS2 * (1 + kPlanShare * (throttle / hover - 1));
  };
  Lower(settings.max_thrust_m_s2, thrust(Value(Quantity::kMaxThrottle, 1)));
  settings.min_thrust_m_s2 =
      std::max(settings.min_thrust_m_s2.value_or(0), thrust(Value(Quantity::kMinThrottle, 0)));
}

void Fitter::FitFence(const Frames& frames) {
  if (!setup_.zones) {
    fit_.warnings.emplace_back(
        "the autopilot does not give its fence's polygons, so keep --fence inside any that it has");
  }
  const std::optional<Geofence> fence = Geofence::Of(setup_, frames);
  if (!fence) {
    fit_.faults.emplace_back("the autopilot has a fence, but no home yet from which to measure it");
    return;
  }
  fit_.fence = *fence;
  Box& box = fit_.settings.fence;
  const double margin_m = StrayDistance(fit_.settings);
  const std::optional<Box> inside = fence->Inscribe(box, margin_m);
  if (!inside) {
    fit_.faults.push_back(absl::StrFormat(
        "the part of --fence that is nearest to home is not %g m inside the autopilot's fence: "
        "move --fence, or see %s",
        margin_m, setup_.firmware == Firmware::kPx4 ? "GF_ACTION" : "FENCE_ENABLE"));
  } else if (inside->min != box.min || inside->max != box.max) {
    box = *inside;
    fit_.notes.push_back(
        absl::StrFormat("to keep %g m inside the autopilot's fence, ours is from %s to %s",
                        margin_m, Describe(box.min), Describe(box.max)));
  }
}

void Fitter::CheckMargin() {
  const Settings& settings = fit_.settings;
  const double body_m = settings.radius_m - settings.max_tracking_error_m;
  if (body_m > 0) {
    fit_.notes.push_back(absl::StrFormat(
        "the radius of %g m covers a tracking error of %g m and a body's radius of %g m",
        settings.radius_m, settings.max_tracking_error_m, body_m));
  } else {
    fit_.warnings.push_back(absl::StrFormat(
        "the radius of %g m leaves no room for the body at the permitted tracking error of %g m: "
        "raise --radius, or lower --max-tracking-error",
        settings.radius_m, settings.max_tracking_error_m));
  }
}

void Fitter::CheckPx4() {
  constexpr double kTerminate = 6;  // And 7 disarms.
  constexpr int kOverridesOffboard = 1;
  if (Value(Quantity::kAcceptsSetpoints, 1) == 0) {
    fit_.faults.push_back(Show(Quantity::kAcceptsSetpoints) +
                          ", so PX4 ignores setpoints: set it to 1");
  }
  if (Value(Quantity::kSetpointTimeout, kInfinity) < kMinPx4TimeoutS) {
    fit_.faults.push_back(Show(Quantity::kSetpointTimeout) +
                          ", so a brief delay would start a failsafe: set it to 1");
  }
  if (Value(Quantity::kTimeoutAction, 0) >= kTerminate) {
    fit_.faults.push_back(
        Show(Quantity::kTimeoutAction) +
        ", so the motors stop if the setpoints do: set it to 0 (Position) or 5 (Hold)");
  }
  if (Find(Quantity::kStickOverride) != nullptr &&
      !HasBit(setup_.parameters, Quantity::kStickOverride, kOverridesOffboard)) {
    fit_.warnings.push_back(Show(Quantity::kStickOverride) +
                            ", so only the mode switch takes the vehicle back: set it to 3 for the "
                            "sticks to do so too");
  }
}

void Fitter::CheckArduPilot() {
  constexpr int kIgnoresPosition = 4;
  constexpr int kIgnoresVelocity = 5;
  if (HasBit(setup_.parameters, Quantity::kGuidedOptions, kIgnoresPosition) ||
      HasBit(setup_.parameters, Quantity::kGuidedOptions, kIgnoresVelocity)) {
    fit_.faults.push_back(Show(Quantity::kGuidedOptions) +
                          ", so ArduPilot does not correct its position: clear bits 4 and 5");
  }
}

Fit Fitter::Finish(const Settings& wanted) {
  if (const double timeout_s = Value(Quantity::kSetpointTimeout, 0); timeout_s > kLongTimeoutS) {
    fit_.warnings.push_back(
        absl::StrFormat("%s, so if this program dies the vehicle flies on blind for %g s, and may "
                        "gather speed: set it to %g",
                        Show(Quantity::kSetpointTimeout), timeout_s, kLongTimeoutS));
  }
  if (const absl::Status status = Validate(fit_.settings); !status.ok()) {
    fit_.faults.push_back(absl::StrFormat("no flight can be planned within %s: %s",
                                          absl::StrJoin(limits_read_, ", "), status.message()));
    fit_.settings = wanted;
  }
  return std::move(fit_);
}

}  // namespace

Fit FitToAutopilot(const Settings& wanted, const AutopilotSetup& setup, const Frames& frames) {
  Fitter fitter(wanted, setup);
  fitter.FitLimits();
  fitter.FitFence(frames);
  fitter.CheckMargin();
  if (setup.firmware == Firmware::kPx4) fitter.CheckPx4();
  if (setup.firmware == Firmware::kArduPilot) fitter.CheckArduPilot();
  return fitter.Finish(wanted);
}

void CoverTrackingError(Settings& settings) {
  if (settings.radius_m == Settings().radius_m) settings.radius_m += settings.max_tracking_error_m;
}

}  // namespace spanwise::autopilot
