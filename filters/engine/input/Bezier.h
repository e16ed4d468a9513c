#pragma once

#include "engine/input/Flat.h"

namespace mmpde {

/// The inner points of Bezier cells are control points, off the shape. This puts each on it, and
/// does the same for the floating-point arrays of `block`.
void evaluateBezierCells(const MeshBlock& given, Vec3* points, FlatBlock& block);

}  // namespace mmpde
