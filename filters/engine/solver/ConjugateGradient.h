#pragma once

#include "engine/mesh/Periodic.h"
#include "engine/solver/BlockMatrix.h"

namespace mmpde {

class Multigrid;

/// Flexible conjugate gradients on a block matrix: the preconditioner need not be linear.
class ConjugateGradient {
 public:
  /// With `partners`, the solution is the best among those that are equal for partners.
  ConjugateGradient(const BlockMatrix& matrix, Multigrid& preconditioner,
                    const Partners* partners = nullptr)
      : matrix_(matrix), preconditioner_(preconditioner), partners_(partners) {}

  /// Solves from x = 0 until an iteration adds less than `tolerance` to x, relatively. `b` becomes
  /// the residual. Returns the number of iterations.
  int solve(BlockVector& b, BlockVector& x, double tolerance, int mostIterations = 30);

 private:
  void precondition(BlockVector& b, BlockVector& guess);

  const BlockMatrix& matrix_;
  Multigrid& preconditioner_;
  const Partners* partners_;
  BlockVector guess_;
  BlockVector direction_;
  BlockVector image_;  ///< The matrix times the direction.
};

}  // namespace mmpde
