#pragma once

#include <cstdint>

#include "engine/geometry/Simplex.h"

namespace mmpde {

/// What two elements have in common beyond the corners, and the edge, that they share.
enum class Intersection : std::uint8_t {
  Apart,
  Touch,  ///< Some points, as when they overlap in one plane; or they cross only by rounding.
  Cross,  ///< They pass through each other.
};

/// For triangles, Apart is exact. Segments are seen along the axis nearest to their common normal,
/// and are apart as well if they pass each other by more than a hundredth of their length: a plane
/// curve is not exactly in its plane. Corners are shared if they are equal. The order of `a` and
/// `b` does not matter.
Intersection intersectionOf(int dimension, const Simplex& a, const Simplex& b);

struct IntersectionTest {
  int dimension;
  /// Gives the worse of how they meet now and how they will, once rounded to single precision.
  bool looksAhead = false;

  Intersection operator()(const Simplex& a, const Simplex& b) const;
};

/// Barycentric coordinates of a point on each of two elements.
struct ClosestPoints {
  Vec3 onFirst;
  Vec3 onSecond;
  Vec3 gap;  ///< From the first to the second.
};

/// For two triangles, or two segments, that do not cross.
ClosestPoints closestPoints(const Simplex& first, const Simplex& second);

}  // namespace mmpde
