#pragma once

#include <vector>

#include "engine/mesh/Mesh.h"

namespace mmpde {

/// A point of a mesh.
struct Barycentric {
  Index element = kNone;
  Vec3 weights = Vec3::Zero();  ///< Barycentric. On a segment the third is zero.
  double squaredDistance = 0;   ///< From the point that was asked about.
};

/// Two elements that share the nearest point tie. Rounding must not decide between them, or results
/// would depend on the units.
inline bool isNearer(double squaredDistance, double best) {
  return squaredDistance < (1 - 1e-8) * best;
}

/// The point of triangle abc, or of segment ab, that is nearest to `target`. It has no element.
Barycentric nearestOn(int dimension, const Vec3& a, const Vec3& b, const Vec3& c,
                      const Vec3& target);

/// The same for an element, with its vertices at `points`.
inline Barycentric nearestOn(const Mesh& mesh, const std::vector<Vec3>& points, Index element,
                             const Vec3& target) {
  const auto& v = mesh.elements[element];
  Barycentric nearest = nearestOn(mesh.dimension, points[v[0]], points[v[1]], points[v[2]], target);
  nearest.element = element;
  return nearest;
}

/// Goes from `start` to ever nearer elements, so it stays on that sheet. It stops at a local
/// minimum, or as soon as it is within `nearEnough` of the target.
Barycentric descend(const Mesh& mesh, const std::vector<Vec3>& points, Index start,
                    const Vec3& target, double nearEnough = 0);

/// Searches some rings of elements around a local minimum for a nearer point.
Barycentric searchAround(const Mesh& mesh, const std::vector<Vec3>& points,
                         const Barycentric& minimum, const Vec3& target, double nearEnough = 0);

/// Interpolates values, one for each vertex.
template <class T>
T interpolate(const Mesh& mesh, const std::vector<T>& values, const Barycentric& at) {
  const auto& v = mesh.elements[at.element];
  return at.weights[0] * values[v[0]] + at.weights[1] * values[v[1]] + at.weights[2] * values[v[2]];
}

}  // namespace mmpde
