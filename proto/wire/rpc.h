// What the server and its clients share of the transport.
#pragma once

#include <grpcpp/support/status.h>

#include <string>

#include "absl/status/statusor.h"

namespace spanwise::wire {

inline constexpr int kMaxMessageBytes = 64 << 20;

// Each end pings a quiet connection this often, and gives it up if no answer comes in time.
inline constexpr int kKeepaliveMs = 2000;
inline constexpr int kKeepaliveTimeoutMs = 5000;

inline grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

inline absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

// Whether HOST:PORT, or unix:PATH, can be reached from this machine alone.
bool IsLoopback(const std::string& address);

// The text of a file of certificates or a key.
absl::StatusOr<std::string> ReadPem(const std::string& path);

}  // namespace spanwise::wire
