#pragma once

#include "engine/flow/LineSearch.h"

namespace mmpde {

// The moves before the first step and after the last.

/// Puts the source's vertices on the surface, unless they are held. Holds those that a guard keeps
/// off it, and counts them over all processes.
std::int64_t attachToSurface(const Problem& problem, Tangents& tangents, LineSearch& lineSearch);

/// Rounds the positions to single precision, unless a guard objects.
bool roundToSingle(LineSearch& lineSearch);

/// The flow opens a sliver in next to no time, but a linearised step widens it by only a third, and
/// has no direction at all for a collapsed element. So the vertices of elements with an alignment
/// of `threshold` or more and of thin ones that are upside down, are first drawn towards their
/// neighbours, under the usual guards.
void openSlivers(const Problem& problem, Tangents& tangents, LineSearch& lineSearch,
                 float threshold);

/// Holds the vertices of the elements that are still collapsed, and counts those elements.
std::int64_t holdCollapsed(const Problem& problem, const State& state, Tangents& tangents);

}  // namespace mmpde
