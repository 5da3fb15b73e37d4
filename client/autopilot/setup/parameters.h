// Reads the autopilot's parameters that bear on a flight, whatever its version calls them.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/autopilot/firmware.h"
#include "client/autopilot/wire/mavlink.h"
#include "spanwise/geometry.h"

namespace spanwise::autopilot {

// What a parameter means. A firmware has only some of these.
enum class Quantity {
  kSpeed,
  kClimb,
  kSink,
  kAcceleration,  // Horizontal.
  kJerk,          // Horizontal.
  kVerticalJerk,
  kTilt,
  kControllerTilt,  // A lower limit for position control, or 0.
  kYawRate,
  kHoverThrottle,
  kMinThrottle,
  kMaxThrottle,
  kSetpointTimeout,
  kTimeoutAction,
  kAcceptsSetpoints,
  kStickOverride,
  kGuidedOptions,
  kFenceEnabled,
  kFenceAutoEnabled,
  kFenceAction,
  kFenceKinds,
  kFenceRadius,
  kFenceCeiling,
  kFenceFloor,
  kFencePoints,
};

struct Parameter {
  std::string_view name;
  double raw = 0;    // As a ground station shows it.
  double value = 0;  // In SI units.

  bool operator==(const Parameter&) const = default;
};

using Parameters = std::map<Quantity, Parameter>;

// The value in SI units, or `otherwise` if the autopilot has no such parameter.
double ValueOr(const Parameters& parameters, Quantity quantity, double otherwise);

// Whether that bit is set. A missing parameter has none.
bool HasBit(const Parameters& parameters, Quantity quantity, int bit);

// The names under which this firmware may have it.
std::vector<std::string> ParameterNames(Firmware firmware, Quantity quantity);

// Asks for one name after another, for ever, so that a changed parameter is noticed within seconds.
// An autopilot is silent about a name that it lacks, so a few unanswered requests mean that.
class ParameterReader {
 public:
  ParameterReader(Firmware firmware, mavlink::Target target);

  void Take(const mavlink::Frame& frame);
  // The request that is due. Call it only while the autopilot is known to hear us.
  std::optional<mavlink::Message> Ask(TimeNs now_ns);

  // Whether each quantity is known, or known to be missing.
  bool complete() const;
  const Parameters& parameters() const { return parameters_; }

 private:
  struct Entry {
    Quantity quantity;
    std::string_view name;
    double unit;  // In SI units.
    int unanswered = 0;
  };

  bool IsOpen(const Entry& entry) const;

  Firmware firmware_;
  mavlink::Target target_;
  std::vector<Entry> entries_;
  std::size_t next_ = 0;
  TimeNs next_ns_ = 0;
  Parameters parameters_;
};

}  // namespace spanwise::autopilot
