#pragma once

#include "engine/mesh/Features.h"

namespace mmpde {

/// Sets `features.partners`, from the mesh's points and `features.lineSides`. Collective.
///
/// Two vertices are partners if they face each other across the bounding box, to about five digits,
/// and each has a line's edge or a triangle in its face, or ends a curve there. So the side of a
/// pipe, which only touches the box, is not periodic. Partners can move as one if all that they
/// move on is periodic too; the others are held in `features.kinds`.
void matchPartners(const Mesh& mesh, Features& features);

}  // namespace mmpde
