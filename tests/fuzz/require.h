// What the fuzzers check besides crashes.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <string>

#include "absl/status/status.h"

namespace spanwise::fuzz {

inline void Require(bool holds, const char* promise) {
  if (holds) return;
  std::fprintf(stderr, "broken: %s\n", promise);
  std::abort();
}

inline void RequireClearRefusal(const absl::Status& status) {
  Require(absl::IsInvalidArgument(status), "a bad file is an invalid argument");
  Require(!status.message().empty() && status.message().size() < 1000, "the reason is short");
  Require(status.message().find('\n') == std::string::npos, "the reason is one line");
}

}  // namespace spanwise::fuzz
