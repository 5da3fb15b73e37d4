#include "client/scenario/figures.h"

#include <algorithm>
#include <numbers>

#include "sim/sensors/field.h"

namespace spanwise::scenario {
namespace {

// As shares of the speed limit. The gap keeps one halt from counting twice.
constexpr double kHaltedShare = 0.05;
constexpr double kMovingShare = 0.15;
constexpr double kSideM = 0.15;

}  // namespace

std::map<std::string, double> Figures::ByName() const {
  return {{"time_s", time_s},
          {"path_m", path_m},
          {"clearance_m", clearance_m},
          {"top_speed_m_s", top_speed_m_s},
          {"tracking_error_m", tracking_error_m},
          {"stops", stops},
          {"jumps", jumps},
          {"waypoint_miss_m", waypoint_miss_m},
          {"side_changes", side_changes},
          {"unseen_m", unseen_m},
          {"heading_error_rad", heading_error_rad},
          {"hover_turn_rad", hover_turn_rad},
          {"reconnections", reconnections},
          {"refused_updates", refused_updates},
          {"refused_messages", refused_messages},
          {"mover_clearance_m", mover_clearance_m},
          {"flown_into", flown_into},
          {"flown_into_unseen", flown_into_unseen},
          {"run_into", run_into},
          {"passes_over", passes_over},
          {"passes_ahead", passes_ahead},
          {"gave_way", gave_way},
          {"strayed_m", strayed_m}};
}

void Tally::SetRoute(const Vec3& from, const std::vector<Vec3>& route) {
  from_ = from;
  route_ = route;
  misses_m_.assign(std::max<std::size_t>(route.size(), 1) - 1, kInfinity);
  side_ = 0;
}

void Tally::AddScan(const Scan& scan, const sim::Placement& sensor) {
  views_.push_back(
      {.position = sensor.position, .orientation = sensor.orientation, .sensor = scan.sensor});
}

void Tally::AddTick(const sim::Flight& flight, const sim::Audit& audit) {
  const LinkStatus& status = flight.status();
  figures_.time_s = ToSeconds(flight.time_ns()) - flight.phase_age_s();
  figures_.clearance_m = audit.least_clearance_m();
  figures_.reconnections = static_cast<double>(status.reconnections);
  figures_.refused_updates = static_cast<double>(status.refused_updates);
  figures_.refused_messages = static_cast<double>(status.refused_messages);
  if (figures_.jumps < audit.jumps()) last_.reset();
  figures_.jumps = audit.jumps();
  if (flight.setpoint() && last_) AddMotion(flight, *flight.setpoint());
  last_ = flight.setpoint();
  const Vec3 position = flight.vehicle().estimate().position;
  if (last_) {
    figures_.tracking_error_m =
        std::max(figures_.tracking_error_m, (last_->position - position).norm());
  }
  AddRouteProgress(position);
  AddEncounters(audit.encounters());
  AddGivingWay(status.phase, last_ ? last_->position : position);
}

void Tally::AddEncounters(const sim::Encounters& encounters) {
  using enum sim::Contact::Kind;
  figures_.mover_clearance_m = encounters.least_clearance_m();
  figures_.flown_into = encounters.Count(kFlownInto);
  figures_.flown_into_unseen = encounters.Count(kFlownIntoUnseen);
  figures_.run_into = encounters.Count(kRunInto);
  figures_.passes_over = encounters.passes_over();
  figures_.passes_ahead = encounters.passes_ahead();
}

void Tally::AddGivingWay(Phase phase, const Vec3& position) {
  if (phase != Phase::kGivingWay) return left_from_.reset();
  if (!left_from_) ++figures_.gave_way;
  const Vec3 from = left_from_.value_or(position);
  left_from_ = from;
  figures_.strayed_m = std::max(figures_.strayed_m, (position - from).norm());
}

void Tally::AddMotion(const sim::Flight& flight, const Setpoint& setpoint) {
  const Vec3 step = setpoint.position - last_->position;
  figures_.path_m += step.norm();
  figures_.top_speed_m_s =
      std::max(figures_.top_speed_m_s, setpoint.velocity.cwiseAbs().maxCoeff());
  if (step.norm() > 1e-9 && !WasInView(setpoint.position)) figures_.unseen_m += step.norm();

  const double share = setpoint.velocity.norm() / flight.options().settings.max_vel_m_s;
  if (share < kHaltedShare) moving_ = false;
  if (share > kMovingShare && !moving_) {
    figures_.stops += has_moved_ ? 1 : 0;
    has_moved_ = moving_ = true;
  }

  if (const double level_m = step.head<2>().norm(); level_m > 1e-6) {
    const double error_rad = std::abs(
        std::remainder(std::atan2(step.y(), step.x()) - setpoint.yaw_rad, 2 * std::numbers::pi));
    level_path_m_ += level_m;
    figures_.heading_error_rad +=
        (error_rad - figures_.heading_error_rad) * level_m / level_path_m_;
  }
  const Phase phase = flight.status().phase;
  if (step.norm() < 1e-9 &&
      (phase == Phase::kIdle || phase == Phase::kStopped || phase == Phase::kArrived)) {
    figures_.hover_turn_rad += std::abs(setpoint.yaw_rad - last_->yaw_rad);
  }
}

void Tally::AddRouteProgress(const Vec3& position) {
  if (route_.empty()) return;
  figures_.waypoint_miss_m = 0;
  for (std::size_t i = 0; i < misses_m_.size(); ++i) {
    misses_m_[i] = std::min(misses_m_[i], (position - route_[i]).norm());
    figures_.waypoint_miss_m = std::max(figures_.waypoint_miss_m, misses_m_[i]);
  }
  const Vec3 left = Vec3::UnitZ().cross(route_.back() - from_).normalized();
  const double left_m = left.dot(position - from_);
  if (std::abs(left_m) < kSideM) return;
  if (left_m * side_ < 0) ++figures_.side_changes;
  side_ = left_m;
}

bool Tally::WasInView(const Vec3& point) const {
  return std::any_of(views_.rbegin(), views_.rend(), [&](const Scan& view) {
    const Vec3 local = view.orientation.conjugate() * (point - view.position);
    return local.norm() <= view.sensor.max_range_m && sim::IsInField(view.sensor, local);
  });
}

}  // namespace spanwise::scenario
