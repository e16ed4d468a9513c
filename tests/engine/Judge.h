#pragma once

#include <array>
#include <vector>

#include "engine/mesh/Mesh.h"

// Measures by brute force, with none of the engine's geometry, so that its faults cannot hide.
namespace mmpde::test {

/// A segment repeats its second corner.
double distanceToElement(const Vec3& point, const std::array<Vec3, 3>& corners);

/// The largest distance to `to` from 45 points of each element of `from`.
double farthestSample(const Mesh& from, const Mesh& to);

/// Both ways, over the diagonal of `before`.
double twoSidedDistance(const Mesh& before, const Mesh& after);

/// Where an edge passes through a triangle by clearly more than rounding.
struct Piercing {
  Vec3 point;
  double size;  ///< The longest edge of the two triangles.
};
std::vector<Piercing> piercingsOf(const Mesh& mesh);

/// The Euler characteristic, and the connected parts of the mesh, its boundary and its junctions.
std::array<Index, 4> topologyOf(const Mesh& mesh);

/// Expects the two-sided distance to be at most `shapeError`, and that at most `tolerance`; the
/// same topology; and crossings only where `before` has them.
void expectSameShape(const Mesh& before, const Mesh& after, double shapeError, double tolerance);

}  // namespace mmpde::test
