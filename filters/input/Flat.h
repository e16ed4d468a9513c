#pragma once

#include <vtkPolyData.h>

#include <string>
#include <vector>

#include "engine/mesh/Weld.h"
#include "input/Columns.h"

namespace mmpde {

/// One data set of the input.
struct Block {
  std::string where;  ///< For messages, such as: of block "wall". Empty for a plain input.
  /// The output's cells with the input's arrays, and no points.
  vtkSmartPointer<vtkPolyData> shape;
  bool singlePrecision = false;
  RowSpan points;
  RowSpan cells;  ///< Those that move. They are the last of `shape`; the others ride along.
};

/// All blocks as one mesh of triangles or segments, with a row of each column for each of its
/// points and cells. Rows after the last block's are copies of other processes' own.
struct Flat {
  InputMesh mesh;
  Columns pointColumns;
  Columns cellColumns;
  std::vector<Block> blocks;  ///< One for each data set, empty or not, in the tree's order.

  Index pointCount() const { return static_cast<Index>(mesh.points.size()); }
  /// The point at corner k of a cell.
  Index pointAt(Index cell, int k) const { return mesh.corners[cell * (mesh.dimension + 1) + k]; }
  /// Such as: point 7 of block "wall".
  std::string describePoint(Index point) const;
  std::string describeCell(Index cell) const;
};

struct FlattenOptions {
  /// What is moved, 1 or 2: at least dimensionOfInput(). Lower cells ride along.
  int dimension = 2;
  /// Gives the partitions of a vtkPartitionedDataSet one block label, so no border parts them.
  bool joinPartitions = false;
  /// For messages, such as: of ReferenceSurface.
  std::string owner;
};

/// 2 if there is any surface cell, else 1 if there is a line, else 0. Volume cells are an error.
int dimensionOfInput(vtkDataObject* input, const std::string& owner = "");

/// Throws InputError for coordinates that are not finite, and for broken cells or arrays.
Flat flatten(vtkDataObject* input, const FlattenOptions& options);

}  // namespace mmpde
