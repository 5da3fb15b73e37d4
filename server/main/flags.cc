#include "server/main/flags.h"

#include <CLI/CLI.hpp>
#include <cstdio>

namespace spanwise::server {

std::optional<int> ParseFlags(int argc, char** argv, Flags& flags) {
  CLI::App app("Plans certified trajectories for quadrotors, over gRPC.", "spanwise-server");
  app.footer(
      "Example:\n  spanwise-server --listen=0.0.0.0:50051 --tls-cert=server.pem "
      "--tls-key=server.key --credentials=tokens.txt");
  app.set_version_flag("--version", "spanwise-server " SPANWISE_VERSION);
  app.option_defaults()->always_capture_default();

  ServerOptions& server = flags.server;
  app.add_option("--listen", server.listen, "HOST:PORT or unix:PATH. Port 0 takes a free one");
  app.add_option("--metrics", server.metrics_listen, "Serves Prometheus metrics on HOST:PORT");
  app.add_option("--tls-cert", server.tls_cert_file, "The server's certificate chain, as PEM");
  app.add_option("--tls-key", server.tls_key_file, "Its private key, as PEM");
  app.add_option("--credentials", server.credentials_file,
                 "A file of tokens for vehicles, operators and viewers");
  app.add_flag("--insecure", server.insecure,
               "Allows listening beyond loopback without TLS and credentials");

  Limits& limits = server.limits;
  int max_map_mib = static_cast<int>(limits.max_map_bytes >> 20);
  app.add_option("--max-vehicles", limits.max_vehicles, "Sessions at once")
      ->check(CLI::Range(1, 10'000));
  app.add_option("--max-watchers", limits.max_watchers, "Watch and SubscribeSpans streams at once")
      ->check(CLI::Range(0, 10'000));
  app.add_option("--max-map-mib", max_map_mib, "The memory of one vehicle's map")
      ->check(CLI::Range(1, 1 << 20));

  app.add_option("--record", flags.record_file,
                 "Keeps every input and output of every flight in this MCAP file");
  app.add_option("--verify", flags.verify_file,
                 "Serves nothing: exits with 0 if this recording's inputs give its outputs");

  std::string log = "info";
  app.add_option("--log", log, "What goes to standard error")
      ->check(CLI::IsMember({"error", "warning", "info"}));
  app.add_flag("--exit-with-parent", flags.exit_with_parent,
               "Shuts down when standard input closes, as a parent's pipe does when it ends");
  Endpoint probe{.address = ""};
  CLI::Option* probe_flag =
      app.add_option("--probe", probe.address,
                     "Serves nothing: exits with 0 if the server at HOST:PORT is healthy");
  app.add_option("--probe-ca", probe.ca_file, "Probes over TLS, trusting this PEM file")
      ->needs(probe_flag);

  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    std::fprintf(stderr, "spanwise-server: %s\n", error.what());
    return kBadInputExit;
  }
  limits.max_map_bytes = std::int64_t{max_map_mib} << 20;
  if (log != "info") flags.log = log == "error" ? LogLevel::kError : LogLevel::kWarning;
  if (*probe_flag) flags.probe = probe;
  return std::nullopt;
}

}  // namespace spanwise::server
