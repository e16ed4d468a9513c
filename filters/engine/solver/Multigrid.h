#pragma once

#include <memory>

#include "engine/solver/BlockMatrix.h"
#include "engine/solver/ConjugateGradient.h"

namespace mmpde {

/// Groups of neighbouring rows, each of which is one row of a coarser matrix. No group spans two
/// chunks, so that threads can fill the coarse rows without intersection.
struct Aggregates {
  std::vector<Index> ofRow;       ///< For each column too. kNone for a row that is in no group.
  std::vector<Index> roots;       ///< For each group, the row whose frame it takes.
  std::vector<Index> coarseSlot;  ///< For each block: where it is added, or kNone.
};

/// Groups the rows that are not held, and lays out `coarse`. Collective.
Aggregates aggregate(const BlockMatrix& fine, const std::vector<Frame>& frames,
                     BlockMatrix& coarse);

/// Aggregation multigrid for tangent vectors: a group of vertices moves by one vector of space,
/// which each member projects on its own frame. Groups are made once and kept for later matrices.
class Multigrid {
 public:
  /// Keeps a reference to `matrix`, whose layout must not change.
  explicit Multigrid(const BlockMatrix& matrix) : matrix_(matrix) {}

  /// Takes in the matrix's present values. `masses` is the part of each diagonal block that is a
  /// multiple of the identity; where it dominates, no coarser level is needed.
  void update(const std::vector<Frame>& frames, const std::vector<float>& masses);

  /// x = roughly the inverse of the matrix times b.
  void apply(const BlockVector& b, BlockVector& x);

 private:
  bool needsCoarser(const std::vector<float>& masses) const;
  void coarsen(const std::vector<Frame>& frames, const std::vector<float>& masses);
  void sweepForward(const BlockVector& b);
  void sweepBackward(const BlockVector& b, BlockVector& x) const;
  void restrictResidual();

  struct Coarse {
    BlockMatrix matrix;
    Aggregates aggregates;
    std::vector<Block2x2>
        prolongation;  ///< For each fine column: from its group's frame to its own.
    std::vector<Frame> frames;
    std::vector<float> masses;
    BlockVector b, x;
    std::unique_ptr<Multigrid> solver;  ///< Null if grouping gains too little.
    std::unique_ptr<ConjugateGradient> iteration;
  };

  const BlockMatrix& matrix_;
  int depth_ = 0;
  std::vector<Block2x2> inverseDiagonal_;
  Flags meetsOtherChunk_;  ///< For each row.
  BlockVector guess_;
  std::unique_ptr<Coarse> coarse_;
  bool usesCoarse_ = false;
};

}  // namespace mmpde
