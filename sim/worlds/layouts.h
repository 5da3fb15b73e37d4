// The kinds of generated scene, before they are turned.
#pragma once

#include "sim/random.h"
#include "sim/worlds/generate.h"

namespace spanwise::sim {

// A scene being laid out on an area that is centred on the origin. Its start and goal are at first
// a metre inside the two ends of the x axis.
struct Site {
  Vec3 size_m;
  double density;
  double gap_m;
  Random random;
  Scene scene;
};

// Scattered obstacles.
void LayForest(Site& site);
void LayPillars(Site& site);
void LayPerlin(Site& site);
void LayWires(Site& site);

// People on open ground.
void LayCrowd(Site& site);

// Buildings.
void LaySteps(Site& site);
void LayOffice(Site& site);
void LayMaze(Site& site);
void LayLongWall(Site& site);
void LayDeadEnd(Site& site);
void LayWindows(Site& site);

}  // namespace spanwise::sim
