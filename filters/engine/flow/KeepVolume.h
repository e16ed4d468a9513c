#pragma once

#include "engine/flow/LineSearch.h"

namespace mmpde {

/// Moves vertices off the surface, where volume was lost or gained, until none lies between each
/// sheet of the mesh and the source: for a plane curve, no area. Held and boundary vertices stay.
/// Returns false if those or the guards left more than a hundredth of some sheet's change in place.
/// Collective.
bool keepVolume(const Problem& problem, const Tangents& tangents, LineSearch& lineSearch);

}  // namespace mmpde
