#pragma once

#include "engine/guard/EditableMesh.h"

namespace mmpde {

/// The vertices and edges of a periodic boundary that are copies of each other, during edits.
class Twins {
 public:
  using Edges = std::vector<std::array<Index, 2>>;

  Twins(const EditableMesh& mesh, const Features& features);

  bool empty() const { return groups_.empty(); }
  bool has(Index vertex) const {
    return vertex < static_cast<Index>(groupOfVertex_.size()) && groupOfVertex_[vertex] != kNone;
  }
  const std::vector<Index>& groupOf(Index vertex) const { return groups_[groupOfVertex_[vertex]]; }
  void addGroup(const std::vector<Index>& vertices);

  /// The edge ab and its copies, each with the twin of `a` first. None unless both ends have twins.
  Edges edgesLike(Index a, Index b) const;

 private:
  const EditableMesh& mesh_;
  std::vector<Index> groupOfVertex_;
  std::vector<std::vector<Index>> groups_;
};

}  // namespace mmpde
