// Reads the polygons and circles of an autopilot's fence, by MAVLink's mission protocol.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "client/autopilot/wire/mavlink.h"
#include "spanwise/geometry.h"

namespace spanwise::autopilot {

// In 1e-7 degrees.
struct LatLon {
  std::int32_t latitude = 0;
  std::int32_t longitude = 0;

  bool operator==(const LatLon&) const = default;
};

// A polygon, or a circle round its one point.
struct FenceZone {
  bool keeps_in = true;  // Otherwise the vehicle must stay out of it.
  std::vector<LatLon> points;
  double radius_m = 0;

  bool operator==(const FenceZone&) const = default;
};

class FenceDownload {
 public:
  explicit FenceDownload(mavlink::Target target) : target_(target) {}

  // Reads the fence again. zones() keeps the old one until the new one is whole.
  void Restart();

  void Take(const mavlink::Frame& frame);
  // The message that is due. Call it only while the autopilot is known to hear us.
  std::optional<mavlink::Message> Ask(TimeNs now_ns);

  // Nothing, until a fence has been read to its end.
  const std::optional<std::vector<FenceZone>>& zones() const { return zones_; }
  // The autopilot has not answered for a while, or refuses. It is still asked now and then.
  bool failing() const { return failing_; }

 private:
  void TakeItem(const mavlink::Frame& frame);
  void NoteProgress();

  mavlink::Target target_;
  bool running_ = true;
  std::optional<std::uint16_t> count_;
  std::uint16_t received_ = 0;
  std::vector<FenceZone> partial_;
  int corners_left_ = 0;  // Of the last polygon in partial_.
  int unanswered_ = 0;
  bool failing_ = false;
  TimeNs next_ns_ = 0;
  std::optional<std::vector<FenceZone>> zones_;
};

}  // namespace spanwise::autopilot
