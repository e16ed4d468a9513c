#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "engine/mesh/Mesh.h"

namespace mmpde {

/// What an element knows of the input cell that it was cut from.
struct CellPiece {
  std::array<bool, 3> isDiagonal{};  ///< For each half-edge: it lies inside the cell.
  bool isFirst = true;               ///< True for one piece of each cell.
  bool isPinched = false;            ///< The cell has a side without length.
  Index cell = 0;                    ///< Tells cells apart where they share a diagonal.
};

/// The cells of a mesh whose polygons are kept, triangles among them. The surface and the guards
/// see the triangles that they are cut into; the energy and the figures see their corners.
class Polygons {
 public:
  /// A polygon that lacks a piece, as at the end of a halo, counts as its triangles. Collective.
  Polygons(const Mesh& mesh, const std::vector<CellPiece>& pieces);

  /// True if no process has a cell with more than three sides.
  bool areTriangles() const { return areTriangles_; }
  Index count() const { return static_cast<Index>(firstCorner_.size()) - 1; }
  Index of(Index element) const { return ofElement_[element]; }
  /// The process that owns the first of them counts the polygon in global sums.
  IndexRange elements(Index polygon) const {
    return {&elements_[firstElement_[polygon]], elements_.data() + firstElement_[polygon + 1]};
  }
  int sides(Index polygon) const { return elements(polygon).size() + 2; }
  Index vertex(Index polygon, int k) const {
    const Index first = firstCorner_[polygon];
    return sides(polygon) == 3 ? corners_[first][k] : corners_[first + k][0];
  }

  /// Each is a vertex of a polygon, the next one and the previous one. A triangle has only one,
  /// since its three have the same energy.
  const std::vector<std::array<Index, 3>>& corners() const { return corners_; }
  /// A polygon's corners end where the next one's start.
  Index firstCorner(Index polygon) const { return firstCorner_[polygon]; }
  /// The numbers 3c + k for which corners()[c][k] is the vertex, in rising order.
  IndexRange fan(Index vertex) const {
    return {fans_.data() + fanStart_[vertex], fans_.data() + fanStart_[vertex + 1]};
  }

  /// The unit normal of the polygon's vector area, or zero.
  Vec3 normal(const std::vector<Vec3>& points, Index polygon) const;
  /// The least sine of a corner about that normal, over a regular polygon's: 1 for a rectangle, and
  /// negative if the polygon is not convex.
  double convexity(const std::vector<Vec3>& points, Index polygon) const;
  /// The same, but 0 for a pinched cell, as in the Verdict library.
  double scaledJacobian(const std::vector<Vec3>& points, Index polygon) const {
    return isPinched_[polygon] ? 0 : convexity(points, polygon);
  }
  /// In degrees.
  double smallestAngle(const std::vector<Vec3>& points, Index polygon) const;

 private:
  void add(const std::vector<Index>& elements, const std::vector<Index>& ring, bool isPinched);

  bool areTriangles_ = true;
  std::vector<Index> ofElement_;
  std::vector<Index> firstElement_{0};
  std::vector<Index> elements_;
  std::vector<Index> firstCorner_{0};
  std::vector<std::array<Index, 3>> corners_;
  std::vector<Index> fanStart_;
  std::vector<Index> fans_;
  Flags isPinched_;
};

/// Of a regular polygon whose sides have length 1.
inline double regularArea(int sides) { return sides / (4 * std::tan(kPi / sides)); }
inline double regularSine(int sides) { return sides == 4 ? 1 : std::sin(2 * kPi / sides); }

/// The sine of the angle at one of Polygons::corners(), about a unit normal.
double sineAt(const std::vector<Vec3>& points, const std::array<Index, 3>& corner,
              const Vec3& normal);

}  // namespace mmpde
