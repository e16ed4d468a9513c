#pragma once

#include "engine/mesh/Features.h"
#include "engine/surface/Surface.h"

namespace mmpde {

/// A triangle's vertices, or a segment's with the second repeated.
using Element = std::array<Index, 3>;

inline bool contains(const Element& element, Index vertex) {
  return element[0] == vertex || element[1] == vertex || element[2] == vertex;
}
inline int cornerOf(const Element& element, Index vertex) {
  return element[0] == vertex ? 0 : element[1] == vertex ? 1 : 2;
}
inline int following(int corner) { return corner == 2 ? 0 : corner + 1; }
/// The edge of a triangle that joins two of its vertices. Edge k starts at corner k.
inline int edgeBetween(const Element& triangle, Index a, Index b) {
  return triangle[2] != a && triangle[2] != b ? 0 : triangle[0] != a && triangle[0] != b ? 1 : 2;
}
/// The vertex of a triangle that is not on the edge ab.
inline Index apexOf(const Element& triangle, Index a, Index b) {
  return triangle[0] ^ triangle[1] ^ triangle[2] ^ a ^ b;
}

struct Vertex {
  SurfacePoint at;
  double weight = 1;  ///< The metric as it is given, unless that is a tensor.
  /// Limits on the size, as Sizes.h measures lengths: what the surface's bending allows, and the
  /// width of the narrow feature that matters most here, with the way to it.
  double bendingLimit = HUGE_VAL;
  double featureWidth = HUGE_VAL;
  double featureDistance = 0;
  Index start = kNone;  ///< Its number before the first pass.
  Index twins = kNone;  ///< The same for the copies of a vertex on a periodic boundary.
  Index seam = kNone;   ///< Subdomain's number for it, if other ranks have elements at it.
  VertexKind kind = VertexKind::Free;
  bool isPinned = false;
  bool isWatched = false;  ///< Elements near it intersect, or did.
};

/// All about an element but its vertices.
struct Face {
  Index patch = kNone;  ///< Of the source.
  Index start = kNone;  ///< The number, before the first pass, of one whose place it has taken.
  float flatness = HUGE_VALF;
  float use = 0;  ///< Of the tolerance.
  std::array<std::uint8_t, 3> features{};
  bool isFrozen = false;
  bool isAtSeam = false;    ///< It is frozen only for this pass, by Subdomain.
  bool isMixed = false;     ///< It may reach over a crease that was given up.
  bool intersects = false;  ///< As the input did there.
};

/// The whole mesh between passes, or a block of it. It has no adjacency.
struct MeshRecords {
  int dimension = 2;
  bool isOriented = true;  ///< All triangles are wound as their neighbours are.
  std::vector<Vertex> vertices;
  std::vector<Tensor> tensors;  ///< The metric as it is given, for each vertex, if it is one.
  std::vector<Element> elements;
  std::vector<Face> faces;

  Index vertexCount() const { return static_cast<Index>(vertices.size()); }
  Index elementCount() const { return static_cast<Index>(elements.size()); }
  const Vec3& point(Index vertex) const { return vertices[vertex].at.position; }
};

/// The elements within one convex cell of space, after those that reach out of it, which are
/// locked.
struct Block : MeshRecords {
  Index lockedElements = 0;
  /// The first vertices are outside the cell, and have only some of their elements here.
  Index outerVertices = 0;
};

/// A flip, split, collapse or move that has not been made yet.
struct Edit {
  std::vector<Index> removed;  ///< Elements of the mesh.
  std::vector<Element> added;  ///< They cover the same part of the surface.
  std::vector<Face> faces;     ///< Of those.
  /// The one vertex that is moved or made, if any. All elements at it are among `added`.
  Index vertex = kNone;
  SurfacePoint at;
  std::uint32_t key = 0;  ///< For that place, once the guard has seen it.
  Index gone = kNone;     ///< The vertex that a collapse takes away.
  std::array<Index, 2> splitEdge{kNone, kNone};
  bool givesUpCrease = false;

  void clear();
  void add(const Element& element, const Face& face) {
    added.push_back(element);
    faces.push_back(face);
  }
};

/// A block in a form that takes edits. Adjacency is each vertex's list of elements, so an edge may
/// have any number of them, wound either way.
class EditableMesh {
 public:
  explicit EditableMesh(Block& block);

  int dimension() const { return block_.dimension; }
  bool isOriented() const { return block_.isOriented; }
  int edgesPerElement() const { return dimension() == 2 ? 3 : 1; }

  Index slotCount() const { return block_.elementCount(); }
  Index elementCount() const { return slotCount() - static_cast<Index>(freeSlots_.size()); }
  Index lockedCount() const { return block_.lockedElements; }
  bool isFree(Index slot) const { return element(slot)[0] == kNone; }
  bool isLocked(Index slot) const { return slot < lockedCount() || face(slot).isFrozen; }
  const std::vector<Element>& elements() const { return block_.elements; }
  const Element& element(Index slot) const { return block_.elements[slot]; }
  const Face& face(Index slot) const { return block_.faces[slot]; }
  Face& face(Index slot) { return block_.faces[slot]; }
  std::uint8_t feature(Index slot, Index a, Index b) const {
    return face(slot).features[dimension() == 1 ? 0 : edgeBetween(element(slot), a, b)];
  }
  /// Calls visit(slot) for each element that may change.
  template <class Visit>
  void forEachElement(const Visit& visit) const {
    for (Index slot = lockedCount(); slot < slotCount(); ++slot) {
      if (!isFree(slot) && !face(slot).isFrozen) visit(slot);
    }
  }

  /// Including those that are no longer in any element.
  Index vertexCount() const { return block_.vertexCount(); }
  Index firstInnerVertex() const { return block_.outerVertices; }
  const Vertex& vertex(Index v) const { return block_.vertices[v]; }
  /// Its position is changed through place().
  Vertex& vertex(Index v) { return block_.vertices[v]; }
  std::vector<Tensor>& tensors() { return block_.tensors; }
  const std::vector<Vec3>& points() const { return points_; }
  const Vec3& point(Index v) const { return points_[v]; }
  VertexKind kind(Index v) const { return vertex(v).kind; }
  /// It is in a locked element, so it can neither move nor go.
  bool isAnchored(Index v) const { return isAnchored_[v] != 0; }

  /// The elements at a vertex, until the next change.
  IndexRange fan(Index v) const {
    const Index* first = fanSlots_.data() + fans_[v].first;
    return {first, first + fans_[v].size};
  }
  /// Some may be visited twice.
  template <class Visit>
  void forEachNeighbour(Index v, const Visit& visit) const {
    const bool isRing =
        isOriented() && kind(v) == VertexKind::Free && dimension() == 2 && v >= firstInnerVertex();
    for (const Index slot : fan(v)) {
      const Element& e = element(slot);
      const int next = dimension() == 1 ? e[0] == v : following(cornerOf(e, v));
      visit(e[next]);
      if (!isRing && dimension() == 2) visit(e[following(next)]);
    }
  }
  template <class Visit>
  void forEachOnEdge(Index a, Index b, const Visit& visit) const {
    if (fans_[b].size < fans_[a].size) std::swap(a, b);
    for (const Index slot : fan(a)) {
      if (contains(element(slot), b)) visit(slot);
    }
  }
  /// An element on an edge other than `except`, or kNone.
  Index onEdge(Index a, Index b, Index except = kNone) const {
    if (fans_[b].size < fans_[a].size) std::swap(a, b);
    for (const Index slot : fan(a)) {
      if (slot != except && contains(element(slot), b)) return slot;
    }
    return kNone;
  }
  /// Calls visit(slot, a, b) once for each edge that has no locked element, and for some others.
  template <class Visit>
  void forEachEdge(const Visit& visit) const {
    forEachElement([&](Index slot) {
      const Element& v = element(slot);
      for (int k = 0; k < edgesPerElement(); ++k) {
        const Index a = v[k], b = v[following(k)];
        if (block_.isOriented && !face(slot).features[k] ? a < b : isLastOnEdge(slot, a, b))
          visit(slot, a, b);
      }
    });
  }
  /// The number of feature edges at a vertex, as far as three, and the other ends of the first two.
  int featureEnds(Index v, std::array<Index, 2>& ends) const;
  /// The unit normal of a surface, or tangent of a curve, of either sign. Zero if there is none.
  Vec3 directionAt(Index v) const;

  /// A number above 0 for each place that a vertex has had, as DistanceMeter takes it.
  std::uint32_t key(Index v) const { return keys_[v]; }
  std::uint32_t newKey() { return ++lastKey_; }
  void place(Index v, const SurfacePoint& at) {
    vertex(v).at = at;
    points_[v] = at.position;
    keys_[v] = ++lastKey_;
  }
  /// A vertex that is in no element yet, and the reverse.
  Index addVertex(const Vertex& vertex);
  void removeLastVertex();
  /// The added elements take the removed ones' slots, in order, and then free ones.
  void apply(const Edit& edit, std::vector<Index>& slots);

  /// Whether the fans agree with the elements, and neighbours about the features between them.
  bool isConsistent() const;

 private:
  struct Fan {
    Index first = 0;
    Index size = 0;
    Index capacity = 0;
  };

  bool isLastOnEdge(Index slot, Index a, Index b) const {
    bool isLast = true;
    forEachOnEdge(a, b, [&](Index other) { isLast &= other <= slot; });
    return isLast;
  }
  /// Returns the slot's place in the vertex's fan.
  Index link(Index v, Index slot);
  void unlink(Index v, Index place);
  Index takeSlot();

  Block& block_;
  std::vector<Vec3> points_;
  /// For each corner, its place in the vertex's fan, which at a hub is too long to search.
  std::vector<std::array<Index, 3>> places_;
  std::vector<Index> freeSlots_;
  std::vector<Fan> fans_;
  std::vector<Index> fanSlots_;
  Flags isAnchored_;
  std::vector<std::uint32_t> keys_;
  std::uint32_t lastKey_ = 0;
};

}  // namespace mmpde
