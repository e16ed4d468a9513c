#pragma once

#include "engine/Types.h"

// Exact signs of determinants, after Shewchuk, "Adaptive precision floating-point arithmetic and
// fast robust geometric predicates": plain arithmetic where its error bound settles the sign, and
// sums of non-overlapping doubles where it does not. They hold unless a product underflows.
namespace mmpde {

/// 1 if a, b, c turn counterclockwise as seen from the positive side of `axis`, -1 if clockwise,
/// and 0 if they are in line from there.
int orientation(const Vec3& a, const Vec3& b, const Vec3& c, int axis);

/// 1 if d is on the side to which (b - a) x (c - a) points, -1 on the other, and 0 in the plane.
int orientation(const Vec3& a, const Vec3& b, const Vec3& c, const Vec3& d);

}  // namespace mmpde
