#pragma once

#include <vector>

#include "engine/mesh/Walk.h"

namespace mmpde {

/// Where on the reference each vertex of the mesh starts: on the sheet that its neighbours are on,
/// and on the reference's own line or corner if it is on one of the mesh's and that is near.
/// Throws InputError if a vertex is more than a tenth of the diagonal from the reference.
std::vector<Place> placeOnReference(const Mesh& mesh, const Features& features,
                                    const Mesh& reference, const Features& referenceFeatures);

/// The point of a side that is nearest to `target`.
Vec3 nearestOnSide(const Mesh& mesh, Index side, const Vec3& target);

}  // namespace mmpde
