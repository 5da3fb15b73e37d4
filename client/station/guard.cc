#include "client/station/guard.h"

#include <algorithm>
#include <string_view>

#include "absl/strings/ascii.h"

namespace spanwise::station {
namespace {

// A site whose own name has been pointed at 127.0.0.1 still sends that name.
bool NamesLoopback(std::string_view host) {
  for (const std::string_view name : {"127.0.0.1", "localhost", "[::1]"}) {
    if (!host.starts_with(name)) continue;
    const std::string_view port = host.substr(name.size());
    return port.empty() ||
           (port.front() == ':' && std::all_of(port.begin() + 1, port.end(), absl::ascii_isdigit));
  }
  return false;
}

}  // namespace

absl::Status Admit(const RequestHeaders& headers, Access access) {
  if (!NamesLoopback(headers.host)) {
    return absl::PermissionDeniedError("the Host must be 127.0.0.1, localhost or [::1]");
  }
  if (access == Access::kPage) return absl::OkStatus();
  const bool own_origin = headers.origin == "http://" + headers.host;
  const bool other_site = headers.fetch_site == "cross-site" || headers.fetch_site == "same-site";
  if (!other_site && (own_origin || (access == Access::kRead && headers.origin.empty()))) {
    return absl::OkStatus();
  }
  return absl::PermissionDeniedError("the Origin must be the monitor's own page");
}

}  // namespace spanwise::station
