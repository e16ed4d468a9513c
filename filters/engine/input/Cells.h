#pragma once

#include <string>
#include <vector>

#include "engine/input/MergedInput.h"

namespace mmpde {

/// Appends the triangles of a polygon, convex or not, to `corners`, wound as the polygon is.
/// `ring` lists its points; those that repeat their neighbour's position are removed from it.
void triangulatePolygon(const Vec3* points, std::vector<Index>& ring, std::vector<Index>& corners);

/// A block's cells as polydata holds them: vertices, then lines, then triangles.
struct Cells {
  std::vector<CellList> byDimension;
  /// The input cell that each comes from. Empty if they are the input's, one for one.
  std::vector<Index> origins;
  /// The points of the cells that move: triangles, or else segments.
  std::vector<Index> corners;
  /// The PieceMark bits of each triangle. Empty if no polygon was cut.
  std::vector<std::uint8_t> pieceMarks;
  WholeCells whole;
};

/// Cuts the cells of the given dimension, 1 or 2, into segments or triangles, and keeps the lower
/// ones whole. Cells that need no cutting keep their ids. `where` names the block in messages.
Cells cutCells(const MeshBlock& block, const Vec3* points, int dimension, const std::string& where);

/// A cell's degree along its first side, or 0 if the block does not say.
int firstDegreeOf(const MeshBlock& block, Index cell);

}  // namespace mmpde
