#pragma once

#include <vector>

#include "engine/Types.h"

namespace mmpde {

/// Appends the triangles of a polygon, convex or not, to `corners`, wound as the polygon is.
/// `ring` lists its points; those that repeat their neighbour's position are removed from it.
void triangulatePolygon(const Vec3* points, std::vector<Index>& ring, std::vector<Index>& corners);

}  // namespace mmpde
