#pragma once

#include <optional>

#include "engine/mesh/Weld.h"

// The steps of weld() for ghost cells.
namespace mmpde {

/// Marks the points of ghost cells as used, except those outside the real cells' bounds, which
/// cannot be at any vertex.
void addGhostPoints(const InputMesh& input, const Eigen::AlignedBox3d& bounds, Flags& used);

/// Points each ghost cell at the element that it copies, and each vertex at a real cell's point:
/// filters leave wrong values on the outer points of ghost cells.
void resolveGhosts(const InputMesh& input, Mesh& mesh);

/// If some ghost cells copy no cell, as in one piece that is opened alone: the input with those as
/// real cells.
std::optional<InputMesh> withOrphansAdopted(const InputMesh& input, const Mesh& mesh);

}  // namespace mmpde
