#pragma once

#include "engine/geometry/ElementTree.h"

namespace mmpde {

/// Proves for whole nodes of a tree that none of their triangles meets another, without looking at
/// pairs. Take a column along an axis, around the node's box. If all triangles in it face the same
/// way along that axis, and the surface ends neither in it nor at its top or bottom, then they
/// cover each point of its cross-section equally often. One line through it tells whether that is
/// once.
class SingleSheet {
 public:
  /// `mesh` gives the adjacency of the tree's elements.
  SingleSheet(const ElementTree& tree, const Mesh& mesh);

  /// False if in doubt. Threads may ask about different nodes at once.
  bool holdsAt(Index node);

 private:
  bool isProved(Index node) const;
  /// Lengthens the column until it holds all that is in it. False if any of that faces away or
  /// ends.
  bool closeColumn(Box& column, int axis, Facing facing) const;
  bool isCoveredOnce(const Box& column, int axis, Facing facing, const Vec3& through) const;

  const ElementTree& tree_;
  /// For each node: some triangle below has a side with no single neighbour of the same winding.
  Flags ends_;
  /// For each node: how many more times it is not tried, since a proof that failed fails again.
  std::vector<std::uint8_t> pauses_;
};

}  // namespace mmpde
