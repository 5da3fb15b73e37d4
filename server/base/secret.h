// Comparing tokens and leases.
#pragma once

#include <string>

namespace spanwise::server {

// Takes a time that does not depend on where the two differ.
inline bool SameSecret(const std::string& given, const std::string& secret) {
  if (given.size() != secret.size()) return false;
  volatile int difference = 0;
  for (std::size_t i = 0; i < secret.size(); ++i) difference = difference | (given[i] ^ secret[i]);
  return difference == 0;
}

}  // namespace spanwise::server
