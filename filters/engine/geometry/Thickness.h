#pragma once

#include "engine/geometry/Parts.h"

namespace mmpde {

/// For each element at an owned vertex: the distance from its centroid, straight inwards, to a
/// nearly parallel side of the same part. It is infinite if there is none within `reach` times the
/// diagonal of the part's `bounds`. The inside of an open part is where it mostly curves to.
/// Collective.
std::vector<double> thicknesses(const Mesh& mesh, const Parts& parts,
                                const std::vector<Box>& bounds, double reach);

}  // namespace mmpde
