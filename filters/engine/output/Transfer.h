#pragma once

#include "engine/mesh/Nearest.h"
#include "engine/output/Moved.h"
#include "engine/setup/Welded.h"

namespace mmpde {

/// The rows of point data that the value at a place is made of.
struct Stencil {
  std::array<Index, 3> rows{kNone, kNone, kNone};
  Vec3 weights = Vec3::Zero();
  Index element = kNone;  ///< Of the source. `rows` are at its corners.

  Stencil() = default;
  Stencil(const Welded& source, const Barycentric& at) : weights(at.weights), element(at.element) {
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
/// Carry. ConservedArrays get their integrals back here. Collective.
void resample(const Adapted& adapted, const Layout& layout, const Welded* reference,
              const Options& options, Moved& moved);

/// Adds to `moved` the input's cell arrays that hold sizes, densities or totals. The last two are
/// averaged over what each new element overlaps, and then scaled, keeping their signs, to the
/// integral that they had: in each patch between features, or on several processes in each block.
void conserve(const Adapted& adapted, const Layout& layout, Moved& moved);

/// Throws InputError unless each of ConservedArrays is an array of the input that can be a density.
void checkConservedArrays(const MergedInput& merged, const Options& options);

// The steps of resample().

/// A column as doubles, with NaN in the rows that it lacks, that are hidden, or that no element
/// uses.
std::vector<double> visibleValues(const Welded& source, const Column& column, bool onCells);

struct Range {
  double low;
  double high;
};

/// Of the finite values of each component. Collective.
std::vector<Range> rangesOf(const Partition& ranks, const std::vector<double>& values,
                            std::size_t components);

struct SampledField {
  const Column& column;
  Array& result;  ///< Of floats or doubles, with a row for each stencil.
};

/// Turns linearly interpolated values at `positions` into quadratically interpolated ones, within
/// each column's range. No value comes from across one of `features`. Collective.
void makeQuadratic(const Welded& source, const Features& features,
                   const std::vector<Stencil>& stencils, const std::vector<Vec3>& positions,
                   const std::vector<SampledField>& fields);

bool isConserved(const Column& column, const Options& options);

/// Adds to `moved`, for each of the input's cell columns that is listed, its means over what each
/// changed element overlaps.
void averageOverOverlaps(const Adapted& adapted, const Layout& layout,
                         const std::vector<Index>& indices, Moved& moved);

/// Corrects the ConservedArrays in `moved` to the integral that they had over each connected part,
/// within their ranges where both can be kept. Collective.
void keepIntegrals(const Adapted& adapted, const Layout& layout, const Options& options,
                   Moved& moved);

}  // namespace mmpde
