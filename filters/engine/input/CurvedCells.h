#pragma once

#include <vector>

#include "engine/Data.h"
#include "engine/Types.h"
#include "engine/input/MergedInput.h"

namespace mmpde {

/// The inner points of Bezier cells are control points, off the shape. This puts each on it, and
/// does the same for the floating-point arrays of `block`.
void evaluateBezierCells(const MeshBlock& given, Vec3* points, MergedBlock& block);

// VTK's quadratic, cubic, Lagrange and Bezier cells.

/// Of any of VTK's cell types; kNone for a number that names none.
int dimensionOfType(int type);

inline bool isCurved(int type) { return type > kQuadCell; }
inline bool isBezier(int type) { return type >= 75 && type <= 77; }

/// A cell with more points than corners.
struct CurvedCell {
  int type;
  const std::vector<Index>& ids;
  /// A quadrilateral's along its first side, from HigherOrderDegrees; 0 if both are the same.
  int firstDegree = 0;
};

/// Appends the segments or triangles through a cell's points to `corners`. Returns false if no
/// cell of its type has that many points.
bool cutCurvedCell(const CurvedCell& cell, const Vec3* points, std::vector<Index>& corners);

/// For a Bezier cell, whose inner points are off its shape: row i holds the weight of each point
/// in the place on the shape that point i stands for. Empty if the number of points is wrong.
Eigen::MatrixXd bezierWeights(const CurvedCell& cell);

}  // namespace mmpde
