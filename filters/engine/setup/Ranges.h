#pragma once

#include "engine/Options.h"
#include "engine/flow/Flow.h"
#include "engine/guard/Guards.h"

namespace mmpde {

/// Throws InputError, naming the property, if one is out of range.
void checkRanges(const Options& options);

GuardOptions guardOptionsOf(const Options& options);
FlowOptions flowOptionsOf(const Options& options);

}  // namespace mmpde
