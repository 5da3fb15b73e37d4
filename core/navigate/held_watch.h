// Checks the spans that a vehicle holds against a map that keeps changing.
#pragma once

#include <cstdint>
#include <optional>

#include "core/certificate/clearance.h"

namespace spanwise {

class HeldWatch {
 public:
  // As CheckClearance(), but at no cost while neither the spans nor the world have changed since
  // they last passed. `revision` tells one set of spans from another.
  Verdict Check(const Trajectory& held, std::uint64_t revision, TimeNs from_ns, const World& world,
                double radius_m) {
    const Versions present = {revision, world.version()};
    if (passed_ == present) return {};
    Verdict clear = CheckClearance(held, from_ns, world, radius_m);
    if (clear) passed_ = present;
    return clear;
  }

 private:
  struct Versions {
    bool operator==(const Versions&) const = default;

    std::uint64_t spans;
    std::uint64_t world;
  };

  std::optional<Versions> passed_;
};

}  // namespace spanwise
