#include "client/cli/help.h"

#include <algorithm>
#include <map>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"

namespace spanwise::cli {
namespace {

std::string FlagLine(const Flag& flag) {
  constexpr int kColumn = 27;
  std::string name = flag.name;
  if (name.starts_with('-') && !flag.is_switch) name += "=" + flag.value_name;
  if (std::ssize(name) > kColumn) name += "\n" + std::string(kColumn + 2, ' ');
  const bool shows_default = !flag.default_text.empty() && !flag.is_switch && !flag.required;
  return absl::StrFormat("  %-*s  %s%s\n", kColumn, name, flag.help,
                         shows_default ? " [" + flag.default_text + "]" : "");
}

}  // namespace

std::string OverviewHelp(const std::string& group) {
  const std::string prefix = group.empty() ? "" : group + " ";
  std::map<std::string, std::string> summaries;
  for (const RegisteredCommand& command : RegisteredCommands()) {
    if (command.info.name.starts_with(prefix)) summaries[command.info.name] = command.info.summary;
  }
  std::string text =
      "Spanwise keeps a quadrotor flying safely through a world that it is still discovering.\n\n"
      "Usage: spanwise " +
      prefix + "COMMAND [FLAGS]\n\nCommands:\n";
  for (const auto& [name, summary] : summaries) {
    absl::StrAppendFormat(&text, "  %-14s %s\n", name, summary);
  }
  return text +
         "\n`spanwise COMMAND --help` shows its flags and an example, and `spanwise --version` the "
         "release.\n"
         "The exit status is 0 for success, 1 if the job was not done, and 2 for bad input.\n";
}

std::string CommandHelp(const CommandInfo& info, const std::deque<Flag>& flags) {
  std::string usage = "spanwise " + info.name;
  std::vector<std::string> groups = {""};
  for (const Flag& flag : flags) {
    if (std::find(groups.begin(), groups.end(), flag.group) == groups.end())
      groups.push_back(flag.group);
    if (!flag.name.starts_with('-')) {
      const std::string word = flag.name + (flag.repeatable ? "..." : "");
      usage += flag.required ? " " + word : " [" + word + "]";
    } else if (flag.required) {
      usage += " " + flag.name + "=" + flag.value_name;
    }
  }
  std::string text = info.summary + ".\n\nUsage: " + usage + " [FLAGS]\n";
  if (!info.details.empty()) text += "\n" + info.details + "\n";
  text += "\nExample:\n  " + absl::StrReplaceAll(info.example, {{"\n", "\n  "}}) + "\n";
  for (const std::string& group : groups) {
    std::string lines;
    for (const Flag& flag : flags) {
      if (flag.group == group) lines += FlagLine(flag);
    }
    if (!lines.empty()) text += "\n" + (group.empty() ? "Flags" : group) + ":\n" + lines;
  }
  return text;
}

}  // namespace spanwise::cli
