#pragma once

#include "engine/mesh/Nearest.h"
#include "engine/output/Moved.h"
#include "engine/setup/Welded.h"

namespace mmpde {

/// The rows of point data that the value at a place is made of.
struct Stencil {
  std::array<Index, 3> rows{kNone, kNone, kNone};
  Vec3 weights = Vec3::Zero();

  Stencil() = default;
  Stencil(const Welded& source, const Barycentric& at) : weights(at.weights) {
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

/// Adds to `moved` the values that the input's arrays, and the reference's, have at the new
/// positions. Ids, pins, masks and labels travel with their points and cells, as all do under
/// Carry.
void resample(const Adapted& adapted, const Layout& layout, const Welded* reference,
              const Options& options, Moved& moved);

/// Adds to `moved` the input's cell arrays that hold sizes, densities or totals. The last two are
/// averaged over what each new element overlaps, and then scaled, keeping their signs, to the
/// integral that they had: in each patch between lines, or on several processes in each block.
void conserve(const Adapted& adapted, const Layout& layout, Moved& moved);

}  // namespace mmpde
