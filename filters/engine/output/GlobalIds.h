#pragma once

#include "engine/Data.h"
#include "engine/mesh/Partition.h"

namespace mmpde {

/// Pieces of a cut cell, and what is sampled from one point or cell, start with its global id.
/// This gives the repeats ids above all others. Collective.
void separateGlobalIds(const Partition& ranks, bool ofPoints, bool ofCells,
                       std::vector<MeshBlock>& blocks);

}  // namespace mmpde
