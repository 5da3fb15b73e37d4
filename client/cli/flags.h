// The flags and arguments of one command, as plain data.
#pragma once

#include <deque>
#include <functional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "absl/status/status.h"
#include "formats/text/values.h"

namespace spanwise::cli {

struct Flag {
  std::string name;        // "--max-vel", or "FILE" for a positional argument.
  std::string value_name;  // "M/S". Empty for a switch or a positional argument.
  std::string help;
  // Called with each value given. Its error is shown after the flag's name.
  std::function<absl::Status(std::string_view)> set;
  std::string default_text;  // For the help.
  std::string group;         // A heading in the help.
  bool is_switch = false;
  bool required = false;
  bool repeatable = false;  // Otherwise the last value wins.
  bool given = false;       // Set before the command runs.
};

// Each method returns the new flag, which stays where it is: `Add(...).required = true`.
// A target must outlive the parsing, and keeps its value if the flag is not given.
class Flags {
 public:
  // T is any type that files::ParseValue reads: a number, string, path, Vec3, Box or an optional.
  template <typename T>
  Flag& Add(const std::string& name, const std::string& value_name, const std::string& help,
            T& target) {
    Flag& flag = AddCallback(name, value_name, help, [&target](std::string_view text) {
      return files::ParseValue(text, target);
    });
    if constexpr (std::is_integral_v<T>) flag.default_text = std::to_string(target);
    if constexpr (std::is_floating_point_v<T>) flag.default_text = files::FormatNumber(target);
    if constexpr (std::is_convertible_v<T, std::string>) flag.default_text = target;
    return flag;
  }

  // A flag that may be repeated, or a positional argument that takes all that are left.
  template <typename T>
  Flag& Add(const std::string& name, const std::string& value_name, const std::string& help,
            std::vector<T>& target) {
    Flag& flag = AddCallback(name, value_name, help, [&target](std::string_view text) {
      return files::ParseValue(text, target.emplace_back());
    });
    flag.repeatable = true;
    return flag;
  }

  // A positional argument, which is required.
  template <typename T>
  Flag& AddArgument(const std::string& name, const std::string& help, T& target) {
    Flag& flag = Add(name, "", help, target);
    flag.required = true;
    return flag;
  }

  // `--name` sets the target, and `--name=false` clears it.
  Flag& AddSwitch(const std::string& name, const std::string& help, bool& target);

  // One of a few lower-case words.
  Flag& AddChoice(const std::string& name, const std::vector<std::string>& choices,
                  const std::string& help, std::string& target);

  Flag& AddCallback(const std::string& name, const std::string& value_name, const std::string& help,
                    std::function<absl::Status(std::string_view)> set);

  std::deque<Flag>& all() { return flags_; }

 private:
  std::deque<Flag> flags_;
};

}  // namespace spanwise::cli
