#pragma once

#include <cstdint>

#include "engine/geometry/PairSearch.h"

namespace mmpde {

/// An element of this process meets another, which may be on any.
struct Encounter {
  Index element;
  Index other;  ///< kNone if it is on another process.
  Intersection intersection;
  Simplex otherNow;
  Simplex otherAtStart;  ///< At the mesh's own points.
};

/// Finds where a mesh meets itself while its points move. It refers to the mesh, and to the last
/// points that it was given. On a partitioned mesh, find() is collective.
class CrossingSearch {
 public:
  CrossingSearch(const Mesh& mesh, const std::vector<Vec3>& points, const IntersectionTest& test);

  void moveAll(const std::vector<Vec3>& points);
  /// Only `elements` differ from the last points.
  void move(const std::vector<Vec3>& points, const std::vector<Index>& elements);

  /// The encounters that `isWanted` keeps, of pairs with an element that was in the last move and
  /// is chosen. Each pair is seen from both of its elements. Both functions run on several threads.
  std::vector<Encounter> find(const std::function<bool(Index element)>& isChosen,
                              const std::function<bool(const Encounter&)>& isWanted);

  const ElementTree& tree() const { return tree_; }

 private:
  const Mesh& mesh_;
  IntersectionTest test_;
  ElementTree tree_;
  SingleSheet sheets_;
  std::vector<Index> movedLeaves_;
};

/// For each element that this process owns, the most that it has in common with any other when the
/// vertices are at `points`. Collective.
std::vector<Intersection> intersectionsOf(const Mesh& mesh, const std::vector<Vec3>& points);

/// The triangles, or segments of plane curves, that pass through another, over all processes.
/// Touching does not count. Collective.
std::int64_t countCrossings(const Mesh& mesh, const std::vector<Vec3>& points);

}  // namespace mmpde
