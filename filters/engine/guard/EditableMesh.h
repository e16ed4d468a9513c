#pragma once

#include "engine/guard/Edit.h"
#include "engine/mesh/Features.h"

namespace mmpde {

inline bool contains(const Element& element, Index vertex) {
  return element[0] == vertex || element[1] == vertex || element[2] == vertex;
}

/// The side of a triangle that joins two of its vertices.
inline int sideBetween(const Element& triangle, Index a, Index b) {
  return triangle[2] != a && triangle[2] != b ? 0 : triangle[0] != a && triangle[0] != b ? 1 : 2;
}

/// The vertex of a triangle that is not on the edge ab.
inline Index apexOf(const Element& triangle, Index a, Index b) {
  return triangle[0] ^ triangle[1] ^ triangle[2] ^ a ^ b;
}

/// The moving mesh in a form that takes edits. Adjacency is each vertex's list of elements, so an
/// edge may have any number of them, wound either way.
class EditableMesh {
 public:
  EditableMesh(const Mesh& mesh, const Features& features, std::vector<SurfacePoint> surfacePoints);

  int dimension() const { return dimension_; }
  EditedMesh view() const { return {elements_, surfacePoints_, this}; }

  Index slotCount() const { return static_cast<Index>(elements_.size()); }
  Index elementCount() const { return slotCount() - static_cast<Index>(freeSlots_.size()); }
  bool isFree(Index slot) const { return elements_[slot][0] == kNone; }
  const Element& element(Index slot) const { return elements_[slot]; }
  /// Bit k is set if side k is on a line.
  std::uint8_t lines(Index slot) const { return lines_[slot]; }
  bool isFeature(Index slot, Index a, Index b) const {
    return dimension_ == 1 || (lines_[slot] >> sideBetween(elements_[slot], a, b) & 1) != 0;
  }

  /// Including those that are no longer in any element.
  Index vertexCount() const { return static_cast<Index>(surfacePoints_.size()); }
  const SurfacePoint& surfacePoint(Index vertex) const { return surfacePoints_[vertex]; }
  const Vec3& point(Index vertex) const { return surfacePoints_[vertex].position; }
  VertexKind kind(Index vertex) const { return kinds_[vertex]; }
  /// The elements at a vertex, until the next change.
  IndexRange fan(Index vertex) const {
    const Index* first = fanSlots_.data() + fans_[vertex].first;
    return {first, first + fans_[vertex].size};
  }

  template <class Visit>
  void forEachOnEdge(Index a, Index b, const Visit& visit) const {
    if (fans_[b].size < fans_[a].size) std::swap(a, b);
    for (const Index slot : fan(a)) {
      if (contains(elements_[slot], b)) visit(slot);
    }
  }
  /// The lowest-numbered element on an edge, or kNone if there is no such edge.
  Index firstOnEdge(Index a, Index b) const {
    Index first = kNone;
    forEachOnEdge(a, b, [&](Index slot) { first = first == kNone ? slot : std::min(first, slot); });
    return first;
  }

  /// A vertex that is in no element yet.
  Index addVertex(const SurfacePoint& surfacePoint, VertexKind kind);

  /// The added elements take the removed ones' slots, in order, and then free ones.
  void apply(const Edit& edit, std::vector<Index>& slots);

 private:
  struct Fan {
    Index first = 0;
    Index size = 0;
    Index capacity = 0;
  };

  /// Returns the slot's place in the vertex's fan.
  Index link(Index vertex, Index slot);
  void unlink(Index vertex, Index place);
  Index takeSlot();

  int dimension_;
  std::vector<Element> elements_;
  /// For each corner, its place in the vertex's fan, which at a hub is too long to search.
  std::vector<std::array<Index, 3>> places_;
  Flags lines_;
  std::vector<Index> freeSlots_;
  std::vector<SurfacePoint> surfacePoints_;
  std::vector<VertexKind> kinds_;
  std::vector<Fan> fans_;
  std::vector<Index> fanSlots_;
};

}  // namespace mmpde
