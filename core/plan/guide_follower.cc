#include "core/plan/guide_follower.h"

#include <algorithm>

#include "core/certificate/certificate.h"
#include "core/plan/timing.h"

namespace spanwise {
namespace {

constexpr int kWindowSpans = 180;

// Replaces `whole` from `knot` on.
void Graft(Optimised part, int knot, Optimised& whole) {
  whole.spline.dt_ns = part.spline.dt_ns;
  whole.spline.points.resize(knot);
  whole.spline.points.insert(whole.spline.points.end(), part.spline.points.begin(),
                             part.spline.points.end());
  if (!part.pins.empty()) part.earliest_takeover = static_cast<int>(part.pins.back().knots) + 1;
  whole.earliest_takeover = knot + part.earliest_takeover;
  whole.tube.insert(whole.tube.end(), part.tube.begin(), part.tube.end());
}

}  // namespace

std::optional<Optimised> GuideFollower::Follow(const Spline& head, const Polyline& guide,
                                               const std::vector<double>& waypoints_m,
                                               double back_off_m) {
  const Pacing& pacing = tuning_.pacing;
  const double overlap_s =
      1.5 * pacing.max_vel_m_s / pacing.ramp_acc_m_s2 + kKnotPoints * head.dt_s();
  const double window_m = pacing.max_vel_m_s * std::max(kWindowSpans * head.dt_s(), 5 * overlap_s);
  Optimised whole = {head};
  double reached_m = 0;
  if (back_off_m > 0 && head.EndsAtRest()) {
    reached_m = std::min(back_off_m, guide.length_m());
    std::optional<Optimised> clear = FollowExactly({head, guide.Slice(0, reached_m)});
    if (!clear) return std::nullopt;
    whole = std::move(*clear);
  }
  const auto extend = [&](int knot, double to_m) {
    Window window = {.head = whole.spline.HeadAt(knot),
                     .is_first = reached_m == 0,
                     .is_last = to_m == guide.length_m()};
    const Vec3& tip = window.head.points.back();
    const double earliest_m =
        window.head.EndsAtRest() ? reached_m : reached_m - 1.2 * overlap_s * pacing.max_vel_m_s;
    const double from_m = guide.Project(tip, earliest_m, reached_m);
    window.guide = Polyline(tip);
    const Polyline rest = guide.Slice(from_m, to_m);
    for (const Vec3& point : rest.points()) window.guide.Append(point);
    for (const double arc_m : waypoints_m) {
      if ((window.is_first || arc_m > reached_m) && arc_m <= to_m)
        window.waypoints_m.push_back(arc_m - to_m + window.guide.length_m());
    }
    std::optional<Optimised> part = FollowWindow(window);
    if (part) Graft(std::move(*part), knot, whole);
    return part.has_value();
  };
  do {
    const double to_m =
        guide.length_m() - reached_m < 1.5 * window_m ? guide.length_m() : reached_m + window_m;
    const int last = whole.spline.span_count();
    const int takeover = std::clamp(last - static_cast<int>(overlap_s / whole.spline.dt_s()),
                                    std::min(whole.earliest_takeover, last), last);
    if (!extend(takeover, to_m) && (takeover == last || !extend(last, to_m))) return std::nullopt;
    reached_m = to_m;
  } while (reached_m < guide.length_m());
  return whole;
}

std::optional<Optimised> GuideFollower::FollowWindow(const Window& window) {
  const bool at_rest = window.head.EndsAtRest();
  if (!at_rest || window.guide.length_m() > 0) {
    if (auto result = SearchAndOptimise(window)) return result;
  }
  return at_rest ? FollowExactly(window) : std::nullopt;
}

std::optional<Optimised> GuideFollower::FollowExactly(const Window& window) {
  Optimised result = {
      StopAtCorners(window.head, window.guide, tuning_.pacing.max_vel_m_s, settings_)};
  result.earliest_takeover = result.spline.span_count();
  const std::optional<Violation> violation =
      Certify(result.spline.Spans(), {window.head.points.back()}, 4, map_, settings_);
  if (!violation) return result;
  fault_ = Describe(*violation);
  return std::nullopt;
}

std::optional<Optimised> GuideFollower::SearchAndOptimise(const Window& window) {
  const Spline& head = window.head;
  // A vehicle outside the fence may stay as far out while it returns.
  const FreeSpace space = tuning_.Space(map_, {settings_.fence.min.cwiseMin(head.points[2]),
                                               settings_.fence.max.cwiseMax(head.points[2])});
  std::optional<Seed> seed = clock_.Time(&StageTimes::search_ns, [&]() -> std::optional<Seed> {
    const double max_arc_m =
        window.waypoints_m.empty() ? window.guide.length_m() : window.waypoints_m.front();
    const std::optional<Launch> launch =
        head.EndsAtRest() ? Launch{head}
                          : SearchSpans(head, window.guide, max_arc_m, space, tuning_.pacing);
    if (!launch) return std::nullopt;
    return TimeGuide(*launch, window.guide, window.waypoints_m, space, tuning_.pacing);
  });
  if (!seed) {
    fault_ = "the vehicle is too fast to turn onto it";
    return std::nullopt;
  }
  search_path_.insert(search_path_.end(), seed->spline.points.begin(), seed->spline.points.end());
  ElasticOptimiser optimiser(
      map_, settings_,
      {space.fence, tuning_.pacing.max_vel_m_s, tuning_.margin_m, tuning_.max_push_m,
       tuning_.time_price, settings_.dt_s || !window.is_first, !window.is_first && !window.is_last},
      clock_);
  std::optional<Optimised> result = optimiser.Optimise(std::move(*seed));
  fault_ = optimiser.fault();
  return result;
}

}  // namespace spanwise
