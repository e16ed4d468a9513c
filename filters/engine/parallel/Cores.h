#pragma once

#include "engine/Communicator.h"

namespace mmpde {

/// This rank's share of the cores that it may run on, at least 1: ranks on one machine that may
/// run on the same cores divide them. Collective.
int coresForRank(Communicator& communicator);

}  // namespace mmpde
