#include <algorithm>

#include "core/replan/pilot.h"

namespace spanwise {

void Pilot::Look(const Takeover& takeover, const Vec3& unseen) {
  const double watched_s = ToSeconds(scan_ns_.value_or(0) - trajectory().back().end_ns());
  Heed(lookout_.Advise(takeover.setpoint, unseen, status_.route.front(), watched_s, map_), takeover,
       unseen);
}

void Pilot::WatchBlockage(const Takeover& takeover) {
  const Vec3& goal = status_.route.front();
  Heed(lookout_.WatchBlockage(takeover.setpoint, goal, map_), takeover, goal);
}

void Pilot::Heed(Lookout::Action action, const Takeover& takeover, const Vec3& point) {
  if (action == Lookout::Action::kTurn) {
    TurnTo(takeover, point);
  } else if (action == Lookout::Action::kMove) {
    navigator_.Forget();
  } else if (action == Lookout::Action::kShun) {
    map_.Shun(point);
    shunned_at_ns_ = now_ns_;
  }
}

void Pilot::TurnTo(const Takeover& takeover, const Vec3& point) {
  const double turn_rad = TurnToFace(takeover.setpoint.yaw_rad, point - takeover.setpoint.position);
  Spline hover = takeover.head;
  hover.dt_ns =
      std::max(hover.dt_ns, ToNanos(std::abs(turn_rad) / settings_.max_yaw_rate_rad_s) + 1);
  hover.Settle();
  Span span = hover.SpanAt(0);
  span.start_yaw_rad = takeover.setpoint.yaw_rad;
  span.end_yaw_rad = span.start_yaw_rad + turn_rad;
  result_.update = ledger_.Issue(Kind::kContinue, {span}, span.start_ns, now_ns_);
}

void Pilot::GrantBlindZone(const Vec3& centre) {
  const View* view = map_.seen().latest();
  if (view == nullptr || !std::exchange(wants_blind_zone_, false)) return;
  map_.seen().Assume({{centre, BlindRadius(settings_, *view, status_.state->position)},
                      settings_.radius_m,
                      at_take_off_});
}

}  // namespace spanwise
