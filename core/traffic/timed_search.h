// The kinodynamic search over spans, in space and time.
#pragma once

#include <optional>

#include "core/traffic/course.h"
#include "core/traffic/hazard.h"
#include "core/traffic/sight_cost.h"

namespace spanwise {

struct TimedQuery {
  const Spline& head;  // It starts at the hazard's origin.
  const Course& course;
  const FreeSpace& space;
  const Pacing& pacing;
  const Hazard& hazard;
  const SightCost& sight;
  // The way that was chosen last, if any. Staying near it is favoured, so that the vehicle does not
  // dither between two ways that are as good.
  const Spline* former = nullptr;
};

// How far ahead the search looks.
double TimedHorizonS(const Pacing& pacing);

// The head, and the control points that follow it up to the horizon, where it may still be moving.
// It keeps the limits but for the snap, and is clear of the obstacles. Nothing if no such way was
// found. It minimises the time to the end of the course, with the costs of hazard and sight.
//
// Each branch lasts several spans, and steers for another velocity, so it can also wait or back
// off. All the branches of one instant are ranked, and a fixed number that differ enough go on. So
// the work is bounded, however crowded the place is.
std::optional<Spline> SearchInTime(const TimedQuery& query);

}  // namespace spanwise
