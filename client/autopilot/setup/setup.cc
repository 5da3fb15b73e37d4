#include "client/autopilot/setup/setup.h"

#include <array>

namespace spanwise::autopilot {

void SetupReader::Take(const mavlink::Frame& frame) {
  constexpr std::uint32_t kGeofenceBit = 1 << 20;
  const double fence_points = ValueOr(parameters(), Quantity::kFencePoints, NAN);
  parameters_.Take(frame);
  if (std::abs(ValueOr(parameters(), Quantity::kFencePoints, NAN) - fence_points) > 0)
    RereadFence();
  fence_.Take(frame);
  if (frame.id == mavlink::Id::kHomePosition) TakeHome(frame);
  if (frame.id == mavlink::Id::kSysStatus)
    fence_switched_on_ = (frame.Field<std::uint32_t>(4) & kGeofenceBit) != 0;
}

void SetupReader::Ask(TimeNs now_ns, std::vector<mavlink::Message>& messages) {
  if (auto request = parameters_.Ask(now_ns)) messages.push_back(std::move(*request));
  if (auto request = fence_.Ask(now_ns)) messages.push_back(std::move(*request));
}

std::optional<AutopilotSetup> SetupReader::setup() const {
  if (!parameters_.complete() || !(fence_.zones() || fence_.failing())) return std::nullopt;
  return AutopilotSetup{firmware_, parameters(), fence_.zones(), home_, fence_switched_on_};
}

void SetupReader::TakeHome(const mavlink::Frame& frame) {
  // Until the vehicle is armed, its home wanders with the estimate.
  constexpr double kWanderM = 0.2;
  const auto [north, east, down] = frame.Field<std::array<float, 3>>(12);
  const Home home{frame.Field<LatLon>(0), {north, east, down}};
  if (home.ned.norm() < kMaxCoordinateM && (!home_ || (home.ned - home_->ned).norm() > kWanderM))
    home_ = home;
}

}  // namespace spanwise::autopilot
