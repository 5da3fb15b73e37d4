// Checks on input whose errors name the field, its value and the rule, and how values are printed.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "spanwise/geometry.h"

namespace spanwise {

// No vehicle is faster, and no unwrapped yaw is larger.
inline constexpr double kMaxSpeedMS = 100;
inline constexpr double kMaxYawRad = 1e6;

// "(1.00, 2.00, 3.00)".
std::string Describe(const Vec3& point);

// Keeps the first fault that it is shown.
class InputCheck {
 public:
  // An unset value passes. NaN never does.
  void Range(std::string_view name, std::optional<double> value, double low, double high);
  // Each component must be finite, and no larger than `max_abs`.
  void Vector(std::string_view name, const Vec3& value, double max_abs = kMaxCoordinateM);
  // The sides may be infinite, but the box must hold a finite point.
  void Bounds(std::string_view name, const Box& box);
  void Stamp(std::string_view name, TimeNs stamp_ns);
  void Fail(std::string_view message);

  const absl::Status& status() const { return status_; }

 private:
  absl::Status status_;
};

}  // namespace spanwise
