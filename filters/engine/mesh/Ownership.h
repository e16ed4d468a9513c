#pragma once

#include <vector>

#include "engine/mesh/Weld.h"

namespace mmpde {

/// How many rings of vertices `Mesh::nearRim` reaches in from a vertex with missing elements.
constexpr Index kRimRings = 4;

/// The box around every rank's box.
Eigen::AlignedBox3d boundsOverRanks(Communicator& communicator, const Eigen::AlignedBox3d& own);

/// The last step of a collective weld(). Gives each vertex to the lowest rank that has a cell at
/// it, puts the vertices in the order owned, tracked, halo, and links copies to their owners.
void assignOwners(const InputMesh& input, Mesh& mesh);

/// For each vertex, the number of edges from the nearest seed, or kNone beyond `limit`.
std::vector<Index> ringsAround(const Mesh& mesh, const Flags& seeds, Index limit);

}  // namespace mmpde
