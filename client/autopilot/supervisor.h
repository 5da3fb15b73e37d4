// Does what may block, so that the bridge's loop never has to: logging, and calls to the server.
#pragma once

#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "client/autopilot/bridge.h"
#include "client/autopilot/setup/fit.h"

namespace spanwise::autopilot {

// Keeps the server's settings within the autopilot's, stops the route after each surprise, and
// clears the bridge to take control once both are done.
class Supervisor {
 public:
  // `link` was connected with the `wanted` settings.
  Supervisor(Bridge& bridge, Link& link, const Settings& wanted, Frames frames, std::ostream& log);

  // Waits a moment, and deals with what has happened.
  void Poll();
  // Returns once the setpoint is at rest.
  void BrakeToLeave();

 private:
  void FollowOperator();
  void FollowSetup(const BridgeStatus& bridge);
  absl::Status Apply(const Fit& fit);
  absl::Status Hold(const BridgeStatus& bridge);
  void LogNews(const BridgeStatus& bridge, const LinkStatus& link);
  void Log(const std::string& text);
  void LogChange(const std::string& text, std::string& last);

  Bridge& bridge_;
  Link& link_;
  Settings wanted_;  // At the start, and as operators have changed them since.
  const Frames frames_;
  std::ostream& log_;
  Clearance clearance_;
  std::optional<AutopilotSetup> setup_;  // That the clearance was given for.
  int reboots_held_ = 0;
  BridgeStatus last_;
  // What the log last said.
  std::vector<std::string> findings_;
  std::string control_text_;
  std::string link_text_;
  std::string refusal_text_;
  Phase phase_ = Phase::kIdle;
  Cause cause_ = Cause::kNone;
};

}  // namespace spanwise::autopilot
