#pragma once

#include "engine/output/Moved.h"

namespace mmpde {

/// The input's blocks, each with its rows of `moved`. Rows after the last block's are not read.
/// Collective.
std::vector<MeshBlock> scatter(const Flat& flat, const Moved& moved);

}  // namespace mmpde
