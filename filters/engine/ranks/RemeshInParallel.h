#pragma once

#include "engine/Solve.h"

namespace mmpde {

/// Remesh with each rank holding only its own cells and a halo, which is added to `merged`. Gives
/// nothing, on all ranks, where that cannot do what one process does. Collective.
std::optional<Solution> remeshInParallel(Communicator& communicator, const Run& run,
                                         MergedInput& merged);

}  // namespace mmpde
