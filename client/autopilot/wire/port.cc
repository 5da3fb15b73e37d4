#include "client/autopilot/wire/port.h"

#include <fcntl.h>
#include <linux/sockios.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <termios.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstring>
#include <map>
#include <system_error>
#include <tuple>

#include "core/status_macros.h"
#include "formats/text/values.h"
#include "formats/text/words.h"

namespace spanwise::autopilot {
namespace {

using files::Invalid;

constexpr std::size_t kReadBytes = 8192;
constexpr int kMaxQueuedBytes = 512;

absl::Status SystemFault(std::string_view what) {
  return Invalid("cannot ", what, ": ", std::generic_category().message(errno));
}

class DescriptorPort : public Port {
 public:
  DescriptorPort() = default;
  DescriptorPort(const DescriptorPort&) = delete;
  DescriptorPort& operator=(const DescriptorPort&) = delete;
  ~DescriptorPort() override { Replace(-1); }

  int descriptor() const final { return descriptor_; }

 protected:
  void Replace(int descriptor) {
    if (descriptor_ >= 0) close(descriptor_);
    descriptor_ = descriptor;
  }

 private:
  int descriptor_ = -1;
};

struct SocketAddress {
  sockaddr_storage storage{};
  socklen_t size = 0;

  const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&storage); }
};

absl::StatusOr<SocketAddress> Resolve(const std::string& host, int port) {
  const addrinfo hints{.ai_family = host.find(':') == std::string::npos ? AF_INET : AF_INET6};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), std::to_string(port).c_str(), &hints, &found)) {
    return Invalid("cannot find the host ", files::Quote(host), ": ", gai_strerror(error));
  }
  SocketAddress address{.size = found->ai_addrlen};
  std::memcpy(&address.storage, found->ai_addr, address.size);
  freeaddrinfo(found);
  return address;
}

class UdpPort : public DescriptorPort {
 public:
  absl::Status Attach(const SocketAddress& address, bool listens) {
    Replace(socket(address.storage.ss_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (descriptor() < 0 ||
        (listens ? bind : connect)(descriptor(), address.get(), address.size) != 0) {
      return SystemFault(listens ? "listen there" : "send there");
    }
    return absl::OkStatus();
  }

  std::string Read() override {
    char bytes[kReadBytes];
    sender_.size = sizeof sender_.storage;
    const ssize_t size = recvfrom(descriptor(), bytes, sizeof bytes, 0,
                                  reinterpret_cast<sockaddr*>(&sender_.storage), &sender_.size);
    return {bytes, bytes + std::max<ssize_t>(size, 0)};
  }

  void AnswerLastSender() override { peer_ = sender_; }

  void Write(std::string_view bytes) override {
    sendto(descriptor(), bytes.data(), bytes.size(), 0, peer_.size == 0 ? nullptr : peer_.get(),
           peer_.size);
  }

 private:
  SocketAddress sender_;
  SocketAddress peer_;
};

class TcpPort : public DescriptorPort {
 public:
  explicit TcpPort(const SocketAddress& address) : address_(address) {}

  std::string Read() override {
    char bytes[kReadBytes];
    if (descriptor() < 0) Connect();
    if (descriptor() < 0) return {};
    const ssize_t size = recv(descriptor(), bytes, sizeof bytes, 0);
    if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR)) Replace(-1);
    return {bytes, bytes + std::max<ssize_t>(size, 0)};
  }

  void Write(std::string_view bytes) override {
    int unsent = 0;
    if (ioctl(descriptor(), SIOCOUTQNSD, &unsent) != 0 || unsent > kMaxQueuedBytes) return;
    send(descriptor(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
  }

 private:
  // A refusal shows in the next Read().
  void Connect() {
    constexpr auto kRetryPeriod = std::chrono::milliseconds(200);
    // TCP would deliver old setpoints after an outage. Giving up the connection discards them.
    constexpr int kGiveUpMs = 500;
    constexpr int kOn = 1;
    const auto now = std::chrono::steady_clock::now();
    if (now < retry_at_) return;
    retry_at_ = now + kRetryPeriod;
    Replace(socket(address_.storage.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (descriptor() < 0) return;
    setsockopt(descriptor(), IPPROTO_TCP, TCP_NODELAY, &kOn, sizeof kOn);
    setsockopt(descriptor(), IPPROTO_TCP, TCP_USER_TIMEOUT, &kGiveUpMs, sizeof kGiveUpMs);
    if (connect(descriptor(), address_.get(), address_.size) != 0 && errno != EINPROGRESS)
      Replace(-1);
  }

  SocketAddress address_;
  std::chrono::steady_clock::time_point retry_at_;
};

class SerialPort : public DescriptorPort {
 public:
  absl::Status Attach(const std::string& device, int baud) {
    const std::map<int, speed_t> speeds = {
        {57600, B57600},     {115200, B115200},  {230400, B230400},   {460800, B460800},
        {500000, B500000},   {921600, B921600},  {1000000, B1000000}, {1500000, B1500000},
        {2000000, B2000000}, {3000000, B3000000}};
    if (!speeds.contains(baud))
      return Invalid(baud, " baud is not a standard rate from 57600 to 3000000");
    device_ = device;
    speed_ = speeds.at(baud);
    return Reopen();
  }

  std::string Read() override {
    char bytes[kReadBytes];
    if (descriptor() < 0 && !Reopen().ok()) return {};
    const ssize_t size = read(descriptor(), bytes, sizeof bytes);
    if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR)) Replace(-1);
    return {bytes, bytes + std::max<ssize_t>(size, 0)};
  }

  void Write(std::string_view bytes) override {
    int queued = 0;
    if (ioctl(descriptor(), TIOCOUTQ, &queued) == 0 && queued > kMaxQueuedBytes) return;
    std::ignore = write(descriptor(), bytes.data(), bytes.size());
  }

 private:
  absl::Status Reopen() {
    Replace(open(device_.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
    absl::Status status = descriptor() < 0 ? SystemFault("open it") : Configure();
    if (!status.ok()) Replace(-1);
    return status;
  }

  absl::Status Configure() const {
    termios mode{};
    if (tcgetattr(descriptor(), &mode) != 0) return Invalid("it is not a serial port");
    if (flock(descriptor(), LOCK_EX | LOCK_NB) != 0) return Invalid("another program is using it");
    cfmakeraw(&mode);
    mode.c_cflag = (mode.c_cflag | CLOCAL | CREAD) & ~(CRTSCTS | CSTOPB);
    mode.c_iflag &= ~IXOFF;
    if (cfsetspeed(&mode, speed_) != 0 || tcsetattr(descriptor(), TCSAFLUSH, &mode) != 0)
      return SystemFault("set its rate");
    return absl::OkStatus();
  }

  std::string device_;
  speed_t speed_ = B0;
};

absl::StatusOr<std::unique_ptr<Port>> OpenPort(std::string_view address) {
  const std::size_t start = address.find("://");
  const std::size_t colon = address.rfind(':');
  const std::string_view scheme = address.substr(0, start);
  int number = 0;
  if (start == std::string_view::npos || colon <= start + 3 ||
      !files::ParseValue(address.substr(colon + 1), number).ok() ||
      (scheme != "udpin" && scheme != "udpout" && scheme != "tcp" && scheme != "serial")) {
    return Invalid(
        "it must be udpin://HOST:PORT, udpout://HOST:PORT, tcp://HOST:PORT or "
        "serial://DEVICE:BAUD");
  }
  std::string name(address.substr(start + 3, colon - start - 3));
  if (scheme == "serial") {
    auto port = std::make_unique<SerialPort>();
    RETURN_IF_FAILED(port->Attach(name, number));
    return port;
  }
  if (number < 1 || number > 65535) return Invalid("the port must be from 1 to 65535");
  std::erase_if(name, [](char c) { return c == '[' || c == ']'; });
  ASSIGN_OR_FAIL(const SocketAddress peer, Resolve(name, number));
  if (scheme == "tcp") return std::make_unique<TcpPort>(peer);
  auto port = std::make_unique<UdpPort>();
  RETURN_IF_FAILED(port->Attach(peer, scheme == "udpin"));
  return port;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Port>> Port::Open(std::string_view address) {
  auto port = OpenPort(address);
  if (!port.ok()) return files::At(address, port.status());
  return port;
}

}  // namespace spanwise::autopilot
