#pragma once

#include <vector>

#include "engine/mesh/Weld.h"

namespace mmpde {

Eigen::AlignedBox3d cellBounds(const InputMesh& input, Index cell);

/// A hierarchy of boxes over a rank's own cells, with a few dozen neighbouring cells in each leaf.
struct CellTree {
  struct Node {
    Eigen::AlignedBox3d bounds;
    double cellSize = 0;  ///< In a leaf, the mean of the cells' widths.
    Index first = 0;      ///< The node holds `cells` from `first` to before `last`.
    Index last = 0;
    Index second = kNone;  ///< The second child, or kNone in a leaf. The first is the next node.

    bool isLeaf() const { return second == kNone; }
  };

  std::vector<Node> nodes;  ///< The root comes first. There is none without cells.
  std::vector<Index> cells;
};

CellTree buildCellTree(const InputMesh& input);

}  // namespace mmpde
