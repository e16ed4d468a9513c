#include "engine/solver/ConjugateGradient.h"

#include <cmath>

#include "engine/Threads.h"

namespace mmpde {

int ConjugateGradient::solve(BlockVector& b, BlockVector& x, double tolerance) {
  constexpr int kMostIterations = 30;
  const Index rows = matrix_.rowCount();
  const Partition& partition = matrix_.partition;
  const auto dot = [](const Vec2& p, const Vec2& q) {
    return static_cast<double>(p[0]) * q[0] + static_cast<double>(p[1]) * q[1];
  };
  x.assign(matrix_.columnCount, Vec2::Zero());
  direction_.resize(matrix_.columnCount, Vec2::Zero());
  scratch_.resize(matrix_.columnCount, Vec2::Zero());

  double previousFit = 0, totalGain = 0;
  int iterations = 0;
  while (iterations < kMostIterations) {
    preconditioner_.apply(b, scratch_);
    const double fit =
        partition.sum(sumOver(rows, [&](Index row) { return dot(b[row], scratch_[row]); }));
    if (!(fit > 0) || !std::isfinite(fit)) break;
    if (iterations == 0) {
      direction_.swap(scratch_);
    } else {
      const auto keep = static_cast<float>(fit / previousFit);
      forEach(rows, [&](Index row) { direction_[row] = scratch_[row] + keep * direction_[row]; });
    }
    previousFit = fit;
    partition.share(direction_);
    const double curvature = partition.sum(sumOver(rows, [&](Index row) {
      scratch_[row] = matrix_.rowTimes(row, direction_);
      return dot(direction_[row], scratch_[row]);
    }));
    if (!(curvature > 0) || !std::isfinite(curvature)) break;
    const auto length = static_cast<float>(fit / curvature);
    Eigen::Array2d squared = reduce(
        rows, Eigen::Array2d(0, 0),
        [&](Eigen::Array2d& sums, Index row) {
          const Vec2 change = length * direction_[row];
          x[row] += change;
          b[row] -= length * scratch_[row];
          sums += Eigen::Array2d(change.squaredNorm(), x[row].squaredNorm());
        },
        [](Eigen::Array2d& sums, const Eigen::Array2d& part) { sums += part; });
    partition.sum(squared.data(), 2);
    ++iterations;
    totalGain += length * fit;
    // A few stiff rows can make up all of the matrix's norm, so the plain one counts too.
    if (std::max(length * fit / totalGain, squared[0] / squared[1]) < tolerance * tolerance) break;
  }
  partition.share(x);
  return iterations;
}

}  // namespace mmpde
