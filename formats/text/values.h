// Values as they are written in a flag or a settings file.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "spanwise/geometry.h"

namespace spanwise::files {

// A decimal number with a point, whatever the locale. "nan" and "inf" are numbers too.
std::optional<double> ToNumber(std::string_view text);

// Each reads all of `text`, or says what it expected and leaves `value` alone. NaN never passes,
// and infinity only as the side of a box.
absl::Status ParseValue(std::string_view text, bool& value);
absl::Status ParseValue(std::string_view text, int& value);
absl::Status ParseValue(std::string_view text, std::int64_t& value);
absl::Status ParseValue(std::string_view text, std::uint64_t& value);
absl::Status ParseValue(std::string_view text, double& value);
absl::Status ParseValue(std::string_view text, std::string& value);
absl::Status ParseValue(std::string_view text, std::filesystem::path& value);
absl::Status ParseValue(std::string_view text, Vec3& value);                   // X,Y,Z
absl::Status ParseValue(std::string_view text, std::array<double, 4>& value);  // A,B,C,D
absl::Status ParseValue(std::string_view text, Box& value);                    // X0,Y0,Z0,X1,Y1,Z1

template <typename T>
absl::Status ParseValue(std::string_view text, std::optional<T>& value) {
  T parsed{};
  absl::Status status = ParseValue(text, parsed);
  if (status.ok()) value = parsed;
  return status;
}

// The index of `text` among `choices`, in any letter case.
absl::Status ParseChoice(std::string_view text, std::span<const std::string_view> choices,
                         int& index);

// The shortest text that reads back as `value`.
std::string FormatNumber(double value);

}  // namespace spanwise::files
