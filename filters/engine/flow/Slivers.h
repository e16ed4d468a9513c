#pragma once

#include "engine/flow/Mover.h"

namespace mmpde {

/// The flow opens a sliver in next to no time, but a linearised step widens it by only a third, and
/// has no direction at all for a collapsed element. So the vertices of elements with an alignment
/// of `threshold` or more and of thin ones that are upside down, are first drawn towards their
/// neighbours, under the usual guards.
void openSlivers(const Problem& problem, Tangents& tangents, Mover& mover, float threshold);

/// Holds the vertices of the elements that are still collapsed, and counts those elements.
std::int64_t holdCollapsed(const Problem& problem, const State& state, Tangents& tangents);

}  // namespace mmpde
