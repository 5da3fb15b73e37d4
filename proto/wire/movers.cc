#include "proto/wire/movers.h"

#include <set>
#include <string_view>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "core/status_macros.h"
#include "proto/wire/unknown_fields.h"
#include "proto/wire/wire.h"

namespace spanwise::wire {
namespace {

// Where `id` first stands in the text by itself, and not within a longer word or a number.
std::size_t FindWholeId(const std::string& text, const std::string& id) {
  // Whether the word goes on at this place, in the direction of `step`.
  const auto goes_on = [&](std::size_t at, int step) {
    if (at < text.size() && text[at] == '.') at += step;
    return at < text.size() &&
           (absl::ascii_isalnum(text[at]) || text[at] == '-' || text[at] == '_');
  };
  std::size_t at = text.find(id);
  while (at != std::string::npos && (goes_on(at - 1, -1) || goes_on(at + id.size(), 1))) {
    at = text.find(id, at + 1);
  }
  return at;
}

}  // namespace

v1::Mover ToProto(const Mover& mover) {
  v1::Mover out;
  out.set_id(mover.id);
  out.set_stamp_ns(mover.stamp_ns);
  *out.mutable_position_m() = ToProto(mover.position);
  *out.mutable_velocity_m_s() = ToProto(mover.velocity);
  out.set_radius_m(mover.radius_m);
  out.set_height_m(mover.height_m);
  out.set_position_doubt_m(mover.position_doubt_m);
  out.set_velocity_doubt_m_s(mover.velocity_doubt_m_s);
  out.set_lifetime_s(mover.lifetime_s);
  return out;
}

v1::Movers ToProto(std::span<const Mover> movers) {
  v1::Movers out;
  for (const Mover& mover : movers) *out.add_movers() = ToProto(mover);
  return out;
}

Mover FromProto(const v1::Mover& mover) {
  Mover out{.id = mover.id(),
            .stamp_ns = mover.stamp_ns(),
            .position = FromProto(mover.position_m()),
            .velocity = FromProto(mover.velocity_m_s()),
            .radius_m = mover.radius_m(),
            .height_m = mover.height_m(),
            .position_doubt_m = mover.position_doubt_m(),
            .velocity_doubt_m_s = mover.velocity_doubt_m_s()};
  if (mover.has_lifetime_s()) out.lifetime_s = mover.lifetime_s();
  return out;
}

absl::StatusOr<std::vector<Mover>> FromProto(const v1::Movers& movers, TimeNs now_ns) {
  if (movers.movers_size() > kMaxOutsideMovers) {
    return absl::ResourceExhaustedError(absl::StrFormat("%d movers are over the limit of %d",
                                                        movers.movers_size(), kMaxOutsideMovers));
  }
  InputCheck check;
  CheckNoUnknownField("movers", movers, check);
  RETURN_IF_FAILED(check.status());
  std::vector<Mover> out;
  std::set<std::string_view> ids;
  for (const v1::Mover& message : movers.movers()) {
    Mover& mover = out.emplace_back(FromProto(message));
    if (mover.stamp_ns == 0) mover.stamp_ns = now_ns;
    RETURN_IF_FAILED(Validate(mover));
    const std::string name = "the mover " + Quote(mover.id);
    CheckNoUnknownField(name, message, check);
    // One that is only being dropped needs no place.
    if (!message.has_position_m() && mover.lifetime_s > 0) check.Fail(name + " needs position_m");
    if (!ids.insert(message.id()).second) check.Fail(name + " is in the message twice");
    RETURN_IF_FAILED(check.status());
  }
  return out;
}

const v1::Mover* NamedMover(const v1::VehicleStatus& status) {
  const v1::Reason& reason = status.reason();
  // Yielding and the alarm are finer causes of these.
  if (reason.cause() != v1::CAUSE_OBSTACLE_AHEAD && reason.cause() != v1::CAUSE_CANNOT_STOP) {
    return nullptr;
  }
  const v1::Mover* named = nullptr;
  std::size_t first = std::string::npos;
  for (const v1::Mover& mover : status.movers()) {
    const std::size_t at = FindWholeId(reason.text(), mover.id());
    if (at < first || (named != nullptr && at == first && mover.id().size() > named->id().size())) {
      named = &mover;
      first = at;
    }
  }
  return named;
}

}  // namespace spanwise::wire
