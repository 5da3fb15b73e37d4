// Who may do what.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "spanwise/v1/planner.pb.h"

namespace spanwise::server {

// Each includes those before it.
enum class Ability {
  kWatch,
  kCommand,  // Routes, stops, keep-outs, prior maps and plans.
  kFly,      // The lease, states and scans.
};

struct Caller {
  v1::Role role = v1::ROLE_UNSPECIFIED;  // Unspecified if the server asks for no credentials.
  std::string name;                      // A vehicle's is its id.

  // PermissionDenied unless the role allows this. An empty id stands for no vehicle in particular.
  absl::Status May(Ability ability, const std::string& vehicle_id) const;
};

// The tokens that a server accepts. One that is made by default lets everyone do everything.
class Access {
 public:
  // `bytes` are a credentials file, as in docs/server.md. An error names the line, never a token.
  static absl::StatusOr<Access> Parse(std::string_view bytes);
  static absl::StatusOr<Access> Read(const std::string& path);

  // `authorization` is the header's value. Unauthenticated unless it holds a known token.
  absl::StatusOr<Caller> Identify(const std::string& authorization) const;

 private:
  struct Entry {
    Caller caller;
    std::string token;
  };

  absl::Status Add(const std::vector<std::string>& words);

  std::vector<Entry> entries_;
};

}  // namespace spanwise::server
