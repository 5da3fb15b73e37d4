#include "formats/text/values.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/status_macros.h"
#include "formats/text/words.h"

namespace spanwise::files {
namespace {

template <typename T>
std::optional<T> FromChars(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  T value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

template <typename T>
absl::Status ParseWhole(std::string_view text, T& value) {
  const std::optional<T> parsed = FromChars<T>(Trim(text));
  if (!parsed) {
    return Invalid(Quote(text), " is not a whole number from ", std::numeric_limits<T>::min(),
                   " to ", std::numeric_limits<T>::max());
  }
  value = *parsed;
  return absl::OkStatus();
}

template <std::size_t kCount>
absl::StatusOr<std::array<double, kCount>> ParseList(std::string_view text, bool may_be_infinite) {
  const std::size_t count = std::count(text.begin(), text.end(), ',') + 1;
  if (count != kCount) {
    return Invalid(Quote(text), " must be ", kCount, " numbers with commas between, not ", count);
  }
  std::array<double, kCount> values{};
  for (double& value : values) {
    const std::string_view item = text.substr(0, text.find(','));
    text.remove_prefix(std::min(text.size(), item.size() + 1));
    value = ToNumber(Trim(item)).value_or(0);
    if (!may_be_infinite || !std::isinf(value)) RETURN_IF_FAILED(ParseValue(item, value));
  }
  return values;
}

}  // namespace

std::optional<double> ToNumber(std::string_view text) { return FromChars<double>(text); }

absl::Status ParseValue(std::string_view text, bool& value) {
  constexpr std::array<std::string_view, 2> kWords = {"false", "true"};
  int index = 0;
  RETURN_IF_FAILED(ParseChoice(text, kWords, index));
  value = index == 1;
  return absl::OkStatus();
}

absl::Status ParseValue(std::string_view text, int& value) { return ParseWhole(text, value); }

absl::Status ParseValue(std::string_view text, std::int64_t& value) {
  return ParseWhole(text, value);
}

absl::Status ParseValue(std::string_view text, std::uint64_t& value) {
  return ParseWhole(text, value);
}

absl::Status ParseValue(std::string_view text, double& value) {
  const std::optional<double> parsed = ToNumber(Trim(text));
  if (!parsed || !std::isfinite(*parsed)) {
    const bool has_comma = text.find(',') != std::string_view::npos;
    return Invalid(Quote(text), " is not a finite number",
                   has_comma ? " (the decimal mark is a point)" : "");
  }
  value = *parsed;
  return absl::OkStatus();
}

absl::Status ParseValue(std::string_view text, std::string& value) {
  value = text;
  return absl::OkStatus();
}

absl::Status ParseValue(std::string_view text, std::filesystem::path& value) {
  if (text.empty()) return Invalid("the path is empty");
  value = text;
  return absl::OkStatus();
}

absl::Status ParseValue(std::string_view text, Vec3& value) {
  ASSIGN_OR_FAIL(const auto numbers, ParseList<3>(text, /*may_be_infinite=*/false));
  value = Vec3(numbers.data());
  return absl::OkStatus();
}

absl::Status ParseValue(std::string_view text, std::array<double, 4>& value) {
  ASSIGN_OR_FAIL(value, ParseList<4>(text, /*may_be_infinite=*/false));
  return absl::OkStatus();
}

absl::Status ParseValue(std::string_view text, Box& value) {
  ASSIGN_OR_FAIL(const auto numbers, ParseList<6>(text, /*may_be_infinite=*/true));
  value = {Vec3(numbers.data()), Vec3(numbers.data() + 3)};
  return absl::OkStatus();
}

absl::Status ParseChoice(std::string_view text, std::span<const std::string_view> choices,
                         int& index) {
  const auto found = std::find(choices.begin(), choices.end(), Lower(Trim(text)));
  if (found == choices.end()) {
    std::string list;
    for (const std::string_view choice : choices) (list += list.empty() ? "" : ", ") += choice;
    return Invalid(Quote(text), " is not one of ", list);
  }
  index = static_cast<int>(found - choices.begin());
  return absl::OkStatus();
}

std::string FormatNumber(double value) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr};
}

}  // namespace spanwise::files
