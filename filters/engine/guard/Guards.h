#pragma once

#include "engine/guard/Guard.h"

namespace mmpde {

class Tolerance;

struct GuardOptions {
  double shapeTolerance = 0.002;  ///< Of the source's diagonal; 0 or more.
  /// Optional, for each vertex of the surface's background mesh: a length in place of that
  /// diagonal.
  std::vector<double> toleranceLengths{};
  /// Optional: made from the two above for one surface, so that it serves many lists of guards.
  std::shared_ptr<const Tolerance> tolerance{};
  /// For each element of the moving mesh, one of the source on the same sheet. Null if the two have
  /// the same numbers.
  const std::vector<Index>* patches = nullptr;
};

/// All guards for meshes that move on `surface`, which must outlive them. One list serves any
/// number of flows, one after another. Its work begins with the first of them. Collective.
Guards makeGuards(const Surface& surface, const GuardOptions& options);

/// That of the options, or a new one. Collective.
std::shared_ptr<const Tolerance> toleranceOf(const Surface& surface, const GuardOptions& options);

/// Keeps the mesh within the tolerance of the surface.
std::unique_ptr<Guard> makeShapeGuard(std::shared_ptr<const Tolerance> tolerance,
                                      const std::vector<Index>* patches = nullptr);

}  // namespace mmpde
