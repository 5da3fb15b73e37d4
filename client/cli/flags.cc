#include "client/cli/flags.h"

#include "absl/strings/str_join.h"

namespace spanwise::cli {

Flag& Flags::AddSwitch(const std::string& name, const std::string& help, bool& target) {
  Flag& flag = Add(name, "", help, target);
  flag.default_text.clear();
  flag.is_switch = true;
  return flag;
}

Flag& Flags::AddChoice(const std::string& name, const std::vector<std::string>& choices,
                       const std::string& help, std::string& target) {
  const auto set = [choices, &target](std::string_view text) {
    const std::vector<std::string_view> words(choices.begin(), choices.end());
    int index = 0;
    absl::Status status = files::ParseChoice(text, words, index);
    if (status.ok()) target = choices[index];
    return status;
  };
  Flag& flag = AddCallback(name, absl::StrJoin(choices, "|"), help, set);
  flag.default_text = target;
  return flag;
}

Flag& Flags::AddCallback(const std::string& name, const std::string& value_name,
                         const std::string& help,
                         std::function<absl::Status(std::string_view)> set) {
  return flags_.emplace_back(Flag{name, value_name, help, std::move(set)});
}

}  // namespace spanwise::cli
