#pragma once

#include "engine/solver/Multigrid.h"

namespace mmpde {

/// Conjugate gradients on a block matrix, preconditioned by multigrid.
class ConjugateGradient {
 public:
  ConjugateGradient(const BlockMatrix& matrix, Multigrid& preconditioner)
      : matrix_(matrix), preconditioner_(preconditioner) {}

  /// Solves from x = 0 until an iteration adds less than `tolerance` to x, relatively.
  /// `b` becomes the residual. Returns the number of iterations.
  int solve(BlockVector& b, BlockVector& x, double tolerance);

 private:
  const BlockMatrix& matrix_;
  Multigrid& preconditioner_;
  BlockVector direction_;
  BlockVector scratch_;
};

}  // namespace mmpde
