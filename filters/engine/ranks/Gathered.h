#pragma once

#include "engine/Adapt.h"
#include "engine/parallel/Workers.h"

namespace mmpde {

/// Gives all ranks' blocks to every rank, calls `adaptWhole` on each, and gives each rank its
/// blocks of the leader's result. With `keepsPieces`, the borders between ranks are kept like those
/// between blocks. Collective.
Result adaptGathered(Communicator& communicator, const Input& input, bool keepsPieces,
                     const std::function<Result(const Input&, Workers&)>& adaptWhole);

}  // namespace mmpde
