#pragma once

#include "engine/input/Flat.h"

namespace mmpde {

/// What vtkGhostType hides or vtkValidPointMask calls invalid. Both are empty if nothing is.
struct Hidden {
  Flags points;
  Flags cells;  ///< Also those with a hidden point.

  bool hasPoint(Index point) const { return !points.empty() && points[point]; }
  bool hasCell(Index cell) const { return !cells.empty() && cells[cell]; }
};

Hidden hiddenPartsOf(const Flat& flat);

}  // namespace mmpde
