#pragma once

#include "engine/Adapt.h"

namespace mmpde {

/// Sends all ranks' blocks to the first, which adapts them as one mesh with `adaptAlone`, and gives
/// each rank its blocks of the result. With `keepsPieces`, the borders between ranks are kept like
/// those between blocks. Every rank's progress is told, and may stop the run. Collective.
Result adaptOnFirstRank(Communicator& communicator, const Input& input, bool keepsPieces,
                        const std::function<Result(const Input&)>& adaptAlone);

}  // namespace mmpde
