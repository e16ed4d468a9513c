#pragma once

#include <optional>

#include "engine/mesh/Strip.h"

namespace mmpde {

/// The bound from the strip that an upright plane through the chord cuts, which is seldom much
/// worse than the best strip's, and far cheaper. None if the cut misses the chord's other end, or
/// strays farther than `tooFar`.
std::optional<Bottleneck> sectionStrip(const Mesh& mesh, const MeshPoint& from, const MeshPoint& to,
                                       double tooFar);

}  // namespace mmpde
