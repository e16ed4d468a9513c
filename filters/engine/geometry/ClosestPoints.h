#pragma once

#include "engine/geometry/Simplex.h"

namespace mmpde {

/// Barycentric coordinates of a point on each of two elements.
struct ClosestPoints {
  Vec3 onFirst;
  Vec3 onSecond;
  Vec3 gap;  ///< From the first to the second.
};

/// For two triangles, or two segments, that do not cross.
ClosestPoints closestPoints(const Simplex& first, const Simplex& second);

}  // namespace mmpde
