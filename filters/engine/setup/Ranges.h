#pragma once

#include "engine/Options.h"
#include "engine/flow/Flow.h"
#include "engine/guard/Guards.h"
#include "engine/remesh/Remesh.h"

namespace mmpde {

/// Throws InputError, naming the property, if one is out of range.
void checkRanges(const Options& options);

/// Collective.
GuardOptions guardOptionsOf(const Options& options, const Surface& surface);
RemeshOptions remeshOptionsOf(const Options& options, const Mesh& source);
/// Without pins and borders, which come from the data.
FeatureOptions featureOptionsOf(const Options& options);
FlowOptions flowOptionsOf(const Options& options);

}  // namespace mmpde
