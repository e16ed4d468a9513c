#pragma once

#include "engine/mesh/Nearest.h"
#include "engine/setup/Welded.h"

namespace mmpde {

/// The rows of point data that the value at a place is made of.
struct Stencil {
  std::array<Index, 3> rows{kNone, kNone, kNone};
  Vec3 weights = Vec3::Zero();

  Stencil() = default;
  Stencil(const Welded& source, const Location& at) : weights(at.weights) {
    for (int k = 0; k < 3; ++k)
      rows[k] = source.pointAt(3 * at.element + std::min(k, source.mesh.dimension));
  }

  /// A smaller weight is rounding, and must not let a NaN spread from a masked point.
  bool uses(int k) const { return weights[k] > 1e-12; }

  /// kNone if it uses no row.
  Index nearest() const {
    int heaviest = 0;
    weights.maxCoeff(&heaviest);
    return uses(heaviest) ? rows[heaviest] : kNone;
  }

  /// A new point is hidden if any row that it is made of is.
  Index hiddenOrNearest(const Hidden& hidden) const {
    for (int k = 0; k < 3; ++k) {
      if (uses(k) && hidden.hasPoint(rows[k])) return rows[k];
    }
    return nearest();
  }

  void leaveOut(const Hidden& hidden) {
    for (int k = 0; k < 3; ++k) {
      if (!hidden.hasPoint(rows[k])) continue;
      weights[k] = 0;
      if (weights.sum() > 0) weights /= weights.sum();
    }
  }
};

}  // namespace mmpde
