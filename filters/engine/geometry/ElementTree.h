#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <vector>

#include "engine/geometry/Simplex.h"
#include "engine/mesh/Nearest.h"

namespace mmpde {

/// Bounds for long slivers and for fans, whose axis-aligned boxes all overlap: a box along the
/// slivers, and the directions in which they lie from the fan's hub.
class SliverBounds {
 public:
  SliverBounds() = default;
  /// `hub` is a vertex, at `hubPoint`, or kNone.
  SliverBounds(const Simplex* triangles, int count, Index hub, const Vec3& hubPoint);
  SliverBounds(const SliverBounds& a, const SliverBounds& b);

  /// False if what the two bound has no point in common, other than a hub of both.
  bool mayIntersect(const SliverBounds& other) const;

  /// Lower bounds: on the squared distance from a point, and on the length of a ray up to here.
  double squaredDistance(const Vec3& point) const {
    return box_.squaredExteriorDistance(axes_ * point);
  }
  double entry(const Vec3& origin, const Vec3& direction, double slack) const;

  Index hub() const { return hub_; }

 private:
  void setAxes(const Vec3& along, const Vec3& normal);
  /// The box around this one in other axes.
  Box boxIn(const Eigen::Matrix3d& axes) const;
  void allowForRounding();

  Eigen::Matrix3d axes_ = Eigen::Matrix3d::Identity();  ///< Rows: along, across and normal.
  Box box_;
  Index hub_ = kNone;
  Box directions_;  ///< Around unit vectors.
};

/// How far a ray goes before it comes within `slack` of a box, or infinity. `inverse` is one over
/// its direction.
[[gnu::always_inline]] inline double entryInto(const Box& box, const Vec3& origin,
                                               const Vec3& inverse, double slack) {
  constexpr double kNever = std::numeric_limits<double>::infinity();
  double in = 0, out = kNever;
  for (int k = 0; k < 3; ++k) {
    const double low = (box.min()[k] - origin[k] - slack) * inverse[k];
    const double high = (box.max()[k] - origin[k] + slack) * inverse[k];
    in = std::max(in, std::min(low, high));
    out = std::min(out, std::max(low, high));
  }
  return in <= out ? in : kNever;
}

/// Finite, so that a ray in the plane of a box's face gives no NaN.
inline Vec3 inverseOf(const Vec3& direction) {
  return direction.unaryExpr([](double x) { return 1 / (std::abs(x) < 1e-100 ? 1e-100 : x); });
}

/// A set of the six directions of the axes.
using Facing = std::uint8_t;
constexpr Facing facingAlong(int axis, bool isPositive) {
  return static_cast<Facing>(1U << (2 * axis + (isPositive ? 0 : 1)));
}

/// The spatial index over triangles or segments. It refers to the vectors that it is made from.
/// After they change, it must be told where. Searches may run on several threads at once.
class ElementTree {
 public:
  using Elements = std::vector<std::array<Index, 3>>;
  static constexpr int kLeafSize = 8;

  /// Over the elements in `members`.
  ElementTree(int dimension, const Elements& elements, const std::vector<Vec3>& points,
              const std::vector<Index>& members);
  explicit ElementTree(const Mesh& mesh);

  /// The mesh's nearest point to `target`. Only for a tree that was made from a Mesh.
  Barycentric nearest(const Vec3& target) const;

  /// Calls visit(element), nearer leaves first, for the elements that may be nearer to `target`
  /// than the root of `squaredReach`, which visit() may lower.
  template <class Visit>
  void forEachNear(const Vec3& target, const double& squaredReach, const Visit& visit) const {
    const auto distanceTo = [&](Index node) {
      const double gap = boxes_[node].box.squaredExteriorDistance(target);
      return slivers_[node] ? std::max(gap, slivers_[node]->squaredDistance(target)) : gap;
    };
    boxes_.searchNearest(distanceTo, squaredReach, eachIn(visit));
  }

  /// The same for the elements that a ray may hit within a finite `reach`. Triangles whose normals
  /// have a part along `ignored` may be left out.
  template <class Visit>
  void forEachOnRay(const Vec3& origin, const Vec3& direction, const double& reach, Facing ignored,
                    const Visit& visit) const {
    const Vec3 inverse = inverseOf(direction);
    // A ray may run in the very plane of a curve.
    const double slack = 1e-6 * reach;
    const auto distanceTo = [&](Index node) {
      if ((facings_[node] & ignored) != 0) return reach;
      const double entry = entryInto(boxes_[node].box, origin, inverse, slack);
      return entry < reach && slivers_[node] ? slivers_[node]->entry(origin, direction, slack)
                                             : entry;
    };
    boxes_.searchNearest(distanceTo, reach, eachIn(visit));
  }

  /// Calls visit(element) for the elements of the leaves whose boxes meet `box`.
  template <class Visit>
  void forEachIn(const Box& box, const Visit& visit) const {
    boxes_.search([&](Index node) { return overlap(boxes_[node].box, box); }, eachIn(visit));
  }

  /// Refers to `points` from now on, which differ from the last only in these leaves.
  void refit(const std::vector<Vec3>& points, const std::vector<Index>& leaves);
  /// After `removed` gave way to `added` in the same place. A number may be in both.
  void replace(const std::vector<Index>& removed, const std::vector<Index>& added);

  int dimension() const { return dimension_; }
  const BoxTree& boxes() const { return boxes_; }
  const std::array<Index, 3>& vertices(Index element) const { return elements_[element]; }
  const Vec3& point(Index vertex) const { return (*points_)[vertex]; }
  Simplex simplex(Index element) const { return simplexOf(*points_, elements_[element]); }
  /// kNone for an element that is no member.
  Index leafOf(Index element) const { return leafOf_[element]; }
  /// The directions along which the normals of all triangles below a node surely have a part.
  Facing facing(Index node) const { return facings_[node]; }
  /// Null unless all leaves below the node hold slivers.
  const SliverBounds* slivers(Index node) const { return slivers_[node].get(); }

 private:
  template <class Visit>
  auto eachIn(const Visit& visit) const {
    return [this, &visit](Index leaf) {
      for (const Index element : boxes_.items(leaf)) visit(element);
    };
  }

  void build(const std::vector<Index>& members);
  Vec3 centreOf(Index element) const;
  Box fitLeaf(Index leaf);
  void fitSlivers(Index leaf);
  /// Returns whether anything may have changed.
  bool joinChildren(Index node);
  void fitUpwards(Index node);

  int dimension_;
  const Elements& elements_;
  const std::vector<Vec3>* points_;
  const Mesh* mesh_ = nullptr;
  BoxTree boxes_;
  std::vector<Index> leafOf_;
  std::vector<Facing> facings_;
  std::vector<std::unique_ptr<SliverBounds>> slivers_;
  std::vector<std::uint8_t> valences_;  ///< When the tree was built, and no more than a hub's.
  Index replacementsLeft_ = 0;          ///< Until it is built anew.
};

}  // namespace mmpde
