#pragma once

#include <cstdint>
#include <vector>

#include "engine/Data.h"
#include "engine/mesh/Mesh.h"

namespace mmpde {

/// Where a cell of the halo comes from.
struct CellOrigin {
  int rank;
  Index cell;
};

/// Triangles or segments as the user has them.
struct InputMesh {
  int dimension = 2;
  std::vector<Vec3> points;    ///< Finite.
  std::vector<Index> corners;  ///< dimension + 1 point ids for each cell.
  bool singlePrecision = false;
  /// Optional, for each point. Points on open edges with the same id, unless it is negative, are
  /// one vertex if they are nearer to each other than to their neighbours.
  std::vector<std::int64_t> globalIds;
  /// Optional, for the first cells: this is a copy of another cell, here or in the halo, and shares
  /// its element. In serial, one that copies none counts as a real cell.
  Flags ghostCells;

  /// Null in serial. Otherwise weld() is collective, and the members below describe the halo.
  Communicator* communicator = nullptr;
  /// For each of the last cells, which are copies of other processes' own.
  std::vector<CellOrigin> haloCells;

  Index cellCount() const { return static_cast<Index>(corners.size() / (dimension + 1)); }
  Index ownCellCount() const { return cellCount() - static_cast<Index>(haloCells.size()); }
  const Index* cornersOf(Index cell) const {
    return &corners[static_cast<std::size_t>(cell) * (dimension + 1)];
  }
  bool isGhost(Index cell) const {
    return cell < static_cast<Index>(ghostCells.size()) && ghostCells[cell] != 0;
  }
};

/// Joins points that coincide, exactly or, along open edges, to rounding, and finds the adjacency.
/// Throws InputError if the mesh's extent is outside 1e-30 to 1e30.
Mesh weld(const InputMesh& input);

}  // namespace mmpde
