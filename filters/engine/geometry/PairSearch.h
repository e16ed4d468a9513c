#pragma once

#include <cstdint>

#include "engine/geometry/Intersection.h"
#include "engine/geometry/SingleSheet.h"

namespace mmpde {

/// A few elements that lie close together, made ready to be tested against many others. Four pairs
/// at a time are tried in single precision, and only those that this cannot part are tried exactly.
class Patch {
 public:
  static constexpr int kCapacity = 16;
  /// Equal numbers mean a shared corner. Vertices without a number have kNone.
  using Vertices = std::array<Index, 3>;

  /// Member i is simplexAt(i), with verticesAt(i).
  template <class SimplexAt, class VerticesAt>
  Patch(const IntersectionTest& test, int size, const SimplexAt& simplexAt,
        const VerticesAt& verticesAt)
      : test_(test), size_(size) {
    for (int i = 0; i < size; ++i) {
      members_[i] = simplexAt(i);
      vertices_[i] = verticesAt(i);
    }
    prepare();
  }

  int size() const { return size_; }
  const Simplex& operator[](int member) const { return members_[member]; }
  const Box& bounds() const { return bounds_; }

  /// Calls visit(member, intersection) for each of the first `count` members that meets an element,
  /// whose vertices all have numbers.
  template <class Visit>
  void intersect(const Simplex& other, const Vertices& vertices, int count,
                 const Visit& visit) const {
    unsigned doubts = test_.dimension == 2 ? unparted(other, vertices, count) : (1U << count) - 1;
    for (int i = 0; doubts != 0; ++i, doubts >>= 1U) {
      if ((doubts & 1U) == 0 || !overlap(boxOf(members_[i]), boxOf(other))) continue;
      const Intersection intersection = test_(members_[i], other);
      if (intersection != Intersection::Apart) visit(i, intersection);
    }
  }

  /// Calls visit(member, earlier, intersection) for each pair of members that meet.
  template <class Visit>
  void intersectEachOther(const Visit& visit) const {
    for (int i = 1; i < size_; ++i) {
      intersect(members_[i], vertices_[i], i,
                [&](int j, Intersection intersection) { visit(i, j, intersection); });
    }
  }

  using Floats = float __attribute__((vector_size(16)));
  using Ints = std::int32_t __attribute__((vector_size(16)));
  /// Four triangles, in coordinates in which the patch faces up and lies within 1 of the origin.
  struct Four {
    std::array<Floats, 3> x, y, z;
    std::array<Ints, 3> vertices;
    /// Side k has outX * x + outY * y = offset on it, and more beyond it. All are zero if the
    /// triangle is too thin to tell its sides apart.
    std::array<Floats, 3> outX, outY, offset;
  };

 private:
  void prepare();
  Floats local(const Vec3& point) const;
  /// A bit for each member that may meet the triangle.
  unsigned unparted(const Simplex& other, const Vertices& vertices, int count) const;

  IntersectionTest test_;
  int size_;
  Box bounds_;
  Vec3 origin_;
  double scale_ = 1;
  std::array<Floats, 3> axes_;  ///< The images of the unit vectors.
  std::array<Simplex, kCapacity> members_;
  std::array<Vertices, kCapacity> vertices_;
  std::array<Four, kCapacity / 4> fours_;
};

/// Two elements that are not apart.
struct IntersectionPair {
  Index first;
  Index second;
  Intersection intersection;
};

/// Says whether a pair belongs in the result. It is called from several threads at once.
using PairFilter = std::function<bool(const IntersectionPair&)>;

/// Each pair of the tree's elements that meet, once, if one of them at least is chosen. Those are
/// all in `leaves`. `sheets`, which may be null, spares most of the work on smooth parts.
std::vector<IntersectionPair> findIntersections(const ElementTree& tree,
                                                const IntersectionTest& test, SingleSheet* sheets,
                                                const std::vector<Index>& leaves,
                                                const std::function<bool(Index element)>& isChosen,
                                                const PairFilter& isWanted);

/// Visits each element of `tree` that meets a member of `patch`, but none of `skipped`, which is
/// sorted.
void findIntersections(const ElementTree& tree, const Patch& patch, IndexRange skipped,
                       const std::function<void(int member, Index element, Intersection)>& visit);

}  // namespace mmpde
