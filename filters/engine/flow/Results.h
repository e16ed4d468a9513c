#pragma once

#include "engine/flow/State.h"

namespace mmpde {

/// Sets the sites, the metric and the quality of `result` from the final state.
void fillResults(const Problem& problem, State state, FlowResult& result);

}  // namespace mmpde
