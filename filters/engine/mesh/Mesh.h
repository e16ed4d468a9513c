#pragma once

#include <array>
#include <vector>

#include "engine/Types.h"
#include "engine/mesh/Partition.h"

namespace mmpde {

/// A run of indices in an array.
struct IndexRange {
  const Index* first;
  const Index* last;
  const Index* begin() const { return first; }
  const Index* end() const { return last; }
  Index size() const { return static_cast<Index>(last - first); }
};

/// Welded triangles or segments, renumbered for locality. Made by weld() and never changed:
/// `points` stay the input's while the flow moves a copy of them.
///
/// Corner 3e + k is the k-th vertex of element e. Side 3e + k runs from that corner to the next
/// one. A segment has corners 3e and 3e + 1, and the single side 3e. Winding may be inconsistent.
struct Mesh {
  /// Marks in `opposite`.
  static constexpr Index kBoundary = -1;
  static constexpr Index kJunction = -2;

  int dimension = 2;  ///< 1 for segments, 2 for triangles.
  std::vector<Vec3> points;
  /// A segment repeats its second vertex, so that loops over three corners suit both kinds.
  std::vector<std::array<Index, 3>> elements;
  /// For each half-edge of a triangle, the one other side on the same edge, or a mark.
  std::vector<Index> opposite;
  std::vector<Index> fanStart;    ///< Where each vertex's corners start in `fanCorners`.
  std::vector<Index> fanCorners;  ///< In rising order for each vertex.

  std::vector<Index> vertexOfPoint;  ///< kNone for an input point that no element uses.
  std::vector<Index> pointOfVertex;  ///< The first input point at each vertex.
  std::vector<Index> elementOfCell;  ///< kNone for an input cell that names a vertex twice.
  std::vector<Index> cellOfElement;  ///< An element has its cell's corners, in their order.

  double diagonal = 0;  ///< Of the bounding box of the whole mesh, over all processes.
  bool singlePrecision = false;

  Partition partition;
  /// Vertices below this are this process's to compute; in serial, all are.
  Index ownedVertices = 0;
  /// Vertices below this belong to this process's own cells; the rest are its halo.
  Index trackedVertices = 0;
  /// Vertices too near the halo's end for their surroundings to be trusted. Empty in serial.
  Flags nearRim;

  Index vertexCount() const { return static_cast<Index>(points.size()); }
  Index elementCount() const { return static_cast<Index>(elements.size()); }
  int cornersPerElement() const { return dimension + 1; }
  Index vertexAt(Index corner) const { return elements[corner / 3][corner % 3]; }
  IndexRange fan(Index vertex) const {
    return {fanCorners.data() + fanStart[vertex], fanCorners.data() + fanStart[vertex + 1]};
  }
  /// True on exactly one process for each element: global sums count it there.
  bool owns(Index element) const { return elements[element][0] < ownedVertices; }
  bool touchesOwned(Index element) const {
    const auto& v = elements[element];
    return v[0] < ownedVertices || v[1] < ownedVertices || v[2] < ownedVertices;
  }
  bool isNearRim(Index element) const { return !nearRim.empty() && nearRim[elements[element][0]]; }
};

inline Index nextCorner(Index corner) { return corner % 3 == 2 ? corner - 2 : corner + 1; }
inline Index previousCorner(Index corner) { return corner % 3 == 0 ? corner + 2 : corner - 1; }

/// A triangle's normal, twice as long as its area.
inline Vec3 areaNormal(const std::vector<Vec3>& points, const std::array<Index, 3>& element) {
  return (points[element[1]] - points[element[0]]).cross(points[element[2]] - points[element[0]]);
}

/// The area or length of an element of the input.
inline double inputSize(const Mesh& mesh, Index element) {
  const auto& v = mesh.elements[element];
  return mesh.dimension == 2 ? areaNormal(mesh.points, v).norm() / 2
                             : (mesh.points[v[1]] - mesh.points[v[0]]).norm();
}

}  // namespace mmpde
