#include "core/elastic/seed.h"

#include <algorithm>

namespace spanwise {

Seed Retimed(const Seed& seed, int span_count) {
  const double old_count = seed.spline.span_count();
  span_count = std::max(span_count, kSpanPoints);
  const double rate = old_count / span_count;
  const bool moving = !seed.spline.StartsAtRest();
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

}  // namespace spanwise
