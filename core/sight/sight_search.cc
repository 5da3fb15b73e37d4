#include "core/sight/sight_search.h"

#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "core/sight/spread_queue.h"
#include "core/voxels/grid_index.h"

namespace spanwise {
namespace {

using Vec2 = Eigen::Vector2d;

// Fitted for short flights at the least work. Safety rests on none of them.
constexpr double kStepRadii = 1.75;
constexpr double kLeastStepRadii = 1;
constexpr double kUsualStepM = 0.7;
constexpr double kSightGreed = 1.7;
constexpr std::array kTurnsRad = {0.0, 0.55, -0.55, 1.5, -1.5, std::numbers::pi};
// Besides the slopes that can be kept up, which are tried at these shares.
constexpr std::array kSlopeShares = {0.5, 1.0, 1.4};
constexpr double kSteepRad = 0.7;
// The estimate takes this share of the slopes, as turns and ramps allow less, but no slope for
// gentler than this, as space that has been seen allows more.
constexpr double kEstimatedSlopeShare = 0.9;
constexpr double kGentlestRad = 0.2;
// Two nodes are one if they share a cell of this size, in steps, and an eighth of the compass.
constexpr double kCellSteps = 0.7;
constexpr double kLayerSteps = 0.22;
// A region of this size, in steps, may be tried this often, and costs a step more after as many
// tries again as the last.
constexpr double kRegionSteps = 2;
constexpr double kRegionLayerSteps = 0.5;
constexpr int kFreeTries = 80;
constexpr double kDearTries = 30;
// What a step costs more, in steps: if it is tight or bare, for each radian by which its slope
// changes, and if it has no clearance to spare.
constexpr double kTightCost = 1.5;
constexpr double kBareCost = 4;
constexpr double kSlopeChangeCost = 1.5;
constexpr double kSqueezeCost = 0.7;
// The share of a reversal's cost for each radian that a slight turn has.
constexpr double kSlightTurnShare = 0.7;
// A target that is this near, in steps, is flown to at once. The horizon need not be met so
// exactly.
constexpr double kLastStepSteps = 1.6;
constexpr double kHorizonSteps = 2;
// Up to this many steps from a start at rest, the places of earlier views are tried too.
constexpr double kRetracedSteps = 3;
// One step takes about as long as this many expansions of the lattice.
constexpr Work kStepWork = 2;

double AngleBetween(const Vec2& a, const Vec2& b) {
  if (a.isZero() || b.isZero()) return 0;
  return std::abs(
      QuickAtan2(static_cast<float>(a.x() * b.y() - a.y() * b.x()), static_cast<float>(a.dot(b))));
}

// A corner of the guide.
struct Target {
  Vec3 point;
  double arc_m = 0;
  bool must_pass = false;
  double rest_m = 0;  // The estimate from there on.
};

struct SightNode {
  Spot spot;
  Vec2 heading = Vec2::Zero();  // Of the last step that had one.
  double slope_rad = 0;
  double cost_m = 0;
  double arc_m = 0;
  int parent = -1;
  int target = 0;
  bool is_on_target = false;
  double speed_m_s = 0;
  Vantage from;               // The parent, as the step to here leaves it.
  unsigned unseen_poles = 0;  // Of the goal, as in Foresight.
};

class SightSearch {
 public:
  SightSearch(const SightQuery& query, const FreeSpace& space, const Foresight& foresight)
      : query_(query),
        space_(space),
        foresight_(foresight),
        step_m_(std::clamp(kUsualStepM, kLeastStepRadii * foresight.radius_m(),
                           kStepRadii * foresight.radius_m())),
        per_rise_(1 /
                  std::sin(std::max(kEstimatedSlopeShare * foresight.climb_rad(), kGentlestRad))),
        per_fall_(1 /
                  std::sin(std::max(kEstimatedSlopeShare * foresight.sink_rad(), kGentlestRad))) {
    const RigSight& sight = space.world.rig().sight();
    const double yawing_m = sight.must_turn ? query.speed_m_s / query.yaw_rate_rad_s : 0;
    reversal_m_per_rad_ =
        0.7 * yawing_m + 0.25 * query.speed_m_s * query.speed_m_s / query.acc_m_s2;
    ListTargets();
    const auto add_slope = [&](double slope_rad) {
      slopes_.emplace_back(std::cos(slope_rad), std::sin(slope_rad));
    };
    for (const double slope_rad : {0.0, kSteepRad, -kSteepRad}) add_slope(slope_rad);
    for (const double share : kSlopeShares) {
      add_slope(share * std::clamp(foresight.climb_rad(), kGentlestRad, kSteepRad));
      add_slope(-share * std::clamp(foresight.sink_rad(), kGentlestRad, kSteepRad));
    }
    SightNode start = {space.Measure(query.guide.points().front()),
                       HeadingOf(foresight.velocity())};
    if (foresight.at_rest() && sight.must_turn) {
      const double bearing_rad = query.yaw_rad + sight.bearing_rad;
      start.heading = {std::cos(bearing_rad), std::sin(bearing_rad)};
    }
    start.slope_rad = std::atan2(foresight.velocity().z(), foresight.velocity().head<2>().norm());
    start.speed_m_s = foresight.velocity().norm();
    if (targets_.back().must_pass)
      start.unseen_poles = foresight.UnseenPoles(targets_.back().point);
    nodes_.push_back(start);
    LookFurther(nodes_[0]);
    first_rest_m_ = best_rest_m_ = RestFrom(start.spot.point, nodes_[0].target);
    Expand(0);
  }

  bool is_exhausted() const { return queue_.empty(); }

  // Takes one step from the queue. Returns whether that completes the way.
  bool Advance() {
    std::optional<SightNode> node = Take(queue_.Take());
    if (!node) return false;
    const bool is_last = node->target + 1 == std::ssize(targets_);
    const bool is_done =
        is_last && (node->is_on_target || (!targets_.back().must_pass && IsNearHorizon(*node)));
    if (!is_done) {
      node->target += node->is_on_target;
      LookFurther(*node);
    }
    nodes_.push_back(*node);
    const int id = static_cast<int>(nodes_.size()) - 1;
    const double rest_m = RestFrom(node->spot.point, node->target);
    if (is_done || rest_m < best_rest_m_) {
      best_ = id;
      best_rest_m_ = rest_m;
    }
    if (!is_done) Expand(id);
    return is_done;
  }

  SightWay Trace(bool is_complete) const {
    std::vector<int> ids;
    for (int id = best_; id > 0; id = nodes_[id].parent) ids.push_back(id);
    const Polyline& guide = query_.guide;
    SightWay way = {Polyline(nodes_[0].spot.point, guide.gauge()),
                    {},
                    is_complete,
                    0,
                    first_rest_m_ - best_rest_m_};
    const auto pass = [&](double arc_m) {
      for (std::size_t i = way.waypoints_m.size();
           i < query_.waypoints_m.size() && query_.waypoints_m[i] <= arc_m + 1e-9; ++i)
        way.waypoints_m.push_back(way.path.length_m());
    };
    pass(0);
    for (std::size_t i = ids.size(); i-- > 0;) {
      const SightNode& node = nodes_[ids[i]];
      const bool goes_straight_on =
          i > 0 && !node.is_on_target &&
          (node.spot.point - way.path.points().back())
                  .normalized()
                  .dot((nodes_[ids[i - 1]].spot.point - node.spot.point).normalized()) > 1 - 1e-9;
      if (!goes_straight_on) way.path.Append(node.spot.point);
      if (node.is_on_target) pass(targets_[nodes_[node.parent].target].arc_m);
    }
    way.found_points = way.path.points().size();
    if (!is_complete) return way;
    const Target& next = targets_.back();
    way.path.Append(next.point);
    pass(next.arc_m);
    for (std::size_t i = guide.VertexBefore(next.arc_m) + 1; i < guide.points().size(); ++i) {
      way.path.Append(guide.points()[i]);
      pass(guide.arcs_m()[i]);
    }
    return way;
  }

 private:
  struct Step {
    bool operator<(const Step& other) const { return estimate_m > other.estimate_m; }

    float estimate_m;
    int parent;
    Vec3f move;
    bool is_to_target;
  };

  void ListTargets() {
    const Polyline& guide = query_.guide;
    for (std::size_t i = 1; i < guide.points().size(); ++i) {
      const double arc_m = guide.arcs_m()[i];
      if (arc_m > query_.horizon_m) {
        targets_.push_back({guide.At(query_.horizon_m), query_.horizon_m});
        break;
      }
      const bool is_waypoint = std::ranges::any_of(
          query_.waypoints_m, [&](double at_m) { return std::abs(at_m - arc_m) < 1e-9; });
      targets_.push_back({guide.points()[i], arc_m, is_waypoint || i + 1 == guide.points().size()});
    }
    for (int i = static_cast<int>(targets_.size()) - 2; i >= 0; --i)
      targets_[i].rest_m = RestFrom(targets_[i].point, i + 1);
  }

  // By way of the targets, or by the height to be gained or lost, whichever is longer.
  double RestFrom(const Vec3& point, int target) const {
    double rest_m = (targets_[target].point - point).norm() + targets_[target].rest_m;
    for (const Target& later : std::span(targets_).subspan(target)) {
      const double rise_m = later.point.z() - point.z();
      rest_m = std::max(rest_m, std::max(rise_m * per_rise_, -rise_m * per_fall_) + later.rest_m);
      if (later.must_pass) break;
    }
    return rest_m;
  }

  bool IsNearHorizon(const SightNode& node) const {
    const Vec3& end = targets_.back().point;
    return (end - node.spot.point).head<2>().norm() < kHorizonSteps * step_m_ &&
           (end - node.spot.point).norm() < 2 * kHorizonSteps * step_m_ &&
           space_.IsClear(node.spot, space_.Measure(end));
  }

  // A corner of the guide is done with once the next is in plain view.
  void LookFurther(SightNode& node) const {
    while (node.target + 1 < std::ssize(targets_) && !targets_[node.target].must_pass &&
           space_.IsClear(node.spot, space_.Measure(targets_[node.target + 1].point),
                          space_.Between(0.3)))
      ++node.target;
  }

  // A vehicle that has come too near to see the goal must go back. The step from `parent` may show
  // it.
  double DetourToSeeGoal(const Vec3& point, const SightNode& parent) const {
    if (parent.unseen_poles == 0 || parent.target + 1 < std::ssize(targets_)) return 0;
    const auto retreat_m = [&](const Vec3& from) {
      return foresight_.RetreatToSee(targets_.back().point, parent.unseen_poles, from);
    };
    return 2 * std::min(retreat_m(point), retreat_m(parent.spot.point) > 0 ? kInfinity : 0);
  }

  double LevelTurnCost(double turn_rad) const {
    return reversal_m_per_rad_ * turn_rad *
           std::lerp(kSlightTurnShare, 1.0, turn_rad / std::numbers::pi);
  }

  // For going on along the heading, and turning once to a target that lies along `line`. If that is
  // too steep, the turn comes where the two legs together are long enough.
  double LaterTurnCost(const Vec3& line, const Vec2& heading) const {
    const double direct_m = line.head<2>().norm();
    const double per_height = line.z() > 0 ? per_rise_ : per_fall_;
    const double needed_m = std::abs(line.z()) * std::sqrt(per_height * per_height - 1);
    const double ahead_m = line.head<2>().dot(heading);
    const double first_m = needed_m > direct_m ? (needed_m * needed_m - direct_m * direct_m) /
                                                     (2 * (needed_m - ahead_m))
                                               : 0;
    const Vec2 second = line.head<2>() - first_m * heading;
    return second.norm() < step_m_ / 4 ? 0 : LevelTurnCost(AngleBetween(heading, second));
  }

  double TurnCost(const SightNode& from, const Vec2& heading, double slope_rad) const {
    const double turn_rad = AngleBetween(from.heading, heading);
    const double pitch_rad = std::abs(slope_rad - from.slope_rad);
    if (from.parent < 0 && foresight_.at_rest())
      return kSlightTurnShare * reversal_m_per_rad_ * turn_rad;
    double cost_m = LevelTurnCost(turn_rad) + kSlopeChangeCost * step_m_ * pitch_rad;
    // Until it could have stopped, a moving vehicle can turn only so fast.
    const double bend_m = foresight_.velocity().squaredNorm() / query_.acc_m_s2 - 2 * from.arc_m;
    if (bend_m > 0) cost_m += 2 * std::max(bend_m * std::hypot(turn_rad, pitch_rad) - step_m_, 0.0);
    return cost_m;
  }

  void Expand(int id) {
    const SightNode& node = nodes_[id];
    const Target& target = targets_[node.target];
    const Vec3 line = target.point - node.spot.point;
    const auto offer = [&](const Vec3& move, bool is_to_target) {
      const Vec3 to = is_to_target ? target.point : space_.fence.Clamp(node.spot.point + move);
      const Vec3 step = to - node.spot.point;
      if (!is_to_target && step.norm() < step_m_ / 2) return;
      const Vec2 heading = HeadingOf(step);
      if (!is_to_target &&
          closed_.contains(KeyOf(to, heading.isZero() ? node.heading : heading, node)))
        return;
      const double slope_rad =
          QuickAtan2(static_cast<float>(step.z()), static_cast<float>(step.head<2>().norm()));
      const double rest_m =
          RestFrom(to, node.target) + (is_to_target ? 0 : DetourToSeeGoal(to, node)) +
          LaterTurnCost(target.point - to, heading.isZero() ? node.heading : heading);
      const Vec3 cells =
          to.cwiseQuotient(step_m_ * Vec3(kRegionSteps, kRegionSteps, kRegionLayerSteps));
      queue_.Push(GridIndex::Floor(cells),
                  {static_cast<float>(node.cost_m + step.norm() +
                                      TurnCost(node, heading, slope_rad) + kSightGreed * rest_m),
                   id, step.cast<float>(), is_to_target});
    };
    const bool is_near = line.norm() <= kLastStepSteps * step_m_;
    offer(is_near ? line : Vec3(step_m_ * line.normalized()), is_near);
    offer(step_m_ * Vec3::UnitZ(), false);
    offer(-step_m_ * Vec3::UnitZ(), false);

    // Where nothing else has been seen, the way that the vehicle came has.
    for (const View& view : space_.world.seen().views()) {
      const Vec3 back = view.source().position - node.spot.point;
      if (node.arc_m > kRetracedSteps * step_m_ || !foresight_.at_rest()) break;
      if (back.norm() > 0.55 * step_m_ && back.norm() < 1.2 * step_m_) offer(back, false);
    }

    const Vec2 direct = HeadingOf(line);
    const auto fan = [&](const Vec2& heading) {
      for (const Vec2& slope : slopes_) {
        const Vec2 level = slope.x() * heading;
        offer(step_m_ * Vec3(level.x(), level.y(), slope.y()), false);
      }
    };
    if (!direct.isZero()) fan(direct);
    const Vec2 ahead = !node.heading.isZero() ? node.heading
                       : !direct.isZero()     ? direct
                                              : Vec2::UnitX();
    for (const double turn_rad : kTurnsRad) {
      const Vec2 heading = Eigen::Rotation2Dd(turn_rad) * ahead;
      if (heading.dot(direct) < 0.995) fan(heading);
    }
  }

  using Key = std::tuple<GridIndex, int, int>;
  Key KeyOf(const Vec3& point, const Vec2& heading, const SightNode& parent) const {
    const Vec3 cells = (point - nodes_[0].spot.point)
                           .cwiseQuotient(step_m_ * Vec3(kCellSteps, kCellSteps, kLayerSteps));
    const float angle_rad =
        QuickAtan2(static_cast<float>(heading.y()), static_cast<float>(heading.x()));
    return {GridIndex::Floor(Vec3(cells + Vec3::Constant(0.5))),
            FloorToInt(angle_rad * 4 / kPiF + 0.5F) & 7,
            4 * parent.target + static_cast<int>(parent.unseen_poles)};
  }

  // The node that a step leads to, if it is new, clear and foreseen.
  std::optional<SightNode> Take(const Step& step) {
    const SightNode& parent = nodes_[step.parent];
    const Vec3 aim = step.is_to_target
                         ? targets_[parent.target].point
                         : space_.fence.Clamp(parent.spot.point + step.move.cast<double>());
    const Vec2 own_heading = HeadingOf(aim - parent.spot.point);
    const Vec2 heading = own_heading.isZero() ? parent.heading : own_heading;
    const Key key = KeyOf(aim, heading, parent);
    if (!step.is_to_target && closed_.contains(key)) return std::nullopt;

    // It may give way to an obstacle, but only sideways.
    const Vec3 leeway = step.is_to_target ? Vec3::Zero() : Vec3(step_m_ / 3, step_m_ / 3, 0);
    const Spot spot =
        space_.Push(aim, {space_.fence.Clamp(aim - leeway), space_.fence.Clamp(aim + leeway)}, 2);
    if ((!step.is_to_target && spot.clearance_m < space_.least_m) ||
        !space_.IsClear(parent.spot, spot))
      return std::nullopt;
    double speed_m_s = parent.speed_m_s;
    const Vantage from = foresight_.Leave(parent.spot.point, parent.arc_m, parent.heading,
                                          spot.point - parent.spot.point, speed_m_s);
    ListVantages(step.parent, from);
    const Foresight::Room room = foresight_.Judge(
        way_, spot.point, step.is_to_target && parent.target + 1 == std::ssize(targets_));
    if (room == Foresight::Room::kNone) return std::nullopt;
    closed_.insert(key);

    const Vec3 move = spot.point - parent.spot.point;
    const double slope_rad = std::atan2(move.z(), move.head<2>().norm());
    const double squeeze =
        std::max(space_.comfort_m - spot.clearance_m, 0.0) / (space_.comfort_m - space_.least_m);
    return SightNode{
        .spot = spot,
        .heading = heading,
        .slope_rad = slope_rad,
        .cost_m = parent.cost_m + move.norm() + TurnCost(parent, own_heading, slope_rad) +
                  step_m_ * (kSqueezeCost * squeeze + (room == Foresight::Room::kTight  ? kTightCost
                                                       : room == Foresight::Room::kBare ? kBareCost
                                                                                        : 0)),
        .arc_m = parent.arc_m + move.norm(),
        .parent = step.parent,
        .target = parent.target,
        .is_on_target = step.is_to_target,
        .speed_m_s = speed_m_s,
        .from = from,
        .unseen_poles = foresight_.UnseenPoles(targets_.back().point, parent.unseen_poles, from)};
  }

  // Those on the way to a node, and then the node itself.
  void ListVantages(int id, const Vantage& last) {
    way_.assign(1, last);
    for (; id > 0; id = nodes_[id].parent) {
      if (foresight_.Serves(nodes_[id].from, last.arc_m)) way_.push_back(nodes_[id].from);
    }
    std::ranges::reverse(way_);
  }

  const SightQuery& query_;
  const FreeSpace& space_;
  const Foresight& foresight_;
  double step_m_;
  double per_rise_, per_fall_;
  double reversal_m_per_rad_ = 0;
  std::vector<Vec2> slopes_;  // The cosine and the sine of each.
  std::vector<Target> targets_;
  std::vector<SightNode> nodes_;
  SpreadQueue<Step> queue_{kFreeTries, step_m_ / (kDearTries * kDearTries)};
  absl::flat_hash_set<Key> closed_;
  std::vector<Vantage> way_;
  int best_ = 0;
  double first_rest_m_ = 0;
  double best_rest_m_ = 0;
};

}  // namespace

Sliced<SightWay> SearchSightWay(const SightQuery& query, const FreeSpace& space,
                                const Foresight& foresight, WorkMeter& meter) {
  SPANWISE_REQUIRE(query.guide.points().size() > 1);
  SightSearch search(query, space, foresight);
  for (int steps = 0; steps < query.max_steps && meter.left() > 0 && !search.is_exhausted();
       ++steps) {
    if (search.Advance()) co_return search.Trace(true);
    co_await meter.Spend(kStepWork);
  }
  co_return search.Trace(false);
}

}  // namespace spanwise
