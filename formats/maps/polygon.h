// Cutting a mesh's faces into triangles.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "spanwise/geometry.h"

namespace spanwise::files {

// Appends triangles that cover the polygon whose corners are indices into `points`. The notch of a
// concave polygon, such as a doorway in a wall, stays open, unless the polygon crosses itself or
// has hundreds of corners. A polygon of one or two corners becomes a triangle of no area.
void Triangulate(std::span<const Vec3> points, std::vector<std::uint32_t> corners,
                 std::vector<std::array<std::uint32_t, 3>>& triangles);

}  // namespace spanwise::files
