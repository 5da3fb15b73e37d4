// Cuts a scan into the things that could be movers.
#pragma once

#include <span>
#include <vector>

#include "core/sensing/cylinder.h"
#include "core/tracking/change.h"
#include "core/tracking/depth_image.h"

namespace spanwise::tracking {

// Where a known mover is expected in a scan.
struct Expectation {
  Cylinder body;
  Cylinder seen;       // The part of it that has been seen before.
  double slack_m = 0;  // How far off they may be.
};

// The pixels that show one thing of about a person's size.
struct Blob {
  std::vector<int> pixels;
  int expected = -1;  // The index of the expectation that it meets, if any.
  // It was cut from something so wide that it may as well be a wall as a group.
  bool is_of_wide = false;
};

// Each surface that stands free of the others is a blob, whether or not it has moved, and a wide
// one is several. Of a structure, such as a wall or a tree with whoever is next to it, only what is
// expected or stands in space that was free is taken. An expectation gets one blob at most.
std::vector<Blob> FindBlobs(const DepthImage& image, std::span<const Expectation> expected,
                            const Past& past);

}  // namespace spanwise::tracking
