#include "engine/solver/ConjugateGradient.h"

#include <cmath>

#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/solver/Multigrid.h"

namespace mmpde {
namespace {

using Pair = Eigen::Array2d;

double wideDot(const Vec2& p, const Vec2& q) {
  return static_cast<double>(p[0]) * q[0] + static_cast<double>(p[1]) * q[1];
}

template <class Terms>
Pair sumPairs(const BlockMatrix& matrix, const Terms& terms) {
  Pair sums = reduce(
      matrix.rowCount(), Pair(0, 0), [&](Pair& total, Index row) { total += terms(row); },
      [](Pair& total, const Pair& part) { total += part; });
  matrix.partition.sum(sums.data(), 2);
  return sums;
}

}  // namespace

// Averaging is the projection on the vectors that are equal for partners.
void ConjugateGradient::precondition(BlockVector& b, BlockVector& guess) {
  if (partners_) partners_->average(b);
  preconditioner_.apply(b, guess);
  if (partners_) partners_->average(guess);
}

int ConjugateGradient::solve(BlockVector& b, BlockVector& x, double tolerance, int mostIterations) {
  const Index rows = matrix_.rowCount();
  const Partition& partition = matrix_.partition;
  for (BlockVector* vector : {&x, &guess_, &direction_, &image_}) {
    if (static_cast<Index>(vector->size()) != matrix_.columnCount) {
      *vector = largeVector<Vec2>(matrix_.columnCount, Vec2::Zero());
    }
  }

  double curvature = 0, totalGain = 0;
  int iterations = 0;
  while (iterations < mostIterations) {
    const bool isFirst = iterations == 0;
    precondition(b, isFirst ? direction_ : guess_);
    if (!isFirst) {
      const double overlap = partition.sum(
          sumOver(rows, [&](Index row) { return wideDot(guess_[row], image_[row]); }));
      const auto keep = static_cast<float>(-overlap / curvature);
      forEach(rows, [&](Index row) { direction_[row] = guess_[row] + keep * direction_[row]; });
    }
    partition.share(direction_);
    const Pair slopeAndCurvature = sumPairs(matrix_, [&](Index row) {
      const Vec2 image = matrix_.rowTimes(row, direction_);
      image_[row] = image;
      return Pair(wideDot(direction_[row], b[row]), wideDot(direction_[row], image));
    });
    curvature = slopeAndCurvature[1];
    const auto length = static_cast<float>(slopeAndCurvature[0] / curvature);
    if (!(curvature > 0) || !std::isfinite(length)) break;

    const Pair squared = sumPairs(matrix_, [&](Index row) {
      const Vec2 change = length * direction_[row];
      x[row] = isFirst ? change : Vec2(x[row] + change);
      b[row] -= length * image_[row];
      return Pair(change.squaredNorm(), x[row].squaredNorm());
    });
    ++iterations;
    const double gain = length * slopeAndCurvature[0];
    totalGain += gain;
    // A few stiff rows can make up all of the matrix's norm, so the plain one counts too.
    if (std::max(gain / totalGain, squared[0] / squared[1]) < tolerance * tolerance) break;
  }
  if (iterations == 0) std::fill(x.begin(), x.end(), Vec2::Zero());
  partition.share(x);
  return iterations;
}

}  // namespace mmpde
