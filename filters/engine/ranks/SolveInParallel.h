#pragma once

#include "engine/Solve.h"

namespace mmpde {

/// One solve over the cells of all ranks, with results for this rank's own. Rows and columns are
/// added to the flats; `reference` may be null. The history is on rank 0 alone.
Solution solveInParallel(Communicator& communicator, const Run& run, MergedInput& merged,
                         MergedInput* reference);

}  // namespace mmpde
