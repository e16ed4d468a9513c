#pragma once

#include "engine/solver/BlockMatrix.h"

namespace mmpde {

class Multigrid;

/// Flexible conjugate gradients on a block matrix: the preconditioner need not be linear.
class ConjugateGradient {
 public:
  ConjugateGradient(const BlockMatrix& matrix, Multigrid& preconditioner)
      : matrix_(matrix), preconditioner_(preconditioner) {}

  /// Solves from x = 0 until an iteration adds less than `tolerance` to x, relatively. `b` becomes
  /// the residual. Returns the number of iterations.
  int solve(BlockVector& b, BlockVector& x, double tolerance, int mostIterations = 30);

 private:
  const BlockMatrix& matrix_;
  Multigrid& preconditioner_;
  BlockVector guess_;
  BlockVector direction_;
  BlockVector image_;  ///< The matrix times the direction.
};

}  // namespace mmpde
