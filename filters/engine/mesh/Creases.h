#pragma once

#include "engine/mesh/Mesh.h"

// Where a mesh is sharp. A sliver's normal is noise, so what is sharp beside one must also be sharp
// at a scale above its width.
namespace mmpde {

/// For each side of a triangle: the surface turns by more than `angle` (radians) across it.
Flags findCreases(const Mesh& mesh, double angle);

/// Whether the surface comes to a point at a vertex that is on no line.
bool isConeTip(const Mesh& mesh, Index vertex, double angle);

/// Whether the line through a vertex, on `side` and one more, turns by more than `angle` there.
bool lineTurns(const Mesh& mesh, const Flags& lineSides, Index vertex, Index side, double angle);

}  // namespace mmpde
