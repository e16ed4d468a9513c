#pragma once

#include <vector>

#include "engine/mesh/Mesh.h"

namespace mmpde {

/// For each vertex, the length that a local ShapeTolerance is a fraction of: the smaller of its
/// connected part's diagonal and 15 times the part's thickness there. Away from a thin place, the
/// thickness that counts grows no faster than the distance. Collective.
std::vector<double> localSizes(const Mesh& mesh);

}  // namespace mmpde
