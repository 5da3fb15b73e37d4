// A command of the `spanwise` program. Each is one file that registers itself:
//
//   class Hover : public Command {
//     void Declare(Flags& flags) override {
//       flags.Add("--height", "M", "Height above the start", height_m_);
//     }
//     absl::StatusOr<Exit> Run() override { ... }
//     double height_m_ = 1;
//   };
//   const Registration<Hover> kHover({.name = "hover", .summary = "Holds a height",
//                                     .example = "spanwise hover --height=2"});
//
// Its folder adds it to the program with spanwise_commands() in CMake.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/flags.h"

namespace spanwise::cli {

// The program's exit status.
enum class Exit {
  kSuccess = 0,
  kFailure = 1,  // The input was fine, but the job was not done: a goal was missed, a link died.
  kBadInput = 2,
};

class Command {
 public:
  virtual ~Command() = default;

  // Binds flags to members. It runs for --help too, so it must do no work.
  virtual void Declare(Flags& flags) = 0;

  // Runs once the flags have been set. An error is printed as one line, and exits with ExitFor.
  virtual absl::StatusOr<Exit> Run() = 0;
};

// kFailure for Unavailable, DeadlineExceeded, Aborted, Cancelled, Internal and Unknown.
// kBadInput for every other error.
Exit ExitFor(const absl::Status& status);

struct CommandInfo {
  std::string name;     // "plan", or "map info" for a command within a group.
  std::string summary;  // One line, with no full stop.
  std::string example;  // One or more whole command lines.
  std::string details;  // Optional paragraphs for the command's own help.
};

struct RegisteredCommand {
  CommandInfo info;
  std::function<std::unique_ptr<Command>()> create;
};

std::vector<RegisteredCommand>& RegisteredCommands();

template <typename SomeCommand>
struct Registration {
  explicit Registration(CommandInfo info) {
    RegisteredCommands().push_back(
        {std::move(info), [] { return std::make_unique<SomeCommand>(); }});
  }
};

}  // namespace spanwise::cli
