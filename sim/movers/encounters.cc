#include "sim/movers/encounters.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "core/settings/checks.h"

namespace spanwise::sim {
namespace {

constexpr double kLookPeriodS = 0.1;  // As often as a sensor scans.
constexpr double kRoundingS = 1e-6;
// A mover is known once it has been in view for this long, and until it has been out of view for
// that long.
constexpr double kInViewToKnowS = 0.3;
constexpr double kOutOfViewToForgetS = 1;
// From then until braking begins: a sensor's latency, and the spans that are committed.
constexpr double kReactionS = 0.3;
// A contact is over once there is this much between them, so that a waver does not count twice.
constexpr double kPartedM = 0.05;
constexpr double kAheadS = 3;

// The direction in which the distance to an upright cylinder falls fastest, from outside it.
Vec3 Towards(const Solid& solid, const Vec3& point) {
  const Vec3 offset = solid.centre - point;
  Vec3 gap;
  gap << std::max(offset.head<2>().norm() - solid.half_m.x(), 0.0) * offset.head<2>().normalized(),
      offset.z() - std::clamp(offset.z(), -solid.half_m.z(), solid.half_m.z());
  return (gap.isZero(0) ? offset : gap).normalized();
}

}  // namespace

std::string Contact::Text() const {
  const std::string when = absl::StrFormat("at %.2f s, at %s", time_s, Describe(position));
  if (kind == Kind::kRunInto) return absl::StrFormat("run into by %s %s", mover_id, when);
  return absl::StrFormat("flew into %s %s, at %.2f m/s, %s", mover_id, when, closing_m_s,
                         kind == Kind::kFlownInto ? "though it was seen in time to brake"
                                                  : "but it was not seen in time to brake");
}

void Encounters::Add(double time_s, const Onlooker& vehicle, double braking_s,
                     std::span<const MoverState> movers) {
  const bool looks = time_s >= next_look_s_;
  if (looks) next_look_s_ = time_s + kLookPeriodS - kRoundingS;
  for (const MoverState& mover : movers) {
    Encounter& encounter = encounters_[mover.mover];
    if (looks)
      Watch(time_s, vehicle.sees(mover), vehicle.link_delay_s, braking_s, encounter.notice);
    CheckContact(time_s, vehicle, mover, encounter);
    CountPasses(vehicle, mover, encounter);
  }
}

void Encounters::Watch(double time_s, bool in_view, double link_delay_s, double braking_s,
                       Notice& notice) {
  // What the vehicle holds when the link fails must already allow for a mover that was known.
  const bool unheard = std::isinf(link_delay_s) && !notice.stopped_s;
  if (unheard || time_s - notice.last_in_view_s > kOutOfViewToForgetS) notice = {};
  if (unheard) return;
  if (in_view) {
    if (!notice.known_s && notice.in_view_s >= kInViewToKnowS - kRoundingS) notice.known_s = time_s;
    notice.in_view_s += kLookPeriodS;
    notice.last_in_view_s = time_s;
  }
  if (notice.known_s && !notice.stopped_s &&
      time_s >= *notice.known_s + kReactionS + link_delay_s - kRoundingS) {
    notice.stopped_s = time_s + braking_s;
  }
}

void Encounters::CheckContact(double time_s, const Onlooker& vehicle, const MoverState& mover,
                              Encounter& encounter) {
  const double clearance_m = SignedDistance(mover.solid, vehicle.position);
  least_clearance_m_ = std::min(least_clearance_m_, clearance_m);
  if (clearance_m >= body_m_ + kPartedM) {
    encounter.contact.reset();
    encounter.engulfed = false;
  }
  // Nothing stops a simulated mover, and how it comes out on the other side says nothing.
  if (clearance_m >= body_m_ || encounter.engulfed) return;
  encounter.engulfed = clearance_m <= 0;

  using enum Contact::Kind;
  const double closing_m_s = vehicle.velocity.dot(Towards(mover.solid, vehicle.position));
  // It is judged by what was known when they first met.
  const double met_s = encounter.contact ? contacts_[*encounter.contact].time_s : time_s;
  const bool in_time = met_s >= encounter.notice.stopped_s.value_or(kInfinity);
  const Contact::Kind flown = in_time ? kFlownInto : kFlownIntoUnseen;
  const Contact contact{closing_m_s > kFlyingIntoMS ? flown : kRunInto, mover.mover->id, met_s,
                        vehicle.position, closing_m_s};
  if (!encounter.contact) {
    encounter.contact = contacts_.size();
    contacts_.push_back(contact);
  } else if (contact.kind > contacts_[*encounter.contact].kind) {
    contacts_[*encounter.contact] = contact;
  }
}

void Encounters::CountPasses(const Onlooker& vehicle, const MoverState& mover,
                             Encounter& encounter) {
  const Vec3 offset = vehicle.position - mover.solid.centre;
  const bool over = offset.z() > mover.solid.half_m.z() &&
                    offset.head<2>().norm() < mover.solid.half_m.x() + body_m_;
  if (over && !encounter.over) ++passes_over_;
  encounter.over = over;

  const Vec3 level(mover.velocity.x(), mover.velocity.y(), 0);
  const Vec3 left = Vec3::UnitZ().cross(level).normalized();
  const double left_m = left.dot(offset);
  const double ahead_m = level.normalized().dot(offset);
  // The line also sweeps over a vehicle when the mover turns.
  const bool crossed = left_m * encounter.left_m < 0 &&
                       left.dot(vehicle.velocity) * std::copysign(1.0, left_m) > kFlyingIntoMS;
  if (crossed && ahead_m > 0 && ahead_m < kAheadS * level.norm()) ++passes_ahead_;
  if (left_m != 0) encounter.left_m = left_m;
}

int Encounters::Count(Contact::Kind kind) const {
  return static_cast<int>(std::ranges::count(contacts_, kind, &Contact::kind));
}

}  // namespace spanwise::sim
