#pragma once

#include <functional>

#include "engine/Communicator.h"

namespace mmpde {

/// Runs `work` on every rank, with a communicator on which no rank waits for one that has failed.
/// If `work` throws anywhere, this throws on every rank, with the lowest failing rank's message:
/// an InputError or std::bad_alloc as such, and anything else as std::runtime_error. A message
/// names its rank unless all ranks failed with it.
void runTogether(Communicator& communicator, const std::function<void(Communicator&)>& work);

/// This rank's share of the cores that it may run on, at least 1: ranks on one machine that may
/// run on the same cores divide them. Collective.
int coresForRank(Communicator& communicator);

}  // namespace mmpde
