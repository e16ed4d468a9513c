#pragma once

#include "engine/output/Layout.h"
#include "engine/setup/Riders.h"

namespace mmpde {

/// For each riding segment on an edge of the source: the edges of the new mesh whose middles are on
/// it, as a run of vertices in its direction. There may be none.
std::vector<std::vector<Index>> recutSegments(const Adapted& adapted,
                                              const std::vector<RidingSegment>& segments);

}  // namespace mmpde
