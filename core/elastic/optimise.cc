#include "core/elastic/optimise.h"

#include <algorithm>

#include "core/certificate/certificate.h"
#include "core/qcqp/solve.h"

namespace spanwise {
namespace {

// The QCQP keeps this share of each limit, so that a solver's tolerance never breaks the limit.
constexpr double kLimitShare = 0.9995;
constexpr double kNoStretch = 1.0002;
constexpr int kMaxFits = 6;
constexpr double kMinSpanS = 0.05;
// Balls let the curve slide only so far, so they are grown again while that still pays.
constexpr int kMaxImprovements = 3;
constexpr double kLeastGain = 0.02;

Seed SeedFrom(const Optimised& result) {
  return {result.spline, [spline = result.spline](double knots) { return spline.At(knots); },
          result.pins};
}

// The same way in `span_count` spans. A moving head keeps its speed, and the change builds up
// later.
Seed Retimed(const Seed& seed, int span_count) {
  const double old_count = seed.spline.span_count();
  span_count = std::max(span_count, kSpanPoints);
  const double rate = old_count / span_count;
  const bool moving = !seed.spline.HeadAt(0).EndsAtRest();
  // The rate goes from 1 to its final value over the first spans.
  const double lead = moving ? std::min(span_count * std::min(rate, 1.0) / 2, 6.0) : 0;
  const auto eased = [lead](double knots) {
    return knots < lead ? knots * knots / (2 * lead) : knots - lead / 2;
  };
  const double gain = (old_count - span_count) / eased(span_count);
  const auto warp = [=](double knots) { return knots + gain * eased(knots); };

  Seed retimed = {seed.spline.HeadAt(0),
                  [=, reference = seed.reference](double knots) { return reference(warp(knots)); },
                  seed.pins};
  for (int point = kKnotPoints; point < span_count; ++point)
    retimed.spline.points.push_back(retimed.reference(point - 2));
  retimed.spline.points.resize(span_count + kKnotPoints, seed.spline.points.back());
  for (Pin& pin : retimed.pins) {
    const double old_knots = pin.knots;
    for (int step = 0; step < 20; ++step)
      pin.knots = std::clamp<double>(
          pin.knots + (old_knots - warp(pin.knots)) / std::max(1.0, 1 + gain), 0, span_count);
  }
  return retimed;
}

int SpansFor(const Spline& spline, double stretch) {
  return static_cast<int>(std::ceil(spline.span_count() * stretch));
}

}  // namespace

std::vector<DerivativeBound> DifferenceBounds(const Settings& settings, double max_vel_m_s,
                                              double dt_s) {
  const std::array<std::optional<double>, 4> limits = {
      max_vel_m_s, settings.max_acc_m_s2, settings.max_jerk_m_s3, settings.max_snap_m_s4};
  constexpr std::array<Stencil, 4> kDifferences = {
      {{-1, 1}, {1, -2, 1}, {-1, 3, -3, 1}, {1, -4, 6, -4, 1}}};
  std::vector<DerivativeBound> bounds;
  for (int order = 1; order <= 4; ++order) {
    if (const std::optional<double>& limit = limits[order - 1]) {
      bounds.push_back({kDifferences[order - 1], order + 1,
                        kLimitShare * *limit * std::pow(dt_s, order), order});
    }
  }
  return bounds;
}

std::optional<Optimised> ElasticOptimiser::Optimise(Seed seed) {
  if (seed.spline.span_count() < kSpanPoints + 1) seed = Retimed(seed, kSpanPoints + 1);
  std::optional<Optimised> best = Fit(std::move(seed));
  const auto total_cost = [&](const Optimised& result) {
    return result.control_cost +
           options_.time_price * result.spline.dt_s() * result.spline.span_count();
  };
  // A round from a moving head takes two solves, and gains less.
  const int rounds = best && CanStretch(best->spline, 1) ? kMaxImprovements : 1;
  for (int round = 0; best && round < rounds; ++round) {
    std::optional<Optimised> improved = Improve(*best);
    const double gain = improved ? 1 - total_cost(*improved) / total_cost(*best) : 0;
    if (gain > 0) best = std::move(improved);
    if (gain < kLeastGain) break;
  }
  return best;
}

std::optional<Optimised> ElasticOptimiser::Fit(Seed seed) {
  for (int fits = 0; fits < kMaxFits; ++fits) {
    std::optional<Attempt> attempt = Solve(seed, Slack(seed.spline));
    if (!attempt) {
      fault_ = "the optimisation found no curve inside the tube";
      seed = Retimed(seed, SpansFor(seed.spline, 1.4));
      continue;
    }
    Spline& spline = attempt->result.spline;
    if (attempt->stretch > kNoStretch) {
      if (!CanStretch(spline, attempt->stretch)) {
        fault_ = "the limits leave too little time to follow the tube";
        seed = Retimed(SeedFrom(attempt->result),
                       SpansFor(spline, std::min(1.01 * attempt->stretch, 1.6)));
        continue;
      }
      spline.dt_ns = ToNanos(spline.dt_s() * attempt->stretch) + 1;
      attempt->result.control_cost /= std::pow(attempt->stretch, 5);
    }
    if (Passes(spline)) return std::move(attempt->result);
    // Slower means shorter chords and less bend, so the balls hold the curve more closely.
    seed = Retimed(seed, SpansFor(seed.spline, 1.2));
  }
  return std::nullopt;
}

std::optional<Optimised> ElasticOptimiser::Improve(const Optimised& fitted) {
  if (options_.keeps_timing) {
    std::optional<Attempt> again = Solve(SeedFrom(fitted), Slack(fitted.spline));
    if (!again || again->stretch > kNoStretch || !Passes(again->result.spline)) return std::nullopt;
    return std::move(again->result);
  }
  // J / s⁵ + price · T · s to second order in s. The balls are grown again round the smooth curve.
  const double time_cost = options_.time_price * fitted.spline.dt_s() * fitted.spline.span_count();
  const double control_cost = fitted.control_cost;
  std::optional<Attempt> attempt =
      Solve(SeedFrom(fitted), {.free = true,
                               .min = 0.8,
                               .price = time_cost - 5 * control_cost,
                               .curvature = 15 * control_cost + 0.1 * time_cost});
  if (!attempt) return std::nullopt;
  Spline& spline = attempt->result.spline;
  if (CanStretch(spline, attempt->stretch)) {
    spline.dt_ns = ToNanos(spline.dt_s() * attempt->stretch) + 1;
    attempt->result.control_cost /= std::pow(attempt->stretch, 5);
  } else {
    const Seed seed = Retimed(SeedFrom(attempt->result), SpansFor(spline, attempt->stretch));
    attempt = Solve(seed, Slack(seed.spline));
    if (!attempt || attempt->stretch > kNoStretch) return std::nullopt;
  }
  if (!Passes(attempt->result.spline)) return std::nullopt;
  return std::move(attempt->result);
}

std::optional<ElasticOptimiser::Attempt> ElasticOptimiser::Solve(const Seed& seed,
                                                                 const Stretch& stretch) {
  const int span_count = seed.spline.span_count();
  const double dt_s = seed.spline.dt_s();
  const double bend_m =
      std::min(1.2 * settings_.max_acc_m_s2 * dt_s, 2 * options_.max_vel_m_s) * dt_s / 8;
  const TubeOptions tube_options = {settings_.radius_m, options_.margin_m, bend_m,
                                    options_.max_push_m, options_.fence};
  Tube tube = clock_.Time(&StageTimes::tube_ns, [&] {
    return BuildTube(seed.reference, span_count, map_, tube_options);
  });
  for (const Pin& pin : seed.pins)
    HoldCurve(pin.knots, span_count, {pin.point, 0.9 * settings_.waypoint_tolerance_m},
              tube.constraints);
  if (!seed.pins.empty()) std::ranges::stable_sort(tube.constraints, {}, &BallConstraint::first);

  const QcqpProblem problem = {.points = seed.spline.points,
                               .dt_s = dt_s,
                               .balls = std::move(tube.constraints),
                               .bounds = DifferenceBounds(settings_, options_.max_vel_m_s, dt_s),
                               .fence = options_.fence,
                               .stretch = stretch};
  ++clock_.times.solves;
  QcqpSolution solution = clock_.Time(&StageTimes::optimise_ns, [&] {
    return settings_.solver == Solver::kIpopt ? SolveIpopt(problem) : SolveBanded(problem);
  });
  if (!solution.converged) return std::nullopt;
  return Attempt{{{seed.spline.start_ns, seed.spline.dt_ns, std::move(solution.points)},
                  seed.pins,
                  std::move(tube.balls),
                  solution.control_cost},
                 solution.stretch};
}

// A stretch that is taken only where the limits cannot be kept without it.
Stretch ElasticOptimiser::Slack(const Spline& spline) const {
  const bool moving = !spline.HeadAt(0).EndsAtRest();
  return {.free = true,
          .price = (moving ? 200 : 3) * options_.time_price * spline.dt_s() * spline.span_count()};
}

bool ElasticOptimiser::CanStretch(const Spline& spline, double stretch) const {
  return !options_.keeps_dt && spline.HeadAt(0).EndsAtRest() && stretch < 1.35 &&
         spline.dt_s() * stretch >= kMinSpanS;
}

bool ElasticOptimiser::Passes(const Spline& spline) {
  const std::optional<Violation> violation = clock_.Time(&StageTimes::certify_ns, [&] {
    const Trajectory spans = spline.Spans();
    return Certify(spans, Evaluate(spans, spline.start_ns), 4, map_, settings_);
  });
  if (violation) fault_ = Describe(*violation);
  return !violation;
}

}  // namespace spanwise
