#include "core/tracking/track.h"

namespace spanwise::tracking {
namespace {

// Sightings are kept for this long, this far apart at least, and with this many points each.
constexpr double kRememberedS = 1.25;
constexpr double kSightingsApartS = 0.06;
constexpr int kKeptPoints = 48;
// An outline has shifted if it is this far from an earlier one, beyond so many standard
// deviations and what its change of size explains.
constexpr double kShiftM = 0.04;
constexpr double kShiftSigmas = 2;
// A scan shows a change if this many of those points do.
constexpr int kLeastChanged = 2;
// It takes two such scans within this time, or one in which this many do, and this share.
constexpr double kChangesWithinS = 0.35;
constexpr int kPlainlyChanged = 6;
constexpr double kPlainShare = 0.3;
// What is slower than this is left to the static map, which follows it well enough.
constexpr double kSlowestMS = 0.15;
// No mover goes further than this, beyond the noise and a pixel, without showing a change.
constexpr double kUnchangedM = 0.4;
// A mover is gone when this many scans have seen through its place.
constexpr int kEmptyScans = 2;
// At least this much of its side must be in the field for an outline to count.
constexpr double kLeastShownM = 0.25;
// It has settled when it has kept this near to one place for this long.
constexpr double kSettledM = 0.25;
constexpr double kSettledS = 2.5;
// Its trail begins this long before its first outline, when too little of it showed to make one.
constexpr double kGlimpsedS = 0.15;
// The trail is this much wider than the thing, beyond the noise, and ends this far above a floor.
constexpr double kTrailMarginM = 0.04;
constexpr double kFloorM = 0.08;

}  // namespace

Track::Track(const Outline& outline, TimeNs time_ns, const MoverLimits& limits, const Past& past)
    : filter_(outline, time_ns, limits), anchor_(filter_.seen().centre), anchored_ns_(time_ns) {
  Remember(outline);
  const auto was_free = [&](const Vec3& point) {
    return past.WasFree(point, static_cast<float>(outline.noise_m));
  };
  if (std::ranges::count_if(sightings_.back().points, was_free) >= kPlainlyChanged)
    appeared_ns = time_ns;
}

void Track::Update(const Outline& outline, TimeNs time_ns, const MoverLimits& limits) {
  empty_scans_ = 0;
  if (time_ns < filter_.time_ns()) return;
  filter_.Update(outline, time_ns, limits);
  Remember(outline);
  if (!is_mover || (filter_.seen().centre - anchor_).norm() > kSettledM) {
    anchor_ = filter_.seen().centre;
    anchored_ns_ = time_ns;
  }
}

void Track::Remember(const Outline& outline) {
  const TimeNs time_ns = filter_.time_ns();
  const std::size_t count = sightings_.size();
  if (count >= 2 &&
      ToSeconds(sightings_[count - 1].time_ns - sightings_[count - 2].time_ns) < kSightingsApartS)
    sightings_.pop_back();
  sightings_.push_back({time_ns, filter_.seen(), outline.heights, filter_.axis_covariance(),
                        outline.height_sigma_m, outline.noise_m, outline.is_on_floor,
                        outline.Sample(kKeptPoints)});
  while (sightings_.size() > 2 && ToSeconds(time_ns - sightings_.front().time_ns) > kRememberedS)
    sightings_.pop_front();
}

bool Track::HasShifted(const Eigen::Vector2d& along) const {
  const Sighting& now = sightings_.back();
  return std::ranges::any_of(sightings_, [&](const Sighting& then) {
    const Eigen::Vector2d shift = (now.body.centre - then.body.centre).head<2>();
    const auto beyond_doubt_m = [&](const Eigen::Vector2d& way) {
      return std::abs(way.dot(shift)) -
             kShiftSigmas * std::sqrt(way.dot((now.axis_covariance + then.axis_covariance) * way));
    };
    // A camera is far surer across its line of sight than along it.
    const double level_m =
        std::max(beyond_doubt_m(shift.normalized()), beyond_doubt_m({-along.y(), along.x()})) -
        std::abs(now.body.radius_m - then.body.radius_m);
    // Each end that was its own both times must have gone the same way.
    double least_m = kInfinity, most_m = -kInfinity;
    for (const int end : {0, 1}) {
      if (!now.heights[end].is_own || !then.heights[end].is_own) continue;
      least_m = std::min(least_m, now.heights[end].at_m - then.heights[end].at_m);
      most_m = std::max(most_m, now.heights[end].at_m - then.heights[end].at_m);
    }
    const double upright_m = (least_m > most_m ? 0 : std::max(least_m, -most_m)) -
                             kShiftSigmas * std::hypot(now.height_sigma_m, then.height_sigma_m);
    return std::max(level_m, upright_m) > kShiftM;
  });
}

std::pair<double, int> Track::MeasureChange(const Outline& outline, const View& view,
                                            const Past& past) const {
  const std::vector<Vec3>& tried = sightings_.back().points;
  int changed = 0;
  for (const Vec3& point : tried)
    changed +=
        past.WasFreeSince(sightings_.front().time_ns, point, static_cast<float>(outline.noise_m));
  std::pair<double, int> most = {changed / static_cast<double>(tried.size()), changed};
  // What walks straight away enters no space that was seen, but leaves some.
  for (const Sighting* then : {&sightings_.front(), &sightings_[(sightings_.size() - 1) / 2]}) {
    changed = 0;
    for (const Vec3& point : then->points) {
      changed += SawThrough(view, point, static_cast<float>(then->noise_m),
                            ToSeconds(filter_.time_ns() - then->time_ns));
    }
    if (changed > most.second) most = {changed / static_cast<double>(then->points.size()), changed};
  }
  return most;
}

bool Track::ProvesToMove(const Outline& outline, const View& view, const Past& past) {
  if (outline.is_thin || filter_.velocity().norm() < kSlowestMS || !HasShifted(outline.along))
    return false;
  const auto [share, changed] = MeasureChange(outline, view, past);
  if (changed < kLeastChanged) return false;
  changed_at_ = filter_.seen().centre;
  const std::optional<TimeNs> before_ns = std::exchange(changed_ns_, filter_.time_ns());
  return (changed >= kPlainlyChanged && share >= kPlainShare) ||
         (before_ns && ToSeconds(filter_.time_ns() - *before_ns) <= kChangesWithinS);
}

bool Track::ProvesFalse(const Outline& outline, const View& view, const Past& past) {
  if (MeasureChange(outline, view, past).second >= kLeastChanged)
    changed_at_ = filter_.seen().centre;
  return (filter_.seen().centre - changed_at_).head<2>().norm() >
         kUnchangedM + outline.noise_m + outline.gap_m;
}

bool Track::ProvesGone(const View& view) {
  const Cylinder body = SeenAt(view.source().time_ns);
  // Any height will do, as the view may hold only some of them.
  const auto is_empty = [&](double share) {
    const Vec3 point = body.centre + Vec3(0, 0, share * body.half_height_m);
    return SawThrough(view, point, static_cast<float>(body.radius_m), 0);
  };
  empty_scans_ += is_empty(0) || is_empty(0.5) || is_empty(-0.5);
  return empty_scans_ >= kEmptyScans;
}

bool Track::IsLeaving(const View& view) const {
  const Cylinder body = SeenAt(view.source().time_ns);
  Vec3 near_side = body.centre;
  near_side.head<2>() += body.radius_m * (view.position() - body.centre).head<2>().normalized();
  const double level_m = view.position().z() - body.centre.z();
  // Of a tall thing, the part that is level with the sensor will do.
  const double most_m = std::max(body.half_height_m - kLeastShownM, 0.0);
  return !view.Faces(near_side + Vec3(0, 0, std::clamp(level_m, -most_m, most_m))) &&
         !view.Faces(near_side + Vec3(0, 0, most_m)) && !view.Faces(near_side - Vec3(0, 0, most_m));
}

bool Track::has_settled() const { return ToSeconds(filter_.time_ns() - anchored_ns_) >= kSettledS; }

std::vector<Cylinder> Track::Trail() const {
  const bool is_on_floor = std::ranges::any_of(sightings_, &Sighting::is_on_floor);
  std::vector<Cylinder> trail;
  for (const Sighting& one : sightings_) {
    const double margin_m = kTrailMarginM + one.height_sigma_m;
    // Below an end that is not its own, there may be a floor.
    const double below_m = is_on_floor ? -kFloorM : one.heights[0].is_own ? margin_m : 0;
    trail.push_back({one.body.centre + Vec3(0, 0, (margin_m - below_m) / 2),
                     one.body.radius_m + kTrailMarginM + one.noise_m,
                     one.body.half_height_m + (margin_m + below_m) / 2});
  }
  trail.push_back(trail.front().Moved(-kGlimpsedS * filter_.velocity()));
  return trail;
}

}  // namespace spanwise::tracking
