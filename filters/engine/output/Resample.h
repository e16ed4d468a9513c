#pragma once

#include "engine/output/Moved.h"

namespace mmpde {

/// Adds to `moved` the values that the input's arrays, and the reference's, have at the new
/// positions. Ids, pins and regions travel with their points and cells, as all do under Carry.
void resample(const Welded& input, const Welded* reference, const std::vector<Index>& vertices,
              const FlowResult& result, const Options& options, Moved& moved);

}  // namespace mmpde
