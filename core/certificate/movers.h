// The part of the certificate that a mover can break.
#pragma once

#include <algorithm>
#include <optional>
#include <span>

#include "core/certificate/violation.h"
#include "core/settings/margins.h"
#include "spanwise/mover.h"
#include "spanwise/settings.h"

namespace spanwise {

// What is assumed of movers, and how far the vehicle keeps from them.
//
// An `offset` leads from the vehicle's centre to a mover's middle.
struct MoverRules {
  // Nothing if the world stands still.
  static std::optional<MoverRules> Of(const Settings& settings) {
    if (!settings.mover_speed_m_s) return std::nullopt;
    return MoverRules{*settings.mover_speed_m_s, settings.mover_acc_m_s2,
                      settings.radius_m + settings.mover_berth_m, settings.pass_over_movers};
  }

  // For a vehicle whose hardest stop does not pass these rules. It may then swerve while it brakes,
  // if that keeps it from where the movers are expected.
  MoverRules AsLastResort() const {
    MoverRules rules = *this;
    rules.acc_m_s2 = 0;
    rules.resting_m_s = margins::kLastResortRestingMS;
    return rules;
  }

  // How far a mover can be from its prediction, this long after its stamp. The predicted cylinder,
  // grown by this much, is its reachable set.
  double Growth(const Mover& mover, double age_s) const {
    age_s = std::max(age_s, 0.0);
    return mover.position_doubt_m +
           age_s * std::min(mover.velocity_doubt_m_s + acc_m_s2 * age_s / 2,
                            speed_m_s + mover.velocity.norm());
  }

  // From the vehicle's centre to the nearest point of the cylinder's axis.
  Vec3 ToAxis(const Mover& mover, const Vec3& offset) const {
    const double half_m = mover.height_m / 2;
    const double up_m = offset.z() - std::clamp(offset.z(), -half_m, half_m);
    return {offset.x(), offset.y(), may_pass_over ? up_m : std::max(up_m, 0.0)};
  }
  // The same for the whole cylinder. It is zero inside.
  Vec3 ToBody(const Mover& mover, const Vec3& offset) const {
    Vec3 way = ToAxis(mover, offset);
    const double level_m = way.head<2>().norm();
    way.head<2>() *= level_m > mover.radius_m ? 1 - mover.radius_m / level_m : 0;
    return way;
  }
  // The room that is left beyond `keep_m`. It goes on falling inside the cylinder.
  double Gap(const Mover& mover, const Vec3& offset) const {
    const Vec3 axis = ToAxis(mover, offset);
    const double beside_m = axis.head<2>().norm() - mover.radius_m;
    if (axis.z() == 0) return beside_m - keep_m;
    return std::sqrt(axis.z() * axis.z() + (beside_m > 0 ? beside_m * beside_m : 0)) - keep_m;
  }

  double speed_m_s = 0;
  double acc_m_s2 = 0;
  double keep_m = 0;  // From the vehicle's centre: its radius and the berth.
  bool may_pass_over = true;
  double resting_m_s = margins::kRestingSpeedMS;
};

// Passes if, from `from_ns` on, the continuous curve never moves into a reachable set: whenever it
// is within `keep_m` of one, it closes neither on the predicted cylinder nor on that one's axis by
// more than `resting_m_s`. So a vehicle at rest always passes, and so does one that
// flees.
//
// The violation is the earliest of any mover.
Verdict CheckMovers(std::span<const Span> spans, TimeNs from_ns, std::span<const Mover> movers,
                    const MoverRules& rules);

}  // namespace spanwise
