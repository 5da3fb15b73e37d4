// The `spanwise` program: finds the command, sets its flags and runs it.
// CLI11 is slow to compile, so no other file includes it.

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <iostream>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "client/cli/command.h"
#include "client/cli/help.h"
#include "core/status_macros.h"
#include "formats/text/words.h"

namespace spanwise::cli {
namespace {

using Arguments = std::vector<std::string>;

bool IsHelpFlag(const std::string& word) { return word == "--help" || word == "-h"; }

absl::Status RefuseExtra(const std::string& word, const std::deque<Flag>& flags) {
  if (!word.starts_with('-')) return files::Invalid("unexpected argument ", files::Quote(word));
  std::vector<std::string> names = {"--help"};
  for (const Flag& flag : flags) {
    if (flag.name.starts_with('-')) names.push_back(flag.name);
  }
  const std::string name = word.substr(0, word.find('='));
  return files::Invalid("unknown flag ", files::Quote(name), "; the nearest is ",
                        files::Nearest(name, names));
}

absl::Status SetFlags(const Arguments& arguments, std::deque<Flag>& flags) {
  CLI::App parser;
  parser.set_help_flag();
  parser.allow_extras();
  std::vector<const CLI::Option*> options;
  for (const Flag& flag : flags) {
    CLI::Option* option =
        flag.is_switch ? parser.add_flag(flag.name) : parser.add_option(flag.name);
    if (flag.repeatable && !flag.name.starts_with('-')) option->expected(1, -1)->allow_extra_args();
    options.push_back(option->take_all());
  }
  for (const std::string& word : arguments) {
    // CLI11 would take the next word for the value.
    if (word.starts_with("--") && word.find('=') == word.size() - 1) {
      return files::Invalid(word, " needs a value");
    }
  }
  try {
    parser.parse(Arguments(arguments.rbegin(), arguments.rend()));
  } catch (const CLI::ArgumentMismatch&) {
    return files::Invalid(arguments.back(), " needs a value");
  } catch (const CLI::ParseError& error) {
    return files::Invalid(error.what());
  }
  for (const std::string& word : parser.remaining()) {
    if (word != "--") return RefuseExtra(word, flags);
  }
  auto option = options.begin();
  for (Flag& flag : flags) {
    const Arguments& values = (*option++)->results();
    flag.given = !values.empty();
    if (flag.required && !flag.given) return files::Invalid(flag.name, " is required; see --help");
    for (const std::string& value : values) RETURN_IF_FAILED(files::At(flag.name, flag.set(value)));
  }
  return absl::OkStatus();
}

absl::StatusOr<Exit> RunCommand(const RegisteredCommand& registered, const Arguments& arguments) {
  const std::unique_ptr<Command> command = registered.create();
  Flags flags;
  command->Declare(flags);
  if (std::any_of(arguments.begin(), arguments.end(), IsHelpFlag)) {
    std::cout << CommandHelp(registered.info, flags.all());
    return Exit::kSuccess;
  }
  RETURN_IF_FAILED(SetFlags(arguments, flags.all()));
  return command->Run();
}

absl::StatusOr<Exit> Dispatch(Arguments arguments) {
  if (!arguments.empty() && arguments[0] == "--version") {
    std::cout << "spanwise " SPANWISE_VERSION "\n";
    return Exit::kSuccess;
  }
  if (!arguments.empty() && arguments[0] == "help") {
    arguments.erase(arguments.begin());
    arguments.emplace_back("--help");
  }
  std::string group;
  std::vector<std::string> names;
  for (const RegisteredCommand& command : RegisteredCommands()) {
    const std::string& name = command.info.name;
    const auto words =
        std::min(std::count(name.begin(), name.end(), ' ') + 1, std::ssize(arguments));
    if (absl::StrJoin(arguments.begin(), arguments.begin() + words, " ") == name) {
      return RunCommand(command, {arguments.begin() + words, arguments.end()});
    }
    if (!arguments.empty() && name.starts_with(arguments[0] + " ")) group = arguments[0];
    names.push_back(name);
  }
  const std::size_t next = group.empty() ? 0 : 1;
  if (next == arguments.size() || IsHelpFlag(arguments[next])) {
    const bool asked = next < arguments.size();
    (asked ? std::cout : std::cerr) << OverviewHelp(group);
    return asked ? Exit::kSuccess : Exit::kBadInput;
  }
  const std::string typed = absl::StrJoin(arguments.begin(), arguments.begin() + next + 1, " ");
  return files::Invalid("unknown command ", files::Quote(typed), "; the nearest is ",
                        files::Nearest(typed, names));
}

}  // namespace
}  // namespace spanwise::cli

int main(int argc, char** argv) {
  absl::StatusOr<spanwise::cli::Exit> exit;
  try {
    exit = spanwise::cli::Dispatch({argv + 1, argv + argc});
  } catch (const std::bad_alloc&) {
    exit = absl::InternalError("out of memory");
  } catch (const std::exception& error) {
    exit = absl::InternalError(error.what());
  }
  if (exit.ok() && !std::cout.flush()) exit = absl::InternalError("cannot write the output");
  if (exit.ok()) return static_cast<int>(*exit);
  std::cerr << "spanwise: " << absl::StrReplaceAll(exit.status().message(), {{"\n", " "}}) << "\n";
  return static_cast<int>(spanwise::cli::ExitFor(exit.status()));
}
