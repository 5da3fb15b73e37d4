#include "core/sight/foresight.h"

#include <bit>

#include "core/settings/margins.h"

namespace spanwise {
namespace {

// The body is sampled this many times as large for ample, tight and bare room. A way is kept with
// this much less, and a curve is tight with the last.
constexpr double kAmpleRadii = 1.36;
constexpr double kTightRadii = 1.2;
constexpr double kBareRadii = 1.05;
constexpr double kKeptRadii = 0.05;
constexpr double kCurveRadii = 1.05;
// A way may come this much nearer to a doubt than its start is.
constexpr double kDoubtKeptShare = 0.998;
// The body grows to its size over the first of these distances, and is sampled the second apart.
constexpr double kRampRadii = 2;
constexpr double kSampleRadii = 0.7;
// A field is counted on up to this far from its edges, and to this share of its range.
constexpr double kEdgeRad = 0.015;
constexpr double kRangeShare = 0.9;
// The vehicle looks into a bend, so it sees this much further round it than its field is wide.
constexpr double kGazeLeadRad = 0.05;
// Its gaze lies between its heading and the point, with this weight on the heading.
constexpr double kGazeOnHeading = 2;
// A vantage is no further back than this, as a way is seldom straight for longer.
constexpr double kLookbackRadii = 26;
// A line of sight must pass known obstacles by this much.
constexpr double kSightLineRadii = 0.45;
// A vehicle that speeds up is tipped by the limit on acceleration at most, and by these shares of
// it on the whole and at least.
constexpr double kMeanAccShare = 0.6;
constexpr double kLeastAccShare = 0.6;
// Scans are about this far apart.
constexpr double kScanGapS = 0.1;
// The acceleration fades as this many times the share of the speed that it lacks, and ends at this.
constexpr double kRampShape = 2.5;
constexpr double kCruisingShare = 0.1;
// A turn leaves this share of the speed, and the cosine of its angle.
constexpr double kKeptInTurn = 0.2;
// From rest, the tipped view counts from this many radii out: the vehicle must be under way first.
constexpr double kLaunchBlindRadii = 4;
// What is nearer than this to the upright through the sensor cannot be faced.
constexpr double kLeastFacedRadii = 0.3;
// A point beside a surface is drawn in by this many times what the certificate exempts.
constexpr double kSkinShare = 1.2;
// A view this young shows what the rig is looking at.
constexpr TimeNs kPresentNs = 400'000'000;
// The plan is flown a while after it is made, so it counts on this share of the time for which old
// sight serves.
constexpr double kOldSightShare = 0.7;

Eigen::Vector2d CosSin(double angle_rad) { return {std::cos(angle_rad), std::sin(angle_rad)}; }

// By the angle whose tangent is given. The result is no longer of unit length.
Eigen::Vector2d Lowered(const Eigen::Vector2d& edge, double by_rad) {
  return {edge.x() + by_rad * edge.y(), edge.y() - by_rad * edge.x()};
}

}  // namespace

Foresight::Foresight(const World& world, double radius_m, const Limits& limits, Vec3 start,
                     Vec3 velocity, std::span<const Vec3> doubts)
    : world_(world.Actual()),
      radius_m_(radius_m),
      limits_(limits),
      start_(std::move(start)),
      velocity_(std::move(velocity)),
      at_rest_(velocity_.isZero()),
      doubts_(doubts) {
  constexpr double kUprightRad = 0.49 * std::numbers::pi;
  for (const RigSight::Band& band : world.rig().sight().bands) {
    const bool is_steep = band.highest_rad < -kUprightRad / 2 || band.lowest_rad > kUprightRad / 2;
    const double width_rad = std::min(band.half_width_rad + kGazeLeadRad, std::numbers::pi);
    bands_.push_back({band,
                      band.lowest_rad < -kUprightRad ? Eigen::Vector2d::Zero().eval()
                                                     : CosSin(band.lowest_rad + kEdgeRad),
                      band.highest_rad > kUprightRad ? Eigen::Vector2d::Zero().eval()
                                                     : CosSin(band.highest_rad - kEdgeRad),
                      !is_steep && band.half_width_rad < std::numbers::pi / 2,
                      is_steep ? -1 : std::cos(width_rad)});
    const double reach_m = std::min(kRangeShare * band.range_m, kLookbackRadii * radius_m);
    lookback_m_ = std::max(lookback_m_, reach_m);
    if (is_steep) continue;
    // Vantages are a step apart, so the furthest that serves is a little nearer.
    const double body_rad =
        kEdgeRad + std::asin(std::min(kAmpleRadii * radius_m / (0.8 * reach_m), 1.0));
    climb_rad_ = std::max(climb_rad_, band.highest_rad - body_rad);
    sink_rad_ = std::max(sink_rad_, -band.lowest_rad - body_rad);
  }
}

Foresight::Room Foresight::Judge(std::span<const Vantage> way, const Vec3& to, bool is_end) const {
  SightLines lines;
  if (!Holds(way, to, is_end, {kBareRadii, true, &lines})) return Room::kNone;
  if (Holds(way, to, is_end, {kAmpleRadii, false, &lines})) return Room::kAmple;
  return Holds(way, to, is_end, {kTightRadii, false, &lines}) ? Room::kTight : Room::kBare;
}

bool Foresight::Holds(std::span<const Vantage> way, const Vec3& to, bool is_end,
                      Demand demand) const {
  const double radii = demand.radii;
  const bool may_linger = demand.may_linger;
  const double end_radii = std::min(radii, kCurveRadii);
  const Vec3& from = way.back().position;
  const double length_m = (to - from).norm();
  if (length_m < 1e-9) return true;
  const Vec3 along = (to - from) / length_m;
  // The furthest is the likeliest to fail.
  constexpr double kCap = std::numbers::sqrt2 / 2;
  if (is_end && !HoldsRim(way, to + kCap * radius_m_ * along, along,
                          {end_radii, may_linger, demand.lines}, kCap))
    return false;
  const int rims = static_cast<int>(std::ceil(length_m / (kSampleRadii * radius_m_)));
  for (int rim = rims; rim > 0; --rim) {
    const double share = static_cast<double>(rim) / rims;
    const Vec3 centre = from + share * length_m * along;
    // The curve begins and ends exactly where the way does, perhaps at the edge of what is seen.
    const double gone =
        std::min((way.back().arc_m + share * length_m) / (kRampRadii * radius_m_), 1.0);
    const double wanted = std::lerp(1, is_end ? std::lerp(radii, end_radii, share) : radii, gone);
    if (!HoldsRim(way, centre, along, {wanted, may_linger, demand.lines}, 1)) return false;
  }
  return std::ranges::all_of(doubts_, [&](const Vec3& doubt) {
    const double at_m = (doubt - from).dot(along);
    const double off_m = (doubt - from - std::min(at_m, length_m) * along).norm();
    // A doubt beside the start can only be kept as far off as it is.
    const double start_m = (doubt - start_).norm();
    const double radii_off = is_end || start_m < kTightRadii * radius_m_
                                 ? kCurveRadii
                                 : std::clamp(radii, kCurveRadii, kTightRadii);
    if (at_m < 0 || off_m > std::min(radii_off * radius_m_, kDoubtKeptShare * start_m)) return true;
    Samples samples;
    samples.fill(doubt);
    return Foreseen(way, samples, 1, demand) != 0 || ShowsOnTurning(doubt);
  });
}

bool Foresight::HoldsRim(std::span<const Vantage> way, const Vec3& centre, const Vec3& along,
                         Demand demand, double share) const {
  const Eigen::Vector2d heading = HeadingOf(along);
  const Vec3 aside = heading.isZero() ? Vec3::UnitY() : Vec3(-heading.y(), heading.x(), 0);
  const Vec3 up = along.cross(aside);
  // The sides are the last to be seen as the vehicle sets off, and need the least margin.
  const auto sample = [&](double radius_m) {
    const Vec3 high = radius_m * up;
    const Vec3 left = std::min(radius_m, kCurveRadii * radius_m_) * aside;
    const Vec3 high_left = (high + left) / std::numbers::sqrt2;
    const Vec3 high_right = (high - left) / std::numbers::sqrt2;
    return Samples{centre - high,      centre + high,       centre - high_left,
                   centre + high_left, centre - high_right, centre + high_right,
                   centre - left,      centre + left,       centre};
  };
  const double radius_m = share * demand.radii * radius_m_;
  Mask lacking = (2U << kRimPoints) - 1;
  lacking &= ~Foreseen(way, sample(radius_m), lacking, demand);
  if (lacking == 0) return true;
  const Samples samples = sample(radius_m);
  for (; lacking != 0; lacking &= lacking - 1) {
    const int i = std::countr_zero(lacking);
    if (!IsOrWillBeFree(centre, samples[i], i == kRimPoints)) return false;
  }
  return true;
}

Foresight::Mask Foresight::Foreseen(std::span<const Vantage> way, const Samples& samples,
                                    Mask wanted, Demand demand) const {
  const Vec3& centre = samples.back();
  const double arc_m = way.back().arc_m + (centre - way.back().position).norm();
  Mask found = 0;
  int hidden = 0;
  for (auto vantage = way.rbegin(); vantage != way.rend() && found != wanted; ++vantage) {
    const Mask more = InField(*vantage, samples, wanted & ~found, demand.may_linger);
    if (more == 0) continue;
    if (IsInSight(*vantage, centre, arc_m, demand.lines)) {
      found |= more;
    } else if (++hidden == 2) {
      break;
    }
  }
  return found;
}

Foresight::Mask Foresight::InField(const Vantage& vantage, const Samples& samples, Mask wanted,
                                   bool may_linger) const {
  const Vec3 offset = samples.back() - vantage.position;
  const double level_m = offset.head<2>().norm();
  const Eigen::Vector2d towards =
      level_m > 1e-6 ? Eigen::Vector2d(offset.head<2>() / level_m) : vantage.heading;
  const double ahead = vantage.heading.isZero() || may_linger ? 1 : towards.dot(vantage.heading);
  const double lean_rad = world_.rig().sight().lean_rad.dot(towards);
  // A pyramid is lower at its sides. The vehicle looks a part of the way round a bend.
  const Eigen::Vector2d axis =
      may_linger ? towards : (towards + kGazeOnHeading * vantage.heading).normalized();
  const auto in_bands = [&](double tipped_rad) {
    const auto [least_rad, most_rad] =
        std::minmax({tipped_rad, vantage.least_tilt_share * tipped_rad});
    Mask found = 0;
    for (const Band& band : bands_) {
      if (ahead < band.least_cos || offset.norm() + radius_m_ > kRangeShare * band.sight.range_m)
        continue;
      const Eigen::Vector2d lowest = Lowered(band.lowest, lean_rad + least_rad);
      const Eigen::Vector2d highest = Lowered(band.highest, lean_rad + most_rad);
      for (Mask rest = wanted & ~found; rest != 0; rest &= rest - 1) {
        const int i = std::countr_zero(rest);
        const Vec3 sight = samples[i] - vantage.position;
        const double run_m =
            sight.head<2>().dot(band.is_pyramid ? axis : towards) - band.sight.offset.x();
        const double rise_m = sight.z() - band.sight.offset.z();
        const bool is_inside = rise_m * lowest.x() >= run_m * lowest.y() &&
                               rise_m * highest.x() <= run_m * highest.y();
        found |= static_cast<Mask>(is_inside) << i;
      }
    }
    return found;
  };
  // What a vehicle at rest sees from where it is, is no forecast.
  const bool is_start = at_rest_ && vantage.arc_m == 0;
  if (is_start && (vantage.tilt_rad.isZero() || level_m < kLaunchBlindRadii * radius_m_)) return 0;
  const double tipped_rad = vantage.tilt_rad.dot(towards);
  return in_bands(tipped_rad) | (may_linger && !is_start && tipped_rad != 0 ? in_bands(0) : 0);
}

bool Foresight::IsInSight(const Vantage& from, const Vec3& point, double arc_m) const {
  const double thick_m = kSightLineRadii * radius_m_;
  const double length_m = (point - from.position).norm();
  // The way itself is clear, and the line is no further from it than this.
  const double way_m = arc_m - from.arc_m;
  const double stray_m = std::sqrt(std::max(way_m * way_m - length_m * length_m, 0.0)) / 2;
  if (stray_m <= radius_m_ - thick_m) return true;
  const Vec3 along = (point - from.position) / length_m;
  for (double at_m = radius_m_; at_m < length_m - radius_m_ + thick_m;) {
    const double clear_m = world_.Clearance(from.position + at_m * along, 3 * radius_m_);
    if (clear_m < thick_m) return false;
    at_m += std::max(clear_m - thick_m, thick_m);
  }
  return true;
}

bool Foresight::IsInSight(const Vantage& from, const Vec3& point, double arc_m,
                          SightLines* lines) const {
  if (lines == nullptr) return IsInSight(from, point, arc_m);
  for (const SightLine& line : *lines) {
    if (line.from == &from && line.to == point) return line.is_clear;
  }
  return lines->emplace_back(SightLine{&from, point, IsInSight(from, point, arc_m)}).is_clear;
}

bool Foresight::IsKnownFree(const Vec3& point, bool is_centre) const {
  const std::optional<TimeNs> seen_ns = world_.seen().LastSeen(point);
  if (seen_ns && (!is_centre || (point - start_).norm() <= radius_m_ ||
                  ToSeconds(world_.now_ns() - *seen_ns) <= kOldSightShare * margins::kOldSightS))
    return true;
  return world_.seen().Trusts({point, 0});
}

// Whether a vehicle at rest would see or trust a point if it turned to it, as it has not yet.
bool Foresight::ShowsOnTurning(const Vec3& point) const {
  const RigSight& sight = world_.rig().sight();
  if (!at_rest_ || !sight.must_turn) return false;
  for (const View& view : world_.seen().views()) {
    if (view.source().time_ns < world_.now_ns() - kPresentNs) break;
    if (view.Faces(point)) return false;
  }
  Samples samples;
  samples.fill(point);
  // No way leads from it to the point, so it is not the start of one, and the line must be checked.
  const Vantage here = {.position = start_, .arc_m = -kMaxCoordinateM};
  if (InField(here, samples, 1, true) != 0 && IsInSight(here, point, 0)) return true;

  const std::optional<BlindZone>& zone = world_.seen().zone();
  if (!zone || (start_ - zone->centre).norm() > zone->body_m) return false;
  const Vec3 offset = point - zone->centre;
  const double level_m = offset.head<2>().norm();
  const double lean_rad = sight.lean_rad.dot(offset.head<2>().normalized());
  return std::ranges::any_of(sight.bands, [&](const RigSight::Band& band) {
    const Eigen::Vector2d middle = CosSin((band.lowest_rad + band.highest_rad) / 2 - lean_rad);
    const double above_m =
        std::min(std::abs(offset.z() * middle.x() - level_m * middle.y()), std::abs(offset.z()));
    return band.lowest_rad < 0 && band.highest_rad > 0 &&
           level_m > band.offset.x() + kLeastFacedRadii * radius_m_ &&
           above_m <= zone->HalfThickness() &&
           offset.norm() <=
               zone->Reach((band.highest_rad - band.lowest_rad) / 2, band.offset.norm());
  });
}

Foresight::Samples Foresight::PolesOf(const Vec3& goal, double radius_m) {
  Samples samples;
  samples.fill(goal);
  samples[0].z() -= radius_m;
  samples[1].z() += radius_m;
  return samples;
}

unsigned Foresight::UnseenPoles(const Vec3& goal) const {
  const Samples poles = PolesOf(goal, kCurveRadii * radius_m_);
  const auto lacks = [&](int i) {
    const auto is_near = [&](const Vec3& doubt) {
      return (doubt - goal).norm() <= kCurveRadii * radius_m_ &&
             (doubt - poles[i]).norm() <= radius_m_;
    };
    return !IsOrWillBeFree(goal, poles[i], false) || std::ranges::any_of(doubts_, is_near);
  };
  return (lacks(0) ? 1U : 0U) | (lacks(1) ? 2U : 0U);
}

unsigned Foresight::UnseenPoles(const Vec3& goal, unsigned poles, const Vantage& vantage) const {
  if (poles == 0) return 0;
  const Mask found = InField(vantage, PolesOf(goal, kCurveRadii * radius_m_), poles, false);
  return found != 0 && IsInSight(vantage, goal, kInfinity) ? poles & ~found : poles;
}

double Foresight::RetreatToSee(const Vec3& goal, unsigned poles, const Vec3& point) const {
  double retreat_m = 0;
  for (const int side : {-1, 1}) {
    if ((poles & (side < 0 ? 1 : 2)) == 0) continue;
    double least_m = lookback_m_;
    for (const Band& band : bands_) {
      const Eigen::Vector2d& edge = side < 0 ? band.lowest : band.highest;
      const double rise_m =
          goal.z() + side * kTightRadii * radius_m_ - point.z() - band.sight.offset.z();
      if (edge.isZero()) least_m = 0;
      if (side * edge.y() > 0) least_m = std::min(least_m, rise_m * edge.x() / edge.y());
    }
    retreat_m = std::max(retreat_m, least_m - (goal - point).head<2>().norm());
  }
  return retreat_m;
}

// For a point of the body at `centre`. One beside a surface is first drawn in, clear of it.
bool Foresight::IsOrWillBeFree(const Vec3& centre, const Vec3& point, bool is_centre) const {
  if (IsKnownFree(point, is_centre) || ShowsOnTurning(point)) return true;
  const double skin_m = kSkinShare * margins::kUnseenSkinRadii * radius_m_;
  const double out_m = (point - centre).norm();
  const double beside_m = skin_m + std::max(out_m - radius_m_, 0.0);
  if (is_centre || world_.Clearance(point, beside_m) >= beside_m) return false;
  const double in_m = std::max(world_.Clearance(centre, out_m + skin_m) - skin_m, 0.0);
  const Vec3 drawn_in = centre + in_m / out_m * (point - centre);
  return IsKnownFree(drawn_in, false) || ShowsOnTurning(drawn_in);
}

Vantage Foresight::Leave(const Vec3& corner, double arc_m, const Eigen::Vector2d& before,
                         const Vec3& move, double& speed_m_s) const {
  Vantage vantage = {corner, HeadingOf(move), arc_m};
  if (!before.isZero())
    speed_m_s *= std::clamp(kKeptInTurn + before.dot(vantage.heading), 0.0, 1.0);
  // Limits on each axis allow more along a diagonal.
  const double stretch = move.norm() / std::max(limits_.speed(move), 1e-9);
  const double acc_m_s2 = stretch * limits_.max_acc_m_s2;
  const double before_m_s = speed_m_s;
  speed_m_s =
      std::min(std::sqrt(speed_m_s * speed_m_s + 2 * kMeanAccShare * acc_m_s2 * move.norm()),
               stretch * limits_.max_vel_m_s);
  const double lacking = 1 - before_m_s / (stretch * limits_.max_vel_m_s);
  if (lacking <= kCruisingShare || !world_.rig().sight().tilts) return vantage;
  vantage.tilt_rad =
      std::min(kRampShape * lacking, 1.0) * acc_m_s2 / kGravityMS2 * move.head<2>() / move.norm();
  vantage.least_tilt_share = kLeastAccShare;
  return vantage;
}

std::optional<double> Foresight::FindLack(const Polyline& path, Room room, double horizon_m) const {
  const double step_m = 2 * kSampleRadii * radius_m_;
  std::vector<Vantage> way;
  Vec3 at = path.points().front();
  Eigen::Vector2d before = HeadingOf(velocity_);
  double arc_m = 0;
  double speed_m_s = velocity_.norm();
  for (const Vec3& corner : std::span(path.points()).subspan(1)) {
    const double steps = std::ceil((corner - at).norm() / step_m);
    const Vec3 move = (corner - at) / steps;
    for (int step = 0; step < steps && arc_m <= horizon_m + step_m; ++step) {
      before = way.emplace_back(Leave(at, arc_m, before, move, speed_m_s)).heading;
      at += move;
      arc_m += move.norm();
    }
  }
  way.push_back({at});
  const double radii = room == Room::kAmple   ? kAmpleRadii
                       : room == Room::kTight ? kTightRadii
                                              : kBareRadii;
  return FindLack(way, {radii - kKeptRadii, room == Room::kBare}, horizon_m);
}

std::optional<double> Foresight::FindLack(const Spline& spline, int knot, Room room,
                                          double horizon_m) const {
  const auto vantage_at = [&](int at, double arc_m) {
    Vantage vantage = {.position = spline.At(at), .arc_m = arc_m};
    if (!world_.rig().sight().tilts) return vantage;
    // No scan need fall on the knot itself.
    const int reach = static_cast<int>(std::ceil(kScanGapS / spline.dt_s()));
    double least_rad = kInfinity;
    for (int i = at + 2; i <= std::min(at + reach, spline.span_count()) + 2; ++i) {
      const Vec3 bend = spline.points[i - 1] - 2 * spline.points[i] + spline.points[i + 1];
      const Eigen::Vector2d tilt_rad =
          bend.head<2>() / std::max(kGravityMS2 * spline.dt_s() * spline.dt_s() + bend.z(),
                                    bend.head<2>().norm() / 2 + 1e-9);
      least_rad = std::min(least_rad, tilt_rad.norm());
      if (tilt_rad.norm() > vantage.tilt_rad.norm()) vantage.tilt_rad = tilt_rad;
    }
    if (vantage.tilt_rad.norm() > kEdgeRad)
      vantage.least_tilt_share = least_rad / vantage.tilt_rad.norm();
    return vantage;
  };
  std::vector<Vantage> way = {vantage_at(knot, 0)};
  while (++knot <= spline.span_count()) {
    const Vec3 move = spline.At(knot) - way.back().position;
    const double least_radii = knot == spline.span_count() ? 0.1 : 0.5 * kSampleRadii;
    if (move.norm() < least_radii * radius_m_) continue;
    way.back().heading = HeadingOf(move);
    way.push_back(vantage_at(knot, way.back().arc_m + move.norm()));
  }
  return FindLack(way, room == Room::kBare ? Demand{1, true} : Demand{kCurveRadii, false},
                  horizon_m);
}

std::optional<double> Foresight::FindLack(std::span<const Vantage> path, Demand demand,
                                          double horizon_m) const {
  std::vector<Vantage> way;
  for (std::size_t i = 0; i + 1 < path.size() && path[i].arc_m < horizon_m; ++i) {
    way.push_back(path[i]);
    std::erase_if(way, [&](const Vantage& old) { return !Serves(old, path[i].arc_m); });
    if (!Holds(way, path[i + 1].position, i + 2 == path.size(), demand)) return path[i].arc_m;
  }
  return std::nullopt;
}

}  // namespace spanwise
