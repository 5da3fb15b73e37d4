#include "core/search/span_search.h"

#include <algorithm>
#include <queue>

#include "absl/container/flat_hash_set.h"
#include "core/voxels/grid_index.h"

namespace spanwise {
namespace {

constexpr int kMaxSpanExpansions = 200;
// The weight of the heuristic. Above 1, the search takes the first good way rather than the best.
constexpr double kSpanGreed = 2;
// Where a branch's acceleration lies between the one used by choice and the limit.
constexpr double kBranchAccShare = 0.7;
// A velocity points along a line if it is off by less than this share of one branch's change.
constexpr double kAlignedShare = 0.7;
// What each axis that accelerates adds to a branch's time, so that one stays still unless it helps.
constexpr double kEffortCost = 0.1;

struct SpanNode {
  Spot tip;  // The last control point. Its clearance is measured when the node is expanded.
  Vec3 step;
  int parent = -1;
  Vec3 change = Vec3::Zero();  // Of the step, for each span since the parent.
  double time_s = 0;
  double arc_m = 0;  // Of the nearest point on the guide.
};

// How a node stands to a point on the guide.
struct Approach {
  double distance_m;
  double speed_m_s;     // The part of the velocity that is of use.
  double mismatch_m_s;  // The rest.
};

class SpanSearch {
 public:
  SpanSearch(const Spline& head, const Polyline& guide, double max_arc_m, const FreeSpace& space,
             const Pacing& pacing)
      : head_(head),
        guide_(guide),
        max_arc_m_(max_arc_m),
        space_(space),
        pacing_(pacing),
        profile_(guide, space, pacing),
        dt_s_(head.dt_s()),
        velocities_(pacing.limits.velocity().Scaled(
            std::max(pacing.limits.velocity().Load(head.LastStep() / dt_s_), 1.0))),
        acc_m_s2_(std::lerp(pacing.ramp_acc_m_s2, pacing.max_acc_m_s2, kBranchAccShare)),
        // A branch lasts long enough to change the speed by about a quarter of its range.
        hold_(std::max(
            static_cast<int>(std::lround(0.25 * pacing.max_vel_m_s / (acc_m_s2_ * dt_s_))), 1)),
        quantum_m_s_(std::min(acc_m_s2_ * dt_s_ * hold_, pacing.max_vel_m_s / 3)) {}

  std::optional<Launch> Run() {
    nodes_.push_back({space_.Measure(head_.points.back()), head_.LastStep()});
    queue_.emplace(0, 0);
    for (int expansions = 0; !queue_.empty() && expansions < kMaxSpanExpansions;) {
      const int id = queue_.top().second;
      queue_.pop();
      if (!Admit(nodes_[id])) continue;
      if (auto launch = TryToJoin(id)) return launch;
      Expand(id);
      ++expansions;
    }
    return std::nullopt;
  }

 private:
  double Lookahead(const SpanNode& node) const {
    return std::max(space_.least_m,
                    pacing_.limits.speed(node.step) / dt_s_ * quantum_m_s_ / acc_m_s2_);
  }

  // The first corner of the guide that is not about to be passed.
  double TargetArc(const SpanNode& node) const {
    const std::size_t next = guide_.VertexBefore(node.arc_m + Lookahead(node)) + 1;
    return std::min(guide_.arcs_m()[std::min(next, guide_.arcs_m().size() - 1)], max_arc_m_);
  }

  Approach ApproachTo(const SpanNode& node, double arc_m) const {
    const Vec3 line = guide_.At(arc_m) - node.tip.point;
    const double distance_m = pacing_.limits.speed(line);
    const Vec3 heading = line / std::max(distance_m, 1e-9);
    const Vec3 velocity = node.step / dt_s_;
    const double allowed_m_s =
        std::min(velocities_.Reach(heading),
                 std::sqrt(std::pow(profile_.MaxSpeedAt(arc_m), 2) + 2 * acc_m_s2_ * distance_m));
    const double speed_m_s =
        std::clamp(velocity.dot(heading) / std::max(heading.squaredNorm(), 1.0), 0.0, allowed_m_s);
    return {distance_m, speed_m_s, pacing_.limits.LevelChange(speed_m_s * heading - velocity)};
  }

  double TimeToGo(const SpanNode& node) const {
    const double arc_m = TargetArc(node);
    const Approach approach = ApproachTo(node, arc_m);
    const double vel = pacing_.max_vel_m_s;
    return (approach.distance_m + guide_.length_m() - arc_m) / vel +
           std::pow(vel - approach.speed_m_s, 2) / (2 * acc_m_s2_ * vel) +
           approach.mismatch_m_s / acc_m_s2_;
  }

  // Collisions are checked only for the nodes that come off the queue.
  bool Admit(SpanNode& node) {
    if (node.parent < 0) return true;
    const double cell_m = quantum_m_s_ * dt_s_ * hold_;
    const std::pair key(GridIndex::Floor(Vec3((node.tip.point - head_.points.back()) / cell_m)),
                        GridIndex::Floor(Vec3(node.step / (dt_s_ * quantum_m_s_))));
    if (closed_.contains(key)) return false;
    const SpanNode& parent = nodes_[node.parent];
    node.tip = space_.Measure(node.tip.point);
    if (node.tip.clearance_m < std::min(space_.least_m, parent.tip.clearance_m) ||
        !space_.IsClear(parent.tip, node.tip))
      return false;
    closed_.insert(key);
    return true;
  }

  std::optional<Launch> TryToJoin(int id) const {
    const SpanNode& node = nodes_[id];
    const double far_m = TargetArc(node);
    const double near_m =
        std::min(far_m, guide_.arcs_m()[std::min<std::size_t>(guide_.VertexBefore(node.arc_m) + 1,
                                                              guide_.arcs_m().size() - 1)]);
    for (const double arc_m : {far_m, std::min(far_m, node.arc_m + 2 * Lookahead(node)), near_m}) {
      const Approach approach = ApproachTo(node, arc_m);
      if (approach.mismatch_m_s > kAlignedShare * quantum_m_s_) continue;
      // The guide's own first segment is as clear as can be had.
      const bool on_guide = id == 0 && arc_m == near_m;
      if (on_guide ||
          space_.IsClear(node.tip, space_.Measure(guide_.At(arc_m)), space_.Between(0.5))) {
        return Launch{Trace(id), arc_m, approach.speed_m_s};
      }
    }
    return std::nullopt;
  }

  void Expand(int id) {
    const SpanNode node = nodes_[id];
    const Bound steps = velocities_.Scaled(dt_s_);
    ForEachAround({}, [&](const GridIndex& action) {
      const Vec3 push =
          action.AsVector() / std::max(pacing_.limits.LevelChange(action.AsVector()), 1.0);
      const Vec3 step = steps.Clamp(node.step + push * quantum_m_s_ * dt_s_);
      const Vec3 change = (step - node.step) / hold_;
      const Vec3 tip = node.tip.point + hold_ * node.step + change * hold_ * (hold_ + 1) / 2;
      if (!space_.fence.Contains(tip, 1e-9)) return;
      const double moved_m = pacing_.limits.speed(tip - node.tip.point);
      const double arc_m =
          guide_.Project(tip, node.arc_m, std::min(node.arc_m + 2 * moved_m, max_arc_m_));
      const double time_s =
          node.time_s + hold_ * dt_s_ * (1 + kEffortCost * action.AsVector().squaredNorm());
      nodes_.push_back({{tip}, step, id, change, time_s, arc_m});
      queue_.emplace(time_s + kSpanGreed * TimeToGo(nodes_.back()), nodes_.size() - 1);
    });
  }

  Spline Trace(int id) const {
    if (id == 0) return head_;
    Spline spline = Trace(nodes_[id].parent);
    for (int i = 0; i < hold_; ++i) {
      const Vec3 next = spline.points.back() + spline.LastStep() + nodes_[id].change;
      spline.points.push_back(next);
    }
    return spline;
  }

  const Spline& head_;
  const Polyline& guide_;
  double max_arc_m_;
  const FreeSpace& space_;
  Pacing pacing_;
  SpeedProfile profile_;
  double dt_s_;
  Bound velocities_;  // Wide enough for a head that is above the working limits.
  double acc_m_s2_;
  int hold_;
  double quantum_m_s_;
  std::vector<SpanNode> nodes_;
  std::priority_queue<std::pair<double, int>, std::vector<std::pair<double, int>>, std::greater<>>
      queue_;
  absl::flat_hash_set<std::pair<GridIndex, GridIndex>> closed_;
};

}  // namespace

std::optional<Launch> SearchSpans(const Spline& head, const Polyline& guide, double max_arc_m,
                                  const FreeSpace& space, const Pacing& pacing) {
  return SpanSearch(head, guide, max_arc_m, space, pacing).Run();
}

}  // namespace spanwise
