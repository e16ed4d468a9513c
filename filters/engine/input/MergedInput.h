#pragma once

#include <string>
#include <vector>

#include "engine/input/Columns.h"
#include "engine/mesh/Weld.h"

namespace mmpde {

/// What a triangle is of the polygon that it was cut from. Bit k, below 3, says that its half-edge
/// k is a diagonal. A triangle that is no piece of a polygon has no bit set.
enum PieceMark : std::uint8_t {
  kLaterPiece = 8,    ///< It is not the polygon's first.
  kPinchedPiece = 16  ///< The polygon has a side without length.
};

/// A block's surface cells with its polygons left whole.
struct WholeCells {
  CellList cells;
  std::vector<Index> ofPiece;  ///< For each triangle, in its block. Empty if no polygon was cut.
};

/// One data set of the input.
struct MergedBlock {
  std::string where;  ///< For messages, such as: of block "wall". Empty for a plain input.
  /// The output's cells with the input's arrays, and no points.
  MeshBlock shape;
  bool singlePrecision = false;
  /// If any cell was cut: the input cell that each moving cell comes from.
  std::vector<Index> origins;
  std::vector<std::uint8_t> pieceMarks;  ///< For each moving cell, until they become a column.
  WholeCells whole;
  RowSpan points;
  RowSpan cells;  ///< Those that move. They are the last of `shape`; the others ride along.
};

/// All blocks as one mesh of triangles or segments, with a row of each column for each of its
/// points and cells. Rows after the last block's are copies of other processes' own.
struct MergedInput {
  InputMesh mesh;
  Columns pointColumns;
  Columns cellColumns;
  std::vector<MergedBlock> blocks;  ///< One for each of the input's, empty or not.

  Index pointCount() const { return static_cast<Index>(mesh.points.size()); }
  /// The point at corner k of a cell.
  Index pointAt(Index cell, int k) const { return mesh.corners[cell * (mesh.dimension + 1) + k]; }
  /// The first cell column of a kind, or null.
  const Column* cellColumnOf(Column::Kind kind) const;
  /// Such as: point 7 of block "wall".
  std::string describePoint(Index point) const;
  std::string describeCell(Index cell) const;
};

/// 2 if there is any surface cell, else 1 if there is a line, else 0. Volume cells are an error.
/// `owner` is for messages, such as: of ReferenceSurface.
int dimensionOfInput(const std::vector<MeshBlock>& blocks, const std::string& owner = "");

/// Cells of the given dimension, 1 or 2, will move, and lower ones ride along. Throws InputError
/// for coordinates that are not finite, and for broken cells or arrays.
MergedInput mergeBlocks(const std::vector<MeshBlock>& blocks, int dimension,
                        const std::string& owner = "");

/// What vtkGhostType hides or vtkValidPointMask calls invalid. Both are empty if nothing is.
struct Hidden {
  Flags points;
  Flags cells;  ///< Also those with a hidden point.

  bool hasPoint(Index point) const { return !points.empty() && points[point]; }
  bool hasCell(Index cell) const { return !cells.empty() && cells[cell]; }
};

Hidden hiddenPartsOf(const MergedInput& merged);

}  // namespace mmpde
