#include "engine/geometry/ElementTree.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "engine/Threads.h"

namespace mmpde {

namespace {

/// Well above the relative error of a few products with rounded unit vectors.
constexpr double kAxesRounding = 1e-14;

Box directionsFrom(const Vec3& hub, const Simplex& triangle) {
  Box directions;
  for (const Vec3& corner : triangle) {
    if (corner != hub) directions.extend((corner - hub).normalized());
  }
  if (directions.isEmpty()) return directions;
  // The unit sphere bulges over the corners' plane by less than a third of their squared spread.
  return inflated(directions, directions.sizes().squaredNorm() / 3 + kAxesRounding);
}

Vec3 alignedWith(const Vec3& reference, const Vec3& vector) {
  return reference.dot(vector) < 0 ? Vec3(-vector) : vector;
}

}  // namespace

SliverBounds::SliverBounds(const Simplex* triangles, int count, Index hub, const Vec3& hubPoint)
    : hub_(hub) {
  Vec3 along = Vec3::Zero(), normal = Vec3::Zero();
  for (const Simplex* t = triangles; t < triangles + count; ++t) {
    for (int k = 0; k < 3; ++k) {
      const Vec3 edge = (*t)[(k + 1) % 3] - (*t)[k];
      along += alignedWith(along, edge) * edge.squaredNorm();
    }
    normal += alignedWith(normal, normalOf(*t));
    if (hub != kNone) directions_.extend(directionsFrom(hubPoint, *t));
  }
  setAxes(along, normal);
  for (const Simplex* t = triangles; t < triangles + count; ++t) {
    for (const Vec3& corner : *t) box_.extend(axes_ * corner);
  }
  allowForRounding();
}

SliverBounds::SliverBounds(const SliverBounds& a, const SliverBounds& b)
    : hub_(a.hub_ == b.hub_ ? a.hub_ : kNone), directions_(a.directions_.merged(b.directions_)) {
  const auto mean = [&](int k) -> Vec3 {
    const Vec3 first = a.axes_.row(k), second = b.axes_.row(k);
    return a.box_.sizes()[0] * first + b.box_.sizes()[0] * alignedWith(first, second);
  };
  setAxes(mean(0), mean(2));
  box_ = a.boxIn(axes_).merged(b.boxIn(axes_));
  allowForRounding();
}

void SliverBounds::setAxes(const Vec3& along, const Vec3& normal) {
  if (!(along.squaredNorm() > 0)) return;
  const Vec3 first = along.normalized(), across = normal.normalized().cross(first);
  const Vec3 second = across.squaredNorm() > 0.01 ? across.normalized() : first.unitOrthogonal();
  axes_.row(0) = first;
  axes_.row(1) = second;
  axes_.row(2) = first.cross(second);
}

Box SliverBounds::boxIn(const Eigen::Matrix3d& axes) const {
  const Eigen::Matrix3d turn = axes * axes_.transpose();
  const Vec3 centre = turn * box_.center(), half = turn.cwiseAbs() * box_.sizes() / 2;
  return {Vec3(centre - half), Vec3(centre + half)};
}

void SliverBounds::allowForRounding() {
  box_ =
      inflated(box_, kAxesRounding * box_.min().cwiseAbs().cwiseMax(box_.max().cwiseAbs()).sum());
}

bool SliverBounds::mayIntersect(const SliverBounds& other) const {
  if (hub_ != kNone && hub_ == other.hub_ && !overlap(directions_, other.directions_)) return false;
  if (!overlap(box_, other.boxIn(axes_)) || !overlap(other.box_, boxIn(other.axes_))) return false;
  // Skew slivers are separated only along the normal that they have in common.
  Eigen::Matrix3d common;
  common.rowwise() = axes_.row(0).cross(other.axes_.row(0));
  return overlap(boxIn(common), other.boxIn(common));
}

double SliverBounds::entry(const Vec3& origin, const Vec3& direction, double slack) const {
  return entryInto(box_, axes_ * origin, inverseOf(axes_ * direction), slack);
}

namespace {

/// A vertex with this many triangles is the hub of a fan.
constexpr std::uint8_t kHubValence = 32;
/// A leaf holds slivers if its squared diagonal is this many times its area. Even ones have
/// about 4.
constexpr double kSlenderLeaf = 32;

}  // namespace

ElementTree::ElementTree(int dimension, const Elements& elements, const std::vector<Vec3>& points,
                         const std::vector<Index>& members)
    : dimension_(dimension), elements_(elements), points_(&points) {
  build(members);
}

ElementTree::ElementTree(const Mesh& mesh)
    : ElementTree(mesh.dimension, mesh.elements, mesh.points, indicesBelow(mesh.elementCount())) {
  mesh_ = &mesh;
}

void ElementTree::build(const std::vector<Index>& members) {
  valences_.assign(points_->size(), 0);
  const auto countValences = [&] {
    for (const Index element : members) {
      for (const Index v : elements_[element]) valences_[v] += valences_[v] < kHubValence ? 1 : 0;
    }
    leafOf_.assign(elements_.size(), kNone);
  };
  const auto sort = [&] {
    boxes_ = BoxTree(members, kLeafSize, [&](Index element) { return centreOf(element); });
  };
  forEachTask(2, [&](Index task) { task == 0 ? sort() : countValences(); });
  facings_.assign(boxes_.nodeCount(), 0);
  slivers_.clear();
  slivers_.resize(boxes_.nodeCount());
  const std::vector<Index> leaves = boxes_.leaves();
  forEach(static_cast<Index>(leaves.size()), [&](Index i) {
    for (const Index element : boxes_.items(leaves[i])) leafOf_[element] = leaves[i];
  });
  refit(*points_, leaves);
  replacementsLeft_ = static_cast<Index>(members.size()) / 4 + kLeafSize;
}

Vec3 ElementTree::centreOf(Index element) const {
  const auto& v = elements_[element];
  return (point(v[0]) + point(v[1]) + point(v[2])) * (1.0 / 3);
}

Box ElementTree::fitLeaf(Index leaf) {
  Box box;
  // In plain numbers, since this loop is most of the work on a smooth mesh.
  constexpr double kHuge = std::numeric_limits<double>::max();
  std::array<double, 3> least{kHuge, kHuge, kHuge}, most{-kHuge, -kHuge, -kHuge};
  double area = 0;
  for (const Index element : boxes_.items(leaf)) {
    const auto& v = elements_[element];
    const Vec3 &a = point(v[0]), &b = point(v[1]), &c = point(v[2]);
    box.min() = box.min().cwiseMin(a.cwiseMin(b).cwiseMin(c));
    box.max() = box.max().cwiseMax(a.cwiseMax(b).cwiseMax(c));
    for (int k = 0; k < 3; ++k) {
      const int i = (k + 1) % 3, j = (k + 2) % 3;
      const double normal = (b[i] - a[i]) * (c[j] - a[j]) - (b[j] - a[j]) * (c[i] - a[i]);
      least[k] = std::min(least[k], normal);
      most[k] = std::max(most[k], normal);
      area += std::abs(normal) / 2;
    }
  }
  if (dimension_ == 1) return box;
  const double squaredDiagonal = boxes_[leaf].count == 0 ? 0 : box.sizes().squaredNorm();
  const double rounding = 1e-15 * squaredDiagonal;
  Facing facing = 0;
  for (int axis = 0; axis < 3; ++axis) {
    facing |= least[axis] > rounding ? facingAlong(axis, true) : 0;
    facing |= most[axis] < -rounding ? facingAlong(axis, false) : 0;
  }
  facings_[leaf] = facing;
  if (squaredDiagonal > kSlenderLeaf * area) {
    fitSlivers(leaf);
  } else {
    slivers_[leaf].reset();
  }
  return box;
}

void ElementTree::fitSlivers(Index leaf) {
  std::array<Simplex, kLeafSize> triangles;
  int count = 0;
  Index hub = kNone;
  for (const Index element : boxes_.items(leaf)) {
    triangles[count++] = simplex(element);
    for (const Index v : elements_[element])
      hub = valences_[v] == kHubValence ? std::max(hub, v) : hub;
  }
  if (!slivers_[leaf]) slivers_[leaf] = std::make_unique<SliverBounds>();
  *slivers_[leaf] = SliverBounds(triangles.data(), count, hub, point(std::max(hub, 0)));
}

bool ElementTree::joinChildren(Index node) {
  const Index child = boxes_[node].child;
  const Facing before = facings_[node];
  facings_[node] = facings_[child] & facings_[child + 1];
  const SliverBounds *first = slivers(child), *second = slivers(child + 1);
  if (boxes_[child].box.isEmpty()) first = second;
  if (boxes_[child + 1].box.isEmpty()) second = first;
  if (!first || !second) return std::exchange(slivers_[node], nullptr) || before != facings_[node];
  if (!slivers_[node]) slivers_[node] = std::make_unique<SliverBounds>();
  *slivers_[node] = SliverBounds(*first, *second);
  return true;
}

void ElementTree::refit(const std::vector<Vec3>& points, const std::vector<Index>& leaves) {
  points_ = &points;
  for (const Index node : boxes_.fit(leaves, [&](Index leaf) { return fitLeaf(leaf); })) {
    joinChildren(node);
  }
}

void ElementTree::fitUpwards(Index node) {
  // A leaf that was full has become a small tree.
  const std::function<void(Index)> fitBelow = [&](Index top) {
    if (boxes_[top].isLeaf()) {
      boxes_.setBox(top, fitLeaf(top));
      return;
    }
    fitBelow(boxes_[top].child);
    fitBelow(boxes_[top].child + 1);
    boxes_.setBox(top, boxes_.boxOfChildren(top));
    joinChildren(top);
  };
  fitBelow(node);
  for (node = boxes_[node].parent; node != kNone; node = boxes_[node].parent) {
    const bool hasMoved = boxes_.setBox(node, boxes_.boxOfChildren(node));
    if (!joinChildren(node) && !hasMoved) return;
  }
}

void ElementTree::replace(const std::vector<Index>& removed, const std::vector<Index>& added) {
  leafOf_.resize(elements_.size(), kNone);
  valences_.resize(points_->size());
  std::vector<Index> homes;
  homes.reserve(removed.size());
  for (const Index element : removed) {
    homes.push_back(std::exchange(leafOf_[element], kNone));
    boxes_.erase(homes.back(), element);
  }
  const BoxTree::CentreOf centre = [&](Index element) { return centreOf(element); };
  for (std::size_t i = 0; i < added.size(); ++i) {
    Index leaf = homes[i % homes.size()];
    while (!boxes_[leaf].isLeaf()) leaf = boxes_[leaf].child;
    boxes_.insert(leaf, added[i], centre);
    const auto label = [&](Index below) {
      for (const Index element : boxes_.items(below)) leafOf_[element] = below;
    };
    boxes_.search([](Index) { return true; }, label, leaf);
  }
  if (added.size() != removed.size() && --replacementsLeft_ < 0) {
    return build(collect<Index>(static_cast<Index>(leafOf_.size()), [&](auto& members, Index e) {
      if (leafOf_[e] != kNone) members.push_back(e);
    }));
  }
  facings_.resize(boxes_.nodeCount());
  slivers_.resize(boxes_.nodeCount());
  std::sort(homes.begin(), homes.end());
  homes.erase(std::unique(homes.begin(), homes.end()), homes.end());
  for (const Index home : homes) fitUpwards(home);
}

Barycentric ElementTree::nearest(const Vec3& target) const {
  Barycentric best{kNone, Vec3::Zero(), std::numeric_limits<double>::infinity()};
  forEachNear(target, best.squaredDistance, [&](Index element) {
    const Barycentric candidate = nearestOn(*mesh_, *points_, element, target);
    if (candidate.squaredDistance < best.squaredDistance) best = candidate;
  });
  return best;
}

}  // namespace mmpde
