#pragma once

#include <limits>

#include "engine/energy/State.h"

namespace mmpde {

/// Why vertices are being moved, which decides how much an element may change.
enum class Purpose {
  Flow,
  OpenSlivers,  ///< A sliver has no side up, so it may turn over.
  Attach,       ///< To a surface that the input is not quite on. Guards restart afterwards.
  Round,        ///< To single precision, which may use up the margins that the others leave.
};

constexpr double kAnyRise = std::numeric_limits<double>::infinity();

/// A state in which any number of vertices have moved, as one guard is shown it.
struct Trial {
  const State& accepted;
  const State& state;
  Purpose purpose;
  double mostRise;  ///< Of any element's energy.
  /// For each element, the halo's too: how far its vertices are, at most, from the accepted ones,
  /// in Problem::unit.
  const std::vector<float>& drift;

  /// Back-offs revise a trial. Revisions count from 1, and `seen` is the last that this guard has
  /// checked, or 0. `revisedIn` has the last that changed each element.
  Index seen;
  const std::vector<Index>& revisedIn;
  const std::vector<Index>& revised;  ///< The elements changed after `seen`, unless that is 0.

  bool isFirst() const { return seen == 0; }
  /// The elements that this guard has not seen as they are now: at first, all.
  bool hasChanged(Index element) const { return revisedIn[element] > seen; }
  Index changedCount() const {
    return static_cast<Index>(isFirst() ? drift.size() : revised.size());
  }
  Index changed(Index i) const { return isFirst() ? i : revised[i]; }
};

}  // namespace mmpde
