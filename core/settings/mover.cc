#include "spanwise/mover.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/settings/checks.h"

namespace spanwise {

absl::Status Validate(const Mover& mover) {
  constexpr std::size_t kLongestId = 64;
  // An airliner's, which ADS-B may report.
  constexpr double kFastestMS = 350;
  InputCheck check;
  if (mover.id.empty() || mover.id.size() > kLongestId) {
    check.Fail(
        absl::StrCat("a mover's id has ", mover.id.size(), " bytes, and needs 1 to ", kLongestId));
  } else if (absl::StartsWith(mover.id, "mover-")) {
    check.Fail(absl::StrCat("the id ", mover.id,
                            " begins with mover-, which is kept for tracks from the scans"));
  }
  const auto named = [&](const char* field) { return absl::StrCat(field, " of ", mover.id); };
  check.Stamp(named("stamp_ns"), mover.stamp_ns);
  check.Vector(named("the position"), mover.position);
  check.Vector(named("the velocity"), mover.velocity, kFastestMS);
  check.Range(named("radius_m"), mover.radius_m, 0, 1000);
  check.Range(named("height_m"), mover.height_m, 0, 1000);
  check.Range(named("position_doubt_m"), mover.position_doubt_m, 0, 1000);
  check.Range(named("velocity_doubt_m_s"), mover.velocity_doubt_m_s, 0, kFastestMS);
  check.Range(named("lifetime_s"), mover.lifetime_s, 0, 600);
  return check.status();
}

}  // namespace spanwise
