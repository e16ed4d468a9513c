#pragma once

#include "engine/flow/Draft.h"
#include "engine/guard/Guard.h"

namespace mmpde {

/// A line search for each vertex: lowers `parts`, the part of its move that each vertex makes, for
/// those that guards objected to in `draft`. Neighbours on long `moves` slow down too, or they
/// would run over such a vertex. `moves` may be empty: then a vertex that is objected to does not
/// move at all. `round` counts the rounds in which the fault at hand has spread to new vertices.
void backOff(const Problem& problem, const Draft& draft, const std::vector<Objection>& objections,
             const BlockVector& moves, int round, std::vector<float>& parts);

}  // namespace mmpde
