// Plans one flight round a wall, in this process and with no server.

#include <cstdio>
#include <iostream>
#include <vector>

#include "spanwise/planner.h"

int main() {
  std::vector<spanwise::Vec3> wall;
  for (int y = -20; y <= 20; ++y) {
    for (int z = 0; z <= 30; ++z) wall.emplace_back(3, 0.1 * y, 0.1 * z);
  }
  spanwise::Settings settings;
  settings.fence = {{-2, -5, 0.5}, {8, 5, 2.5}};

  const auto planner = spanwise::Planner::Create(settings, wall);
  const auto plan =
      planner.ok() ? planner->Plan({.start = {0, 0, 1}, .route = {{6, 0, 1}}}) : planner.status();
  if (!plan.ok() || plan->trajectory.empty()) {
    std::cerr << plan.status().message() << (plan.ok() ? plan->refusal.text : "") << "\n";
    return 1;
  }

  constexpr spanwise::TimeNs kStepNs = 50'000'000;
  const spanwise::TimeNs end_ns = plan->trajectory.back().end_ns();
  for (spanwise::TimeNs time_ns = 0; time_ns < end_ns + kStepNs; time_ns += kStepNs) {
    const spanwise::Vec3 at = spanwise::Evaluate(plan->trajectory, time_ns).position;
    std::printf("%.2f %.3f %.3f %.3f\n", spanwise::ToSeconds(time_ns), at.x(), at.y(), at.z());
  }
}
