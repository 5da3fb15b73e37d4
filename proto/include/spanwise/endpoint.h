// Where a server is, and how to be let in.
#pragma once

#include <string>

namespace spanwise {

struct Endpoint {
  std::string address = "127.0.0.1:50051";  // HOST:PORT.
  // Speaks TLS, and trusts the system's authorities. A `ca_file` implies it.
  bool tls = false;
  // A PEM file with the authority, or the self-signed certificate, to trust instead.
  std::string ca_file;
  // The secret of a vehicle, an operator or a viewer.
  std::string token;
  // Lets the token travel without TLS to an address that is not loopback.
  bool insecure = false;
};

}  // namespace spanwise
