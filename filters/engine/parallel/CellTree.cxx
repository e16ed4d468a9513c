#include "engine/parallel/CellTree.h"

#include <algorithm>

#include "engine/Threads.h"

namespace mmpde {
namespace {

constexpr Index kCellsPerLeaf = 32;

struct PlacedCell {
  Eigen::Vector3f place;  ///< In the unit cube.
  Index cell;
};

std::vector<PlacedCell> placeCells(const InputMesh& input) {
  Eigen::AlignedBox3d bounds;
  for (Index cell = 0; cell < input.ownCellCount(); ++cell) bounds.extend(cellBounds(input, cell));
  const double extent = bounds.sizes().maxCoeff();
  std::vector<PlacedCell> placed(input.ownCellCount());
  forEach(input.ownCellCount(), [&](Index cell) {
    const Vec3 offset = cellBounds(input, cell).center() - bounds.min();
    placed[cell] = {(extent > 0 ? offset / extent : offset).cast<float>(), cell};
  });
  return placed;
}

/// Cuts through the middle of the longest side, which separates distant clusters, and returns the
/// first cell of the upper part.
Index splitCells(std::vector<PlacedCell>& placed, Index first, Index last) {
  Eigen::AlignedBox3f bounds;
  for (Index i = first; i < last; ++i) bounds.extend(placed[i].place);
  int axis = 0;
  bounds.sizes().maxCoeff(&axis);
  const float middle = bounds.center()[axis];
  const auto upper = std::partition(placed.begin() + first, placed.begin() + last,
                                    [&](const PlacedCell& c) { return c.place[axis] < middle; });
  const auto cut = static_cast<Index>(upper - placed.begin());
  return cut == first || cut == last ? first + (last - first) / 2 : cut;
}

void growNode(const InputMesh& input, std::vector<PlacedCell>& placed, Index first, Index last,
              std::vector<CellTree::Node>& nodes) {
  const std::size_t index = nodes.size();
  nodes.emplace_back();
  CellTree::Node node;
  node.first = first;
  node.last = last;
  const Index count = last - first;
  for (Index i = first; i < last && count <= kCellsPerLeaf; ++i) {
    const Eigen::AlignedBox3d bounds = cellBounds(input, placed[i].cell);
    node.bounds.extend(bounds);
    node.cellSize += bounds.sizes().maxCoeff() / count;
  }
  // A leaf of cells that lie far apart would ask for all that is between them.
  if (count > kCellsPerLeaf ||
      (count > 1 && node.bounds.sizes().maxCoeff() > 2 * count * node.cellSize)) {
    const Index cut = splitCells(placed, first, last);
    growNode(input, placed, first, cut, nodes);
    node.second = static_cast<Index>(nodes.size());
    growNode(input, placed, cut, last, nodes);
    node.bounds = nodes[index + 1].bounds.merged(nodes[node.second].bounds);
  }
  nodes[index] = node;
}

}  // namespace

Eigen::AlignedBox3d cellBounds(const InputMesh& input, Index cell) {
  const Index* corners = input.cornersOf(cell);
  Eigen::AlignedBox3d bounds(input.points[corners[0]]);
  return bounds.extend(input.points[corners[1]]).extend(input.points[corners[input.dimension]]);
}

CellTree buildCellTree(const InputMesh& input) {
  CellTree tree;
  if (input.ownCellCount() == 0) return tree;
  std::vector<PlacedCell> placed = placeCells(input);
  growNode(input, placed, 0, input.ownCellCount(), tree.nodes);
  tree.nodes.shrink_to_fit();
  tree.cells.reserve(placed.size());
  for (const PlacedCell& entry : placed) tree.cells.push_back(entry.cell);
  return tree;
}

}  // namespace mmpde
