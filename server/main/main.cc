#include <grpc/support/log.h>
#include <malloc.h>
#include <poll.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>

#include "proto/wire/health.h"
#include "server/main/flags.h"
#include "server/main/recording.h"

namespace spanwise::server {
namespace {

int Fail(const absl::Status& status, int exit_status) {
  FlushLog();
  std::fprintf(stderr, "spanwise-server: %s\n", std::string(status.message()).c_str());
  return exit_status;
}

// Must run before any thread starts, so that none of them takes the signals.
int CatchShutdownSignals() {
  std::signal(SIGPIPE, SIG_IGN);
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  sigprocmask(SIG_BLOCK, &signals, nullptr);
  return signalfd(-1, &signals, SFD_CLOEXEC);
}

// Returns why to shut down.
const char* ServeUntilTold(Server& server, int signals, bool exit_with_parent) {
  constexpr int kSweepPeriodMs = 5000;
  pollfd sources[] = {{signals, POLLIN}, {exit_with_parent ? STDIN_FILENO : -1, POLLIN}};
  while (true) {
    poll(sources, std::size(sources), kSweepPeriodMs);
    if (sources[0].revents != 0) return "on a signal";
    char ignored[256];
    if (sources[1].revents != 0 && read(STDIN_FILENO, ignored, sizeof ignored) <= 0) {
      return "as the parent has ended";
    }
    server.Sweep();
  }
}

void TuneAllocator() {
#ifdef __GLIBC__
  // Scans come and go in blocks of megabytes. Kept in the heap, they cost no page faults.
  mallopt(M_MMAP_THRESHOLD, 16 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
#endif
}

int Verify(const std::string& path) {
  const absl::StatusOr<std::string> verdict = VerifyRecording(path);
  if (verdict.ok()) return std::puts(verdict->c_str()) < 0 ? 1 : 0;
  return Fail(verdict.status(), absl::IsAborted(verdict.status()) ? 1 : kBadInputExit);
}

int Run(const Flags& flags) {
  gpr_set_log_function([](gpr_log_func_args* line) {
    if (line->severity == GPR_LOG_SEVERITY_ERROR) LogRefusal("grpc", line->message);
  });
  if (flags.probe) {
    const absl::Status health = CheckHealth(*flags.probe);
    return health.ok() ? 0 : Fail(health, 1);
  }
  if (flags.verify_file) return Verify(*flags.verify_file);
  const int signals = CatchShutdownSignals();
  TuneAllocator();
  ServerOptions options = flags.server;
  Recording recording(flags.record_file);
  if (!flags.record_file.empty()) options.observers.push_back(recording.observers());
  absl::StatusOr<std::unique_ptr<Server>> started = Server::Start(std::move(options));
  if (!started.ok()) return Fail(started.status(), kBadInputExit);
  // Only now, so that a server which cannot listen leaves another's recording alone.
  if (const absl::Status status = recording.Start(); !status.ok()) {
    return Fail(status, kBadInputExit);
  }
  std::unique_ptr<Server> server = *std::move(started);
  SetLogLevel(flags.log);
  std::printf("listening on %s\n", server->address().c_str());
  std::fflush(stdout);
  Log(LogLevel::kInfo, "server",
      "version " SPANWISE_VERSION " on " + server->address() +
          (flags.server.tls_cert_file.empty() ? ", without TLS" : ", with TLS") +
          (flags.server.credentials_file.empty() ? ", open to all" : ", with credentials"));
  if (!server->metrics_address().empty()) {
    Log(LogLevel::kInfo, "server", "metrics on http://" + server->metrics_address() + "/metrics");
  }
  const char* why = ServeUntilTold(*server, signals, flags.exit_with_parent);
  Log(LogLevel::kInfo, "server", std::string("shutting down ") + why);
  server.reset();
  if (const absl::Status status = recording.Finish(); !status.ok()) return Fail(status, 1);
  FlushLog();
  return 0;
}

}  // namespace
}  // namespace spanwise::server

int main(int argc, char** argv) try {
  spanwise::server::Flags flags;
  if (const auto exit_status = spanwise::server::ParseFlags(argc, argv, flags)) return *exit_status;
  return spanwise::server::Run(flags);
} catch (const std::exception& error) {
  std::fprintf(stderr, "spanwise-server: %s\n", error.what());
  return 1;
}
