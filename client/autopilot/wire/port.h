// The wire to an autopilot: UDP, TCP or a serial port.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace spanwise::autopilot {

// Nothing here blocks.
class Port {
 public:
  // `address` is one of
  //   udpin://HOST:PORT      listens, and answers where the autopilot's messages come from
  //   udpout://HOST:PORT     sends to an autopilot that listens
  //   tcp://HOST:PORT        connects to one that listens, and keeps trying
  //   serial://DEVICE:BAUD   is opened again if it vanishes, as a USB port does in a reboot
  static absl::StatusOr<std::unique_ptr<Port>> Open(std::string_view address);

  virtual ~Port() = default;

  // For poll(). It is -1 while a serial port or a connection is gone.
  virtual int descriptor() const = 0;
  // One datagram, or what has arrived on a stream. Empty if there is nothing.
  virtual std::string Read() = 0;
  // Says that the last Read() came from the autopilot.
  virtual void AnswerLastSender() {}
  // Drops the bytes if they cannot go soon, as a late setpoint is worse than none.
  virtual void Write(std::string_view bytes) = 0;
};

}  // namespace spanwise::autopilot
