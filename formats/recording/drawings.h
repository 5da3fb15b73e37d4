// A step, in the messages that Foxglove draws by itself. All are in the frame "world".
#pragma once

#include <optional>
#include <span>

#include "formats/recording/step.h"
#include "foxglove.pb.h"
#include "spanwise/settings.h"

namespace spanwise::recording {

// The obstacles in a scan or a chunk of the prior map. A large scan is thinned. `sensors` are
// those of the vehicle's settings.
std::optional<foxglove::PointCloud> DrawCloud(const Step& step,
                                              std::span<const SensorSettings> sensors);
// Where a state puts the vehicle.
std::optional<foxglove::PoseInFrame> DrawPose(const Step& step);
// The spans of a trajectory update.
std::optional<foxglove::PosesInFrame> DrawPath(const Step& step);
// The status's movers, in place of all that were drawn before. Each has its cylinder, its id, its
// predicted path, and discs for how far it can have come if it accelerates by `mover_acc_m_s2`.
foxglove::SceneUpdate DrawMovers(const Step& step, double mover_acc_m_s2);

}  // namespace spanwise::recording
