#pragma once

#include <vector>

#include "engine/mesh/Nearest.h"

namespace mmpde {

/// A hierarchy of boxes around the elements of a mesh, for a search with no place to start from.
class ElementTree {
 public:
  explicit ElementTree(const Mesh& mesh);

  /// The mesh's nearest point to `target`.
  Location nearest(const Vec3& target) const;

 private:
  struct Entry {
    Eigen::Vector3f centre;  ///< Over the diagonal, from the mesh's first point.
    Index element;
  };

  /// Node n covers a run of entries, and nodes 2n and 2n + 1 its halves.
  void build(std::size_t node, Index begin, Index end);
  void search(std::size_t node, Index begin, Index end, const Vec3& target, Location& best) const;

  const Mesh& mesh_;
  std::vector<Entry> entries_;
  std::vector<Eigen::AlignedBox3d> boxes_;
};

}  // namespace mmpde
