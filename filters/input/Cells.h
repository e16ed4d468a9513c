#pragma once

#include <vtkCellArray.h>
#include <vtkDataSet.h>
#include <vtkSmartPointer.h>

#include <array>
#include <string>
#include <vector>

#include "engine/Types.h"

namespace mmpde {

/// A data set's cells as polydata holds them: vertices, then lines, then triangles.
struct Cells {
  std::array<vtkSmartPointer<vtkCellArray>, 3> byDimension;
  /// The input cell that each comes from. Empty if they are the input's, one for one.
  std::vector<Index> origins;
  /// The points of the cells that move: triangles, or else segments.
  std::vector<Index> corners;
};

/// The highest dimension of any cell; 0 if there is none.
int dimensionOf(vtkDataSet* data);

/// Cuts the cells of the given dimension, 1 or 2, into segments or triangles, and keeps the lower
/// ones whole. Cells that need no cutting keep their ids. `where` names the block in messages.
Cells readCells(vtkDataSet* data, const Vec3* points, int dimension, const std::string& where);

}  // namespace mmpde
