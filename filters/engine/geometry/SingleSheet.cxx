#include "engine/geometry/SingleSheet.h"

#include <utility>

#include "engine/Threads.h"
#include "engine/geometry/Predicates.h"

namespace mmpde {
namespace {

/// Fewer elements are tried against their neighbours in less time than a proof takes.
constexpr Index kLeastToProve = 12;

}  // namespace

SingleSheet::SingleSheet(const ElementTree& tree, const Mesh& mesh)
    : tree_(tree), ends_(tree.boxes().nodeCount()), pauses_(ends_.size()) {
  if (mesh.dimension == 1) return;
  const BoxTree& boxes = tree.boxes();
  forEach(boxes.nodeCount(), [&](Index node) {
    if (!boxes[node].isLeaf()) return;
    for (const Index element : boxes.items(node)) {
      for (Index halfEdge = 3 * element; halfEdge < 3 * element + 3; ++halfEdge) {
        const Index across = mesh.opposite[halfEdge];
        if (across < 0 || tree.leafOf(across / 3) == kNone ||
            mesh.vertexAt(across) == mesh.vertexAt(halfEdge)) {
          ends_[node] = 1;
        }
      }
    }
  });
  for (Index node = boxes.nodeCount() - 1; node > BoxTree::kRoot; --node) {
    ends_[boxes[node].parent] |= ends_[node];
  }
}

bool SingleSheet::holdsAt(Index node) {
  constexpr std::uint8_t kPause = 7;
  if (pauses_[node] == 0 && isProved(node)) return true;
  pauses_[node] = pauses_[node] == 0 ? kPause : pauses_[node] - 1;
  return false;
}

bool SingleSheet::isProved(Index node) const {
  const BoxTree& boxes = tree_.boxes();
  if (tree_.facing(node) == 0 || ends_[node] || boxes[node].count < kLeastToProve) return false;
  Box column = boxes[node].box;
  const Vec3 sizes = column.sizes();
  int axis = kNone;
  Facing facing = 0;
  for (int k = 0; k < 3; ++k) {
    const Facing along = tree_.facing(node) & (facingAlong(k, true) | facingAlong(k, false));
    if (along == 0 || (axis != kNone && sizes[k] >= sizes[axis])) continue;
    axis = k;
    facing = along;
  }
  // The boxes of slivers overlap in great numbers, so that a search by boxes alone would be slow.
  if (tree_.slivers(node) || !closeColumn(column, axis, facing)) return false;
  while (!boxes[node].isLeaf()) node = boxes[node].child;
  const Simplex inside = tree_.simplex(*boxes.items(node).begin());
  const Vec3 through = (inside[0] + inside[1] + inside[2]) / 3;
  return isCoveredOnce(column, axis, facing, through.cwiseMax(column.min()).cwiseMin(column.max()));
}

bool SingleSheet::closeColumn(Box& column, int axis, Facing facing) const {
  const BoxTree& boxes = tree_.boxes();
  double &bottom = column.min()[axis], &top = column.max()[axis];
  bool isSound = true, hasGrown = true;
  const auto enter = [&](Index node) {
    const Box& box = boxes[node].box;
    if (!isSound || !overlap(box, column)) return false;
    const bool isPlain = (tree_.facing(node) & facing) != 0 && !ends_[node];
    if (!isPlain && boxes[node].isLeaf()) isSound = false;
    return !isPlain || box.min()[axis] < bottom || box.max()[axis] > top;
  };
  const auto lengthen = [&](Index leaf) {
    // With room to spare, so that the next pass is usually the last.
    const Box& box = boxes[leaf].box;
    const double spare = box.sizes()[axis] / 2;
    if (box.min()[axis] < bottom) bottom = box.min()[axis] - spare;
    if (box.max()[axis] > top) top = box.max()[axis] + spare;
    hasGrown = true;
  };
  while (isSound && std::exchange(hasGrown, false)) boxes.search(enter, lengthen);
  return isSound;
}

bool SingleSheet::isCoveredOnce(const Box& column, int axis, Facing facing,
                                const Vec3& through) const {
  Box line(through);
  line.min()[axis] = column.min()[axis];
  line.max()[axis] = column.max()[axis];
  const int outside = facing == facingAlong(axis, true) ? -1 : 1;
  int covers = 0;
  tree_.forEachIn(line, [&](Index element) {
    const Simplex t = tree_.simplex(element);
    if (!overlap(boxOf(t), line)) return;
    for (int k = 0; k < 3; ++k) {
      if (orientation(t[k], t[(k + 1) % 3], through, axis) == outside) return;
    }
    ++covers;
  });
  return covers == 1;
}

}  // namespace mmpde
