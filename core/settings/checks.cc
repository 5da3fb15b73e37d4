#include "core/settings/checks.h"

#include "absl/strings/str_format.h"

namespace spanwise {

std::string Describe(const Vec3& point) {
  if (!(point.array().abs() < 1e9).all()) {
    return absl::StrFormat("(%g, %g, %g)", point.x(), point.y(), point.z());
  }
  return absl::StrFormat("(%.2f, %.2f, %.2f)", point.x(), point.y(), point.z());
}

void InputCheck::Range(std::string_view name, std::optional<double> value, double low,
                       double high) {
  if (!value || (*value >= low && *value <= high)) return;
  Fail(absl::StrFormat("%s = %g must be between %g and %g", std::string(name), *value, low, high));
}

void InputCheck::Vector(std::string_view name, const Vec3& value, double max_abs) {
  if ((value.array().abs() <= max_abs).all()) return;
  Fail(absl::StrFormat("%s = %s must be finite and within ±%g", std::string(name), Describe(value),
                       max_abs));
}

void InputCheck::Bounds(std::string_view name, const Box& box) {
  if ((box.min.array() <= box.max.array() && box.min.array() <= kMaxCoordinateM &&
       box.max.array() >= -kMaxCoordinateM)
          .all()) {
    return;
  }
  Fail(absl::StrFormat("%s from %s to %s must have min ≤ max on each axis, and reach within ±%g m",
                       std::string(name), Describe(box.min), Describe(box.max), kMaxCoordinateM));
}

void InputCheck::Stamp(std::string_view name, TimeNs stamp_ns) {
  // Leaves room to add and subtract stamps, and holds Unix time until 2096.
  constexpr TimeNs kMaxStampNs = 4'000'000'000'000'000'000;
  if (stamp_ns >= 0 && stamp_ns <= kMaxStampNs) return;
  Fail(absl::StrFormat("%s = %d must be between 0 and %d", std::string(name), stamp_ns,
                       kMaxStampNs));
}

void InputCheck::Fail(std::string_view message) {
  if (status_.ok()) status_ = absl::InvalidArgumentError(std::string(message));
}

}  // namespace spanwise
