#include <gtest/gtest.h>

#include "engine/solver/Multigrid.h"

namespace mmpde::test {
namespace {

/// Solves the five-point Laplacian plus a mass, on a square whose vertices have turned frames, for
/// a known smooth and rough solution. Returns the iterations.
int iterationsOnSquare(Index halfEdge, float mass) {
  const Index count = halfEdge * halfEdge;
  std::vector<Frame> frames(count);
  BlockVector expected(count);
  for (Index row = 0; row < count; ++row) {
    const float cosine = std::cos(0.7F * row), sine = std::sin(0.7F * row);
    frames[row] = {{cosine, sine, 0}, {-sine, cosine, 0}};
    const float wave = std::sin(3.0F * (row % halfEdge) / halfEdge) * std::sin(3.0F * row / count);
    expected[row] = frames[row].fromSpace({wave, 0.01F * sine, 0});
  }
  BlockMatrix matrix;
  matrix.columnCount = count;
  matrix.layOut(count, [&](Index row, std::vector<Index>& columns) {
    if (row % halfEdge > 0) columns.push_back(row - 1);
    if (row % halfEdge < halfEdge - 1) columns.push_back(row + 1);
    if (row >= halfEdge) columns.push_back(row - halfEdge);
    if (row < count - halfEdge) columns.push_back(row + halfEdge);
  });
  BlockVector b(count), x;
  for (Index row = 0; row < count; ++row) {
    for (Index slot = matrix.rowStart[row]; slot < matrix.rowStart[row + 1]; ++slot) {
      const Frame &own = frames[row], &other = frames[matrix.columns[slot]];
      matrix.blocks[slot] =
          (matrix.columns[slot] == row ? 4 + mass : -1) *
          Block2x2{own.u.dot(other.u), own.u.dot(other.v), own.v.dot(other.u), own.v.dot(other.v)};
    }
    b[row] = matrix.rowTimes(row, expected);
  }

  Multigrid multigrid(matrix);
  multigrid.update(frames, std::vector<float>(count, mass));
  const int iterations = ConjugateGradient(matrix, multigrid).solve(b, x, 1e-3);
  float error = 0;
  for (Index row = 0; row < count; ++row) error = std::max(error, (x[row] - expected[row]).norm());
  EXPECT_LT(error, 0.01) << halfEdge << " " << mass;
  return iterations;
}

TEST(Solver, IterationsHardlyGrowWithTheSize) {
  for (const float mass : {0.0F, 1e-3F, 1.0F}) {
    const int small = iterationsOnSquare(24, mass), large = iterationsOnSquare(192, mass);
    EXPECT_LE(large, small + 5) << mass;
    EXPECT_LE(large, 14) << mass;
  }
}

}  // namespace
}  // namespace mmpde::test
