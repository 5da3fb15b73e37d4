// Keeps other sites that are open in the operator's browser away from the monitor.
#pragma once

#include <string>

#include "absl/status/status.h"

namespace spanwise::station {

// A header that is absent is empty.
struct RequestHeaders {
  std::string host;
  std::string origin;
  std::string fetch_site;  // Sec-Fetch-Site.
};

enum class Access {
  kPage,     // Any site may link to the page.
  kRead,     // The fleet and its streams.
  kCommand,  // Needs the page's own Origin, which no other site can forge.
};

// PermissionDenied with the reason, or OK. The port in Host is free, so that an SSH tunnel works.
absl::Status Admit(const RequestHeaders& headers, Access access);

}  // namespace spanwise::station
