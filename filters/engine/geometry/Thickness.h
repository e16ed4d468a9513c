#pragma once

#include <vector>

#include "engine/geometry/Parts.h"
#include "engine/mesh/Mesh.h"

namespace mmpde {

/// For each element at an owned vertex: the distance from its centroid, straight inwards, to a
/// nearly parallel side of the same part. It is infinite if there is none within `reach` times the
/// diagonal of the part's `bounds`. The inside of an open part is where it mostly curves to.
/// Collective.
std::vector<double> thicknesses(const Mesh& mesh, const Parts& parts,
                                const std::vector<Box>& bounds, double reach);

/// For each vertex, the length that a local ShapeTolerance is a fraction of: the smaller of its
/// connected part's diagonal and 15 times the part's thickness there. Away from a thin place, the
/// thickness that counts grows no faster than the distance. Collective.
std::vector<double> localSizes(const Mesh& mesh);

}  // namespace mmpde
