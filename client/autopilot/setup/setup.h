// How an autopilot is set up, as far as that bears on a flight, and the reading of it.
#pragma once

#include <optional>
#include <vector>

#include "client/autopilot/setup/fence_download.h"
#include "client/autopilot/setup/parameters.h"

namespace spanwise::autopilot {

// The point from which the autopilot measures its fence.
struct Home {
  LatLon place;
  Vec3 ned = Vec3::Zero();

  bool operator==(const Home&) const = default;
};

struct AutopilotSetup {
  Firmware firmware = Firmware::kPx4;
  Parameters parameters;
  std::optional<std::vector<FenceZone>> zones;  // Nothing if they could not be read.
  std::optional<Home> home;
  // A switch or a command turns ArduPilot's fence on without changing a parameter.
  bool fence_switched_on = false;

  bool operator==(const AutopilotSetup&) const = default;
};

class SetupReader {
 public:
  SetupReader(Firmware firmware, mavlink::Target target)
      : firmware_(firmware), parameters_(firmware, target), fence_(target) {}

  void Take(const mavlink::Frame& frame);
  // Adds the requests that are due. Call it only while the autopilot is known to hear us.
  void Ask(TimeNs now_ns, std::vector<mavlink::Message>& messages);
  // No message tells of a new fence, so call this whenever there may be one.
  void RereadFence() { fence_.Restart(); }

  // Nothing, until all has been read once.
  std::optional<AutopilotSetup> setup() const;
  const Parameters& parameters() const { return parameters_.parameters(); }

 private:
  void TakeHome(const mavlink::Frame& frame);

  Firmware firmware_;
  ParameterReader parameters_;
  FenceDownload fence_;
  std::optional<Home> home_;
  bool fence_switched_on_ = false;
};

}  // namespace spanwise::autopilot
