#pragma once

#include "engine/mesh/Weld.h"

namespace mmpde {

/// How far apart two points may be and still count as the same one, rounded differently.
double roundingTolerance(const Eigen::AlignedBox3d& bounds, bool singlePrecision);

/// Joins the vertices on open edges, or at the ends of curves, that coincide to rounding or have
/// the same global id. Returns whether it joined any: the mesh then has to be connected again.
bool closeSeams(const InputMesh& input, const Eigen::AlignedBox3d& bounds, Mesh& mesh);

}  // namespace mmpde
