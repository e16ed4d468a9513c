#pragma once

#include "engine/guard/Guard.h"

namespace mmpde {

struct GuardOptions {
  double shapeTolerance = 0.002;  ///< Of the source's diagonal; 0 or more.
  /// Optional, for each vertex of the surface's background mesh: a length in place of that
  /// diagonal.
  std::vector<double> toleranceLengths{};
};

/// All guards for meshes that move on `surface`, which must outlive them. One list serves any
/// number of flows, one after another. Its work begins with the first of them.
Guards makeGuards(const Surface& surface, const GuardOptions& options);

}  // namespace mmpde
