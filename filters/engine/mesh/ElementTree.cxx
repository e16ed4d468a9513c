#include "engine/mesh/ElementTree.h"

#include <algorithm>
#include <limits>

#include "engine/Threads.h"

namespace mmpde {
namespace {

constexpr Index kLeafElements = 8;

}  // namespace

ElementTree::ElementTree(const Mesh& mesh) : mesh_(mesh), entries_(mesh.elements.size()) {
  forEach(mesh.elementCount(), [&](Index e) {
    const Vec3 centre = interpolate(mesh, mesh.points, {e, Vec3::Constant(1.0 / 3)});
    entries_[e] = {((centre - mesh.points[0]) / mesh.diagonal).cast<float>(), e};
  });
  std::size_t leaves = 1;
  while (leaves * kLeafElements < entries_.size()) leaves *= 2;
  boxes_.resize(2 * leaves);
  build(1, 0, mesh.elementCount());
}

void ElementTree::build(std::size_t node, Index begin, Index end) {
  if (end - begin <= kLeafElements) {
    for (Index i = begin; i < end; ++i) {
      for (const Index v : mesh_.elements[entries_[i].element])
        boxes_[node].extend(mesh_.points[v]);
    }
    return;
  }
  Eigen::AlignedBox3f centres;
  for (Index i = begin; i < end; ++i) centres.extend(entries_[i].centre);
  int axis = 0;
  centres.sizes().maxCoeff(&axis);
  const std::array<Index, 3> cuts{begin, (begin + end) / 2, end};
  std::nth_element(
      entries_.begin() + begin, entries_.begin() + cuts[1], entries_.begin() + end,
      [axis](const Entry& a, const Entry& b) { return a.centre[axis] < b.centre[axis]; });
  const auto buildHalf = [&](Index half) { build(2 * node + half, cuts[half], cuts[half + 1]); };
  if (end - begin > kChunkSize) {
    forEachTask(2, buildHalf);
  } else {
    buildHalf(0);
    buildHalf(1);
  }
  boxes_[node] = boxes_[2 * node].merged(boxes_[2 * node + 1]);
}

Location ElementTree::nearest(const Vec3& target) const {
  Location best{kNone, Vec3::Zero(), std::numeric_limits<double>::infinity()};
  search(1, 0, mesh_.elementCount(), target, best);
  return best;
}

void ElementTree::search(std::size_t node, Index begin, Index end, const Vec3& target,
                         Location& best) const {
  if (end - begin <= kLeafElements) {
    for (Index i = begin; i < end; ++i) {
      const Location candidate = nearestOn(mesh_, mesh_.points, entries_[i].element, target);
      if (candidate.squaredDistance < best.squaredDistance) best = candidate;
    }
    return;
  }
  const std::array<Index, 3> cuts{begin, (begin + end) / 2, end};
  const std::array<double, 2> gaps{boxes_[2 * node].squaredExteriorDistance(target),
                                   boxes_[2 * node + 1].squaredExteriorDistance(target)};
  const int nearer = gaps[1] < gaps[0] ? 1 : 0;
  for (const int half : {nearer, 1 - nearer}) {
    if (gaps[half] < best.squaredDistance) {
      search(2 * node + half, cuts[half], cuts[half + 1], target, best);
    }
  }
}

}  // namespace mmpde
