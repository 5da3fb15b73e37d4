#include "client/onboard/server_process.h"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <optional>

#include "absl/strings/str_cat.h"
#include "spanwise/link.h"

namespace spanwise {
namespace {

// Up to the first newline, or all that has come by the deadline.
std::string ReadLine(int descriptor, TimeNs deadline_ns) {
  constexpr int kPollMs = 100;
  std::string line;
  while (MonotonicNow() < deadline_ns) {
    pollfd readable{.fd = descriptor, .events = POLLIN};
    if (poll(&readable, 1, kPollMs) <= 0) continue;
    char c = 0;
    if (read(descriptor, &c, 1) <= 0 || c == '\n') break;
    line += c;
  }
  return line;
}

// The child's wait status, or nothing if it has not ended by the deadline.
std::optional<int> WaitForExit(pid_t pid, TimeNs deadline_ns) {
  constexpr int kPollUs = 1000;
  int result = 0;
  while (waitpid(pid, &result, WNOHANG) == 0) {
    if (MonotonicNow() >= deadline_ns) return std::nullopt;
    usleep(kPollUs);
  }
  return result;
}

// Returns 0 or an errno. The child gets a process group of its own, so that Ctrl-C reaches only the
// parent, which can then finish its work with the server.
int Spawn(std::vector<std::string> arguments, int input, int output, pid_t& pid) {
  std::vector<char*> argv;
  argv.reserve(arguments.size() + 1);
  for (std::string& argument : arguments) argv.push_back(argument.data());
  argv.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  const int error = posix_spawn(&pid, argv[0], &actions, &attributes, argv.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return error;
}

}  // namespace

absl::StatusOr<std::unique_ptr<ServerProcess>> ServerProcess::Start(ServerProcessOptions options) {
  if (options.program.empty()) {
    std::error_code error;
    options.program =
        std::filesystem::read_symlink("/proc/self/exe", error).replace_filename("spanwise-server");
  }
  std::unique_ptr<ServerProcess> server(new ServerProcess(std::move(options)));
  if (absl::Status status = server->Restart(); !status.ok()) return status;
  return server;
}

ServerProcess::~ServerProcess() { Stop().IgnoreError(); }

absl::Status ServerProcess::Stop() { return End(SIGTERM); }

void ServerProcess::Kill() { End(SIGKILL).IgnoreError(); }

absl::Status ServerProcess::Restart() {
  Kill();
  std::vector<std::string> arguments = {options_.program, "--listen=" + options_.listen,
                                        "--exit-with-parent"};
  arguments.insert(arguments.end(), options_.flags.begin(), options_.flags.end());
  int input[2] = {-1, -1};
  int output[2] = {-1, -1};
  const int error = pipe2(input, O_CLOEXEC) != 0 || pipe2(output, O_CLOEXEC) != 0
                        ? errno
                        : Spawn(std::move(arguments), input[0], output[1], pid_);
  close(input[0]);
  close(output[1]);
  const std::string line =
      error == 0 ? ReadLine(output[0], MonotonicNow() + ToNanos(options_.patience_s)) : "";
  close(output[0]);
  if (error != 0) {
    pid_ = 0;
    close(input[1]);
    return absl::UnavailableError(
        absl::StrCat("cannot start ", options_.program, ": ", std::strerror(error)));
  }
  lifeline_ = input[1];
  const std::string prefix = "listening on ";
  if (!line.starts_with(prefix)) {
    return absl::UnavailableError(
        absl::StrCat(options_.program, " did not start: ", End(SIGKILL).message()));
  }
  options_.listen = line.substr(prefix.size());
  return {};
}

absl::Status ServerProcess::End(int signal) {
  if (pid_ == 0) return {};
  kill(pid_, signal);
  kill(pid_, SIGCONT);  // A suspended process handles no signal.
  const std::optional<int> ending =
      WaitForExit(pid_, MonotonicNow() + ToNanos(options_.patience_s));
  if (!ending) {
    kill(pid_, SIGKILL);
    while (waitpid(pid_, nullptr, 0) < 0 && errno == EINTR) {
    }
  }
  pid_ = 0;
  close(lifeline_);
  if (!ending) {
    return absl::DeadlineExceededError(
        absl::StrCat("the server did not end within ", options_.patience_s, " s, and was killed"));
  }
  const int result = *ending;
  if (WIFSIGNALED(result)) {
    return absl::InternalError(absl::StrCat("the server was ended by signal ", WTERMSIG(result)));
  }
  if (WEXITSTATUS(result) == 0) return {};
  return absl::InternalError(absl::StrCat("the server exited with status ", WEXITSTATUS(result)));
}

}  // namespace spanwise
