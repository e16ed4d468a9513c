#pragma once

#include "engine/guard/Guard.h"

namespace mmpde {

/// One of the two sides of a plane. Each point is on exactly one.
struct HalfSpace {
  Vec3 normal;
  double offset;
  bool isLower;

  bool holds(const Vec3& point) const { return (normal.dot(point) < offset) == isLower; }
};

/// A convex part of space.
struct ConvexRegion {
  std::vector<HalfSpace> sides;

  bool holds(const Vec3& point) const;
  bool holds(const std::vector<Vec3>& points, const Element& element) const;
  bool mayIntersect(const std::vector<Vec3>& points, const Element& element) const;
};

/// Lets only elements within `region` change, and keeps them there. They cannot come to cross
/// those that other processes change in other regions.
std::unique_ptr<Guard> makeRegionGuard(ConvexRegion region);

}  // namespace mmpde
