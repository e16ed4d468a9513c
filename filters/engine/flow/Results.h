#pragma once

#include "engine/energy/State.h"
#include "engine/flow/Flow.h"

namespace mmpde {

/// Sets the sites, the metric and the quality of `result` from the final state.
void fillResults(const Problem& problem, State state, FlowResult& result);

}  // namespace mmpde
