#pragma once

#include <array>

#include "engine/geometry/BoxTree.h"

namespace mmpde {

/// A triangle's corners, or a segment's with the second repeated.
using Simplex = std::array<Vec3, 3>;

[[gnu::always_inline]] inline Simplex simplexOf(const std::vector<Vec3>& points,
                                                const std::array<Index, 3>& element) {
  return {points[element[0]], points[element[1]], points[element[2]]};
}

[[gnu::always_inline]] inline Box boxOf(const Simplex& s) {
  return {s[0].cwiseMin(s[1]).cwiseMin(s[2]), s[0].cwiseMax(s[1]).cwiseMax(s[2])};
}

/// Twice as long as the triangle's area.
[[gnu::always_inline]] inline Vec3 normalOf(const Simplex& s) {
  return (s[1] - s[0]).cross(s[2] - s[0]);
}

inline int largestAxis(const Vec3& direction) {
  const Vec3 size = direction.cwiseAbs();
  return size[0] >= size[1] && size[0] >= size[2] ? 0 : size[1] >= size[2] ? 1 : 2;
}

}  // namespace mmpde
