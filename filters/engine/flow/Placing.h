#pragma once

#include "engine/flow/Mover.h"

// The moves before the first step and after the last.
namespace mmpde {

/// Puts the source's vertices on the surface, unless they are held. Holds those that a guard keeps
/// off it, and counts them over all processes.
std::int64_t attachToSurface(const Problem& problem, Tangents& tangents, Mover& mover);

/// Rounds the positions to single precision, unless a guard objects.
bool roundToSingle(Mover& mover);

}  // namespace mmpde
