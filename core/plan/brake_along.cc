// BrakeAlong(): the plan's own path, flown more and more slowly.
#include <algorithm>
#include <optional>

#include "core/plan/braking.h"
#include "core/settings/margins.h"

namespace spanwise {
namespace {

// A stop that finds no next step within the limits is tried again, this much more gently.
constexpr int kTailTries = 3;
constexpr double kGentlerTail = 0.6;
// Easing off is planned with this share of the stop's jerk, and with this share of the snap.
constexpr double kEaseOffShare = 0.8;
constexpr double kTailSnapShare = 0.4;
// Even where a bend takes all the acceleration, the stop asks for this share of its braking.
constexpr double kLeastBrakingShare = 0.2;
constexpr int kBisections = 6;
constexpr int kGoldenSections = 20;

// The last value from `inside` towards `outside` that `holds`, where it holds on an interval.
template <class Holds>
double Bisect(double inside, double outside, Holds holds) {
  for (int i = 0; i < kBisections; ++i) {
    const double middle = (inside + outside) / 2;
    (holds(middle) ? inside : outside) = middle;
  }
  return inside;
}

// A value between the two at which a convex function is at most 1, if the search meets one.
template <class Function>
std::optional<double> FindWithinOne(double low, double high, Function function) {
  constexpr double kGolden = 0.618;
  for (int i = 0; i < kGoldenSections; ++i) {
    const double left = std::lerp(high, low, kGolden);
    const double right = std::lerp(low, high, kGolden);
    const double at_left = function(left);
    const double at_right = function(right);
    if (std::min(at_left, at_right) <= 1) return at_left < at_right ? left : right;
    (at_left < at_right ? high : low) = at_left < at_right ? right : left;
  }
  return std::nullopt;
}

// Each control point of the stop lies on the curve through the plan's control points, at a rate
// that falls from one of those for each span to none. So the only choice at each step is how far to
// go. The stop takes the step that a straight stop would, or the nearest that keeps every limit.
class PathStop {
 public:
  PathStop(const Spline& plan, int knot, double share, double onset_s, const Limits& limits)
      : plan_(plan),
        share_(share),
        onset_spans_(std::max(onset_s / plan.dt_s(), 1.0)),
        stop_(plan.HeadAt(knot)),
        index_(knot + kKnotPoints - 1) {
    // A head that is beyond a limit gets no further beyond it.
    const Differences head = DifferencesTo(stop_.points.back(), std::ssize(stop_.points) - 1);
    for (int order = 1; order <= Limits::kMaxOrder; ++order) {
      const Bound bound = limits.OfDifferences(order, plan.dt_s(), margins::kSmoothStopLimitShare);
      bounds_[order - 1] = bound.Scaled(std::max(bound.Load(head[order - 1]), 1.0));
    }
  }

  // Slows down to all but rest, and returns true, or as far as the limits let it keep to the path.
  bool Run() {
    while (index_ + rate_ < plan_.span_count()) {
      const double wanted_m = WantedStep();
      const double chord_m = Chord(rate_);
      if (!(wanted_m > 0 && chord_m > 0)) return true;
      double rate = std::min(wanted_m / chord_m, 1.0) * rate_;
      if (rate < rate_) rate = std::min(rate * wanted_m / Chord(rate), rate_);
      if (Load(rate) > 1) {
        const double spread =
            2 * rate_ / chord_m * std::min(bounds_[1].LevelReach(), bounds_[2].LevelReach());
        const std::optional<double> allowed =
            FindWithinOne(std::max(rate - spread, 0.0), std::min(rate + spread, 1.0),
                          [&](double other) { return Load(other); });
        if (!allowed) return false;
        rate = Bisect(*allowed, rate, [&](double other) { return Load(other) <= 1; });
      }
      rate_ = rate;
      index_ += rate;
      stop_.points.push_back(PointAt(index_));
    }
    return true;
  }

  Spline& spline() { return stop_; }

 private:
  using Differences = std::array<Vec3, Limits::kMaxOrder>;

  // The quintic through the six nearest control points of the plan.
  Vec3 PointAt(double index) const {
    constexpr std::array<double, kSpanPoints> kDivisors = {-120, 24, -12, 12, -24, 120};
    const int whole = static_cast<int>(index);
    const int last = static_cast<int>(plan_.points.size()) - 1;
    const Vec3& origin = plan_.points[std::min(whole, last)];
    Vec3 offset = Vec3::Zero();
    for (int k = 0; k < kSpanPoints; ++k) {
      double weight = 1 / kDivisors[k];
      for (int other = 0; other < kSpanPoints; ++other)
        weight *= other == k ? 1 : index - (whole + other - 2);
      offset += weight * (plan_.points[std::min(whole + k - 2, last)] - origin);
    }
    return origin + offset;
  }

  double Chord(double rate) const { return (PointAt(index_ + rate) - stop_.points.back()).norm(); }

  // The differences that end in `point`, if it were the stop's control point of that index.
  Differences DifferencesTo(const Vec3& point, std::ptrdiff_t index) const {
    Differences values;
    const Vec3* later = &point;
    for (int back = 0; back < Limits::kMaxOrder; ++back) {
      const Vec3& earlier = stop_.points[index - 1 - back];
      values[back] = *later - earlier;
      later = &earlier;
    }
    for (int order = 1; order < Limits::kMaxOrder; ++order) {
      for (int back = Limits::kMaxOrder - 1; back >= order; --back)
        values[back] = values[back - 1] - values[back];
    }
    return values;
  }

  // The largest share of any limit that a step at this rate would take.
  double Load(double rate) const {
    const Differences next = DifferencesTo(PointAt(index_ + rate), std::ssize(stop_.points));
    double load = 0;
    for (int i = 0; i < Limits::kMaxOrder; ++i) load = std::max(load, bounds_[i].Load(next[i]));
    return load;
  }

  // The length of the next step, if there were no limit but on the motion along the path.
  double WantedStep() const {
    const Differences last = DifferencesTo(stop_.points.back(), std::ssize(stop_.points) - 1);
    const double step_m = last[0].norm();
    if (step_m == 0) return 0;
    const Vec3 way = last[0] / step_m;
    const Vec3 across = last[1] - last[1].dot(way) * way;
    const double most = share_ * bounds_[1].Reach(-way);
    const auto fits = [&](double braking) {
      return bounds_[1].Load(across - braking * way) <= share_;
    };
    const double snap = kTailSnapShare * bounds_[3].Reach(way);
    const double jerk =
        std::min({share_ * bounds_[2].Reach(way), most / onset_spans_, std::sqrt(most * snap)});
    // Braking that falls by `ease` with each span ends together with the speed.
    const double ease = kEaseOffShare * jerk;
    const double lag = ease / 2 * (1 + ease / snap);
    const double wanted =
        std::min(fits(most) ? most : Bisect(kLeastBrakingShare * most, most, fits),
                 std::sqrt(lag * lag + 2 * ease * step_m) - lag);
    const double braking = (last[0] - last[1]).norm() - step_m;
    const double gap = std::abs(wanted - braking);
    if (gap == 0) return step_m - braking;
    const double turn = std::min({gap, jerk, std::sqrt(2 * snap * gap)});
    const double next_m = step_m - braking - std::copysign(turn, wanted - braking);
    // Under a limit on snap the speed only tends to zero.
    return step_m < std::min(ease, snap) ? 0 : next_m;
  }

  const Spline& plan_;
  double share_;
  double onset_spans_;
  std::array<Bound, Limits::kMaxOrder> bounds_;  // On the differences of the control points.
  Spline stop_;
  double index_;     // Of the stop's last point, among the plan's.
  double rate_ = 1;  // By how much that index last grew.
};

}  // namespace

Spline BrakeAlong(const Spline& plan, int knot, double share, double onset_s,
                  const Limits& limits) {
  for (int tries = 1;; ++tries, share *= kGentlerTail) {
    PathStop stop(plan, knot, share, onset_s, limits);
    if (!stop.Run() && tries < kTailTries) continue;
    Brake(stop.spline(), Braking::kStraight, limits);
    return std::move(stop.spline());
  }
}

}  // namespace spanwise
