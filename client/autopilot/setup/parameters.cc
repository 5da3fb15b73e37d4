#include "client/autopilot/setup/parameters.h"

#include <algorithm>
#include <array>
#include <numbers>
#include <span>

namespace spanwise::autopilot {
namespace {

constexpr double kCentimetre = 0.01;
constexpr double kDegree = std::numbers::pi / 180;
constexpr double kCentidegree = kDegree / 100;

struct Spelling {
  Quantity quantity;
  std::string_view name;
  double unit = 1;
};

// PX4 does not shape setpoints in offboard mode. The acceleration and the jerk are those that it
// allows the pilot, and stand for what the airframe has been tuned to do.
constexpr Spelling kPx4Spellings[] = {
    {Quantity::kSetpointTimeout, "COM_OF_LOSS_T"},
    {Quantity::kTimeoutAction, "COM_OBL_RC_ACT"},
    {Quantity::kStickOverride, "COM_RC_OVERRIDE"},
    {Quantity::kAcceptsSetpoints, "MAV_FWDEXTSP"},
    {Quantity::kSpeed, "MPC_XY_VEL_MAX"},
    {Quantity::kClimb, "MPC_Z_VEL_MAX_UP"},
    {Quantity::kSink, "MPC_Z_VEL_MAX_DN"},
    {Quantity::kAcceleration, "MPC_ACC_HOR_MAX"},
    {Quantity::kJerk, "MPC_JERK_MAX"},
    {Quantity::kTilt, "MPC_TILTMAX_AIR", kDegree},
    {Quantity::kYawRate, "MC_YAWRATE_MAX", kDegree},
    {Quantity::kHoverThrottle, "MPC_THR_HOVER"},
    {Quantity::kMinThrottle, "MPC_THR_MIN"},
    {Quantity::kMaxThrottle, "MPC_THR_MAX"},
    {Quantity::kFenceAction, "GF_ACTION"},
    {Quantity::kFenceRadius, "GF_MAX_HOR_DIST"},
    {Quantity::kFenceCeiling, "GF_MAX_VER_DIST"},
};

// Copter 4.7 renames many, and moves them to SI units.
constexpr Spelling kArduPilotSpellings[] = {
    {Quantity::kSetpointTimeout, "GUID_TIMEOUT"},
    {Quantity::kGuidedOptions, "GUID_OPTIONS"},
    {Quantity::kSpeed, "WPNAV_SPEED", kCentimetre},
    {Quantity::kSpeed, "WP_SPD"},
    {Quantity::kClimb, "WPNAV_SPEED_UP", kCentimetre},
    {Quantity::kClimb, "WP_SPD_UP"},
    {Quantity::kSink, "WPNAV_SPEED_DN", kCentimetre},
    {Quantity::kSink, "WP_SPD_DN"},
    {Quantity::kAcceleration, "WPNAV_ACCEL", kCentimetre},
    {Quantity::kAcceleration, "WP_ACC"},
    {Quantity::kJerk, "PSC_JERK_XY"},
    {Quantity::kJerk, "PSC_NE_JERK"},
    {Quantity::kVerticalJerk, "PSC_JERK_Z"},
    {Quantity::kVerticalJerk, "PSC_D_JERK"},
    {Quantity::kTilt, "ANGLE_MAX", kCentidegree},
    {Quantity::kTilt, "ATC_ANGLE_MAX", kDegree},
    {Quantity::kControllerTilt, "PSC_ANGLE_MAX", kDegree},
    {Quantity::kYawRate, "ATC_SLEW_YAW", kCentidegree},
    {Quantity::kYawRate, "ATC_RATE_WPY_MAX", kDegree},
    {Quantity::kFenceEnabled, "FENCE_ENABLE"},
    {Quantity::kFenceAutoEnabled, "FENCE_AUTOENABLE"},
    {Quantity::kFenceKinds, "FENCE_TYPE"},
    {Quantity::kFenceRadius, "FENCE_RADIUS"},
    {Quantity::kFenceCeiling, "FENCE_ALT_MAX"},
    {Quantity::kFenceFloor, "FENCE_ALT_MIN"},
    {Quantity::kFencePoints, "FENCE_TOTAL"},
};

std::span<const Spelling> Spellings(Firmware firmware) {
  if (firmware == Firmware::kPx4) return kPx4Spellings;
  return kArduPilotSpellings;
}

constexpr int kRequestsForAName = 5;
constexpr TimeNs kFirstReadPeriodNs = 15'000'000;
constexpr TimeNs kRereadPeriodNs = 100'000'000;

using NameField = std::array<char, 16>;  // With no terminator if it is full.

}  // namespace

double ValueOr(const Parameters& parameters, Quantity quantity, double otherwise) {
  const auto found = parameters.find(quantity);
  return found == parameters.end() ? otherwise : found->second.value;
}

bool HasBit(const Parameters& parameters, Quantity quantity, int bit) {
  return (std::llround(ValueOr(parameters, quantity, 0)) >> bit & 1) != 0;
}

std::vector<std::string> ParameterNames(Firmware firmware, Quantity quantity) {
  std::vector<std::string> names;
  for (const Spelling& spelling : Spellings(firmware)) {
    if (spelling.quantity == quantity) names.emplace_back(spelling.name);
  }
  return names;
}

ParameterReader::ParameterReader(Firmware firmware, mavlink::Target target)
    : firmware_(firmware), target_(target) {
  for (const auto& [quantity, name, unit] : Spellings(firmware))
    entries_.push_back({quantity, name, unit});
}

void ParameterReader::Take(const mavlink::Frame& frame) {
  constexpr std::uint8_t kTypeInt32 = 6;
  if (frame.id != mavlink::Id::kParamValue) return;
  const auto field = frame.Field<NameField>(8);
  const std::string_view name(field.begin(), std::ranges::find(field, '\0'));
  // PX4 puts an integer's bytes into the float, where ArduPilot converts it.
  const bool is_bytes = firmware_ == Firmware::kPx4 && frame.Field<std::uint8_t>(24) == kTypeInt32;
  const double raw =
      is_bytes ? static_cast<double>(frame.Field<std::int32_t>(0)) : frame.Field<float>(0);
  const auto entry = std::ranges::find(entries_, name, &Entry::name);
  if (entry != entries_.end() && std::abs(raw) < 1e10)
    parameters_[entry->quantity] = {entry->name, raw, raw * entry->unit};
}

std::optional<mavlink::Message> ParameterReader::Ask(TimeNs now_ns) {
  if (now_ns < next_ns_) return std::nullopt;
  const bool rereads = complete();
  next_ns_ = now_ns + (rereads ? kRereadPeriodNs : kFirstReadPeriodNs);
  // A name that seems to be missing is still tried, in case its answers were lost.
  const auto is_wanted = [&](const Entry& entry) {
    const auto found = parameters_.find(entry.quantity);
    return rereads ? found == parameters_.end() || found->second.name == entry.name : IsOpen(entry);
  };
  while (!is_wanted(entries_[next_ % entries_.size()])) ++next_;
  Entry& entry = entries_[next_++ % entries_.size()];
  if (!rereads) ++entry.unanswered;
  NameField field{};
  entry.name.copy(field.data(), field.size());
  constexpr std::int16_t kByName = -1;
  return mavlink::Message{mavlink::Id::kParamRequestRead,
                          mavlink::Payload(kByName, target_, field)};
}

bool ParameterReader::complete() const {
  return std::ranges::none_of(entries_, [this](const Entry& entry) { return IsOpen(entry); });
}

bool ParameterReader::IsOpen(const Entry& entry) const {
  return !parameters_.contains(entry.quantity) && entry.unanswered < kRequestsForAName;
}

}  // namespace spanwise::autopilot
