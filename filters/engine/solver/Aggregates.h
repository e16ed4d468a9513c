#pragma once

#include "engine/solver/BlockMatrix.h"

namespace mmpde {

/// Groups of neighbouring rows, each of which is one row of a coarser matrix. No group spans two
/// chunks, so that threads can fill the coarse rows without meeting.
struct Aggregates {
  std::vector<Index> ofRow;       ///< For each column too. kNone for a row that is in no group.
  std::vector<Index> roots;       ///< For each group, the row whose frame it takes.
  std::vector<Index> coarseSlot;  ///< For each block: where it is added, or kNone.
};

/// Groups the rows that are not held, and lays out `coarse`. Collective.
Aggregates aggregate(const BlockMatrix& fine, const std::vector<Frame>& frames,
                     BlockMatrix& coarse);

}  // namespace mmpde
