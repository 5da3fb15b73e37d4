#include "client/cli/flags.h"

#include "absl/strings/str_join.h"

namespace spanwise::cli {

Flag& Flags::AddSwitch(std::string name, std::string help, bool& target) {
  Flag& flag = Add(std::move(name), "", std::move(help), target);
  flag.default_text.clear();
  flag.is_switch = true;
  return flag;
}

Flag& Flags::AddChoice(std::string name, const std::vector<std::string>& choices, std::string help,
                       std::string& target) {
  const auto set = [choices, &target](std::string_view text) {
    const std::vector<std::string_view> words(choices.begin(), choices.end());
    int index = 0;
    absl::Status status = files::ParseChoice(text, words, index);
    if (status.ok()) target = choices[index];
    return status;
  };
  Flag& flag = AddCallback(std::move(name), absl::StrJoin(choices, "|"), std::move(help), set);
  flag.default_text = target;
  return flag;
}

Flag& Flags::AddCallback(std::string name, std::string value_name, std::string help,
                         std::function<absl::Status(std::string_view)> set) {
  return flags_.emplace_back(
      Flag{std::move(name), std::move(value_name), std::move(help), std::move(set)});
}

}  // namespace spanwise::cli
