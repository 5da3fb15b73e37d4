#include "server/engine/outside_movers.h"

#include <algorithm>
#include <set>

#include "absl/strings/str_format.h"
#include "core/status_macros.h"
#include "proto/wire/movers.h"
#include "proto/wire/wire.h"
#include "server/base/limits.h"
#include "server/engine/pose_history.h"

namespace spanwise::server {
namespace {

absl::Status CheckMoverStamps(std::span<const Mover> movers, TimeNs now_ns) {
  const auto age_s = [now_ns](const Mover& mover) { return ToSeconds(now_ns - mover.stamp_ns); };
  const auto refuse = [&](const Mover& mover, const std::string& fault) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "the stamp of the mover %s is %.3f s %s: stamps are on the vehicle's clock, or else 0",
        wire::Quote(mover.id), std::abs(age_s(mover)), fault));
  };
  for (const Mover& mover : movers) {
    if (mover.stamp_ns - now_ns > PoseHistory::kReachNs) {
      return refuse(mover, "after the latest state's");
    }
  }
  // A feed may well hold a stale track among its fresh ones.
  const auto has_expired = [&](const Mover& mover) {
    return mover.lifetime_s > 0 && age_s(mover) > mover.lifetime_s;
  };
  if (movers.empty() || !std::ranges::all_of(movers, has_expired)) return {};
  return refuse(movers.front(),
                absl::StrFormat("before the latest state's, and its lifetime_s is %g",
                                movers.front().lifetime_s));
}

// How many tracks from outside there will be once `sent` has been taken.
std::int64_t CountOutsideMovers(std::span<const Mover> held, std::span<const Mover> sent) {
  std::set<std::string_view> ids;
  for (const Mover& mover : held) {
    if (!mover.id.starts_with("mover-")) ids.insert(mover.id);
  }
  for (const Mover& mover : sent) {
    if (mover.lifetime_s > 0) {
      ids.insert(mover.id);
    } else {
      ids.erase(mover.id);
    }
  }
  return std::ssize(ids);
}

}  // namespace

absl::Status SetMoversOf(Replanner& replanner, const v1::Movers& message) {
  const FlightStatus status = replanner.status();
  if (!status.state) {
    return absl::FailedPreconditionError(
        "movers are timed by the vehicle's states, and it has sent none yet");
  }
  const TimeNs now_ns = status.state->stamp_ns;
  ASSIGN_OR_FAIL(const std::vector<Mover> movers, wire::FromProto(message, now_ns));
  RETURN_IF_FAILED(CheckMoverStamps(movers, now_ns));
  RETURN_IF_FAILED(CheckCount("movers from outside", CountOutsideMovers(status.movers, movers),
                              wire::kMaxOutsideMovers));
  return replanner.SetMovers(movers);
}

}  // namespace spanwise::server
