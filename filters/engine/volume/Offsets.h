#pragma once

#include "engine/flow/Tangents.h"
#include "engine/volume/NetVolume.h"

namespace mmpde {

/// For each vertex, the move that puts the elements around it on the source on average, and so
/// gives back the volume that was lost there. A vertex on a crease moves so as to suit both faces.
/// It is zero for held and boundary vertices, and on flat faces. Collective.
std::vector<Vec3> offsetsToSource(const Problem& problem, const Tangents& tangents,
                                  const State& state, const NetVolume& volume);

}  // namespace mmpde
