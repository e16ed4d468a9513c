#include "engine/solver/Multigrid.h"

#include <numeric>

#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/mesh/Adjacency.h"

namespace mmpde {

namespace {

/// Groups the rows of one chunk, numbering the groups from zero, and returns their roots.
std::vector<Index> groupChunk(const BlockMatrix& matrix, const std::vector<Frame>& frames,
                              Index begin, Index end, std::vector<Index>& groups) {
  std::vector<Index> roots;
  const auto forNeighbours = [&](Index row, const auto& visit) {
    for (Index slot = matrix.rowStart[row]; slot < matrix.rowStart[row + 1]; ++slot) {
      const Index column = matrix.columns[slot];
      if (column >= begin && column < end && !frames[column].isHeld()) visit(column);
    }
  };
  const auto isLoose = [&](Index row) {
    const bool alone = matrix.rowStart[row + 1] - matrix.rowStart[row] == 1;
    return groups[row] == kNone && !frames[row].isHeld() && !alone;
  };
  const auto found = [&](Index root) {
    forNeighbours(root, [&](Index row) {
      if (groups[row] == kNone) groups[row] = static_cast<Index>(roots.size());
    });
    roots.push_back(root);
  };

  for (Index row = begin; row < end; ++row) {
    if (!isLoose(row) || frames[row].v.isZero(0)) continue;
    int taken = 0, loose = 0;
    forNeighbours(row, [&](Index other) { ++(groups[other] == kNone ? loose : taken); });
    if (taken <= 1 && loose > 2 * taken + 1) found(row);
  }
  const std::vector<Index> founded(groups.begin() + begin, groups.begin() + end);
  for (Index row = begin; row < end; ++row) {
    if (!isLoose(row)) continue;
    forNeighbours(row, [&](Index other) {
      if (founded[other - begin] != kNone) groups[row] = founded[other - begin];
    });
    if (groups[row] == kNone) found(row);
  }
  return roots;
}

}  // namespace

Aggregates aggregate(const BlockMatrix& fine, const std::vector<Frame>& frames,
                     BlockMatrix& coarse) {
  const Index rows = fine.rowCount();
  Aggregates result;
  std::vector<Index>& groups = result.ofRow;
  groups.assign(fine.columnCount, kNone);
  std::vector<std::vector<Index>> chunkRoots(chunkCount(rows));
  forEachChunk(rows, [&](Index begin, Index end) {
    chunkRoots[begin / kChunkSize] = groupChunk(fine, frames, begin, end, groups);
  });
  std::vector<Index> firstGroup;
  for (const std::vector<Index>& roots : chunkRoots) {
    firstGroup.push_back(static_cast<Index>(result.roots.size()));
    result.roots.insert(result.roots.end(), roots.begin(), roots.end());
  }
  forEach(rows, [&](Index row) {
    if (groups[row] != kNone) groups[row] += firstGroup[row / kChunkSize];
  });

  const auto groupCount = static_cast<Index>(result.roots.size());
  coarse.columnCount = groupCount;
  coarse.partition = fine.partition.grouped(groups, coarse.columnCount);
  std::vector<Index> members(rows);
  const std::vector<Index> firstMember = distribute(
      rows, groupCount, [&](Index row) { return groups[row]; },
      [&](Index row, Index slot) { members[slot] = row; });
  coarse.layOut(groupCount, [&](Index group, std::vector<Index>& columns) {
    for (Index member = firstMember[group]; member < firstMember[group + 1]; ++member) {
      const Index row = members[member];
      for (Index slot = fine.rowStart[row]; slot < fine.rowStart[row + 1]; ++slot) {
        const Index other = groups[fine.columns[slot]];
        if (other != kNone && other != group && other != columns.back()) columns.push_back(other);
      }
    }
  });

  result.coarseSlot = largeVector<Index>(fine.columns.size());
  forEach(rows, [&](Index row) {
    for (Index slot = fine.rowStart[row]; slot < fine.rowStart[row + 1]; ++slot) {
      const Index other = groups[fine.columns[slot]];
      result.coarseSlot[slot] =
          groups[row] == kNone || other == kNone ? kNone : coarse.slotOf(groups[row], other);
    }
  });
  return result;
}

namespace {

/// A group that moves as one piece is too stiff by about a factor of two.
constexpr float kOverCorrection = 1.5F;
/// Levels down to this one are visited twice, which keeps convergence independent of the size.
constexpr int kDeepestRepeatedLevel = 3;
/// A row with less mass than this, over its stiffness, needs help from a coarser level.
constexpr double kLight = 0.03;
/// Rows of two chunks are relaxed at the same time, which overshoots unless they go less far.
constexpr float kBorderDamping = 1.4F;

/// A direction that the block does not resist gets no share of the solution.
Block2x2 pseudoInverse(Block2x2 block) {
  const double a = block[0], b = (block[1] + block[2]) / 2, d = block[3], trace = a + d;
  if (!(trace > 0)) return Block2x2{};
  const double determinant = a * d - b * b;
  if (!(determinant > 1e-7 * trace * trace)) {
    const auto scale = static_cast<float>(1 / trace);
    return block * scale * scale;
  }
  const double scale = 1 / determinant;
  const auto offDiagonal = static_cast<float>(-b * scale);
  return Block2x2{static_cast<float>(d * scale), offDiagonal, offDiagonal,
                  static_cast<float>(a * scale)};
}

}  // namespace

void Multigrid::update(const std::vector<Frame>& frames, const std::vector<float>& masses) {
  if (guess_.empty()) {
    inverseDiagonal_ = largeVector<Block2x2>(matrix_.rowCount());
    guess_ = largeVector<Vec2>(matrix_.columnCount, Vec2::Zero());
    meetsOtherChunk_.resize(matrix_.rowCount());
    forEachChunk(matrix_.rowCount(), [&](Index begin, Index end) {
      for (Index row = begin; row < end; ++row) {
        meetsOtherChunk_[row] = matrix_.columns[matrix_.rowStart[row]] < begin ||
                                matrix_.columns[matrix_.rowStart[row + 1] - 1] >= end;
      }
    });
  }
  forEach(matrix_.rowCount(), [&](Index row) {
    inverseDiagonal_[row] = pseudoInverse(matrix_.blocks[matrix_.diagonalSlot[row]]) *
                            (meetsOtherChunk_[row] ? 1 / kBorderDamping : 1);
  });
  usesCoarse_ = needsCoarser(masses);
  if (usesCoarse_ && !coarse_) {
    coarse_ = std::make_unique<Coarse>();
    coarse_->aggregates = aggregate(matrix_, frames, coarse_->matrix);
    const double fineRows = matrix_.partition.sum(matrix_.rowCount());
    const double coarseRows = matrix_.partition.sum(coarse_->matrix.rowCount());
    if (coarseRows > 0 && coarseRows < 0.7 * fineRows) {
      coarse_->solver = std::make_unique<Multigrid>(coarse_->matrix);
      coarse_->solver->depth_ = depth_ + 1;
      coarse_->iteration = std::make_unique<ConjugateGradient>(coarse_->matrix, *coarse_->solver);
    }
  }
  usesCoarse_ = usesCoarse_ && coarse_->solver;
  if (usesCoarse_) coarsen(frames, masses);
}

bool Multigrid::needsCoarser(const std::vector<float>& masses) const {
  const double surplus = sumOver(matrix_.rowCount(), [&](Index row) {
    const Block2x2 diagonal = matrix_.blocks[matrix_.diagonalSlot[row]];
    constexpr double kTolerated = 0.05;
    return (2 * masses[row] < kLight * (diagonal[0] + diagonal[3]) ? 1 : 0) - kTolerated;
  });
  return matrix_.partition.sum(surplus) > 0;
}

void Multigrid::coarsen(const std::vector<Frame>& frames, const std::vector<float>& masses) {
  Coarse& coarse = *coarse_;
  const std::vector<Index>& groups = coarse.aggregates.ofRow;
  const Index groupCount = coarse.matrix.rowCount();
  coarse.frames.resize(coarse.matrix.columnCount);
  coarse.masses.resize(groupCount);
  coarse.b.resize(groupCount);
  forEach(groupCount, [&](Index group) {
    coarse.frames[group] = frames[coarse.aggregates.roots[group]];
    coarse.masses[group] = 0;
    std::fill(coarse.matrix.blocks.begin() + coarse.matrix.rowStart[group],
              coarse.matrix.blocks.begin() + coarse.matrix.rowStart[group + 1], Block2x2{});
  });
  coarse.matrix.partition.share(coarse.frames);

  if (coarse.prolongation.empty()) coarse.prolongation = largeVector<Block2x2>(matrix_.columnCount);
  forEach(matrix_.columnCount, [&](Index row) {
    if (groups[row] == kNone) return;
    const Frame &own = frames[row], &shared = coarse.frames[groups[row]];
    coarse.prolongation[row] = Block2x2{own.u.dot(shared.u), own.u.dot(shared.v),
                                        own.v.dot(shared.u), own.v.dot(shared.v)};
  });
  forEach(matrix_.rowCount(), [&](Index row) {
    if (groups[row] == kNone) return;
    coarse.masses[groups[row]] += masses[row];
    const Block2x2 restriction = transposed(coarse.prolongation[row]);
    for (Index slot = matrix_.rowStart[row]; slot < matrix_.rowStart[row + 1]; ++slot) {
      const Index target = coarse.aggregates.coarseSlot[slot];
      if (target == kNone) continue;
      coarse.matrix.blocks[target] += times(
          restriction, times(matrix_.blocks[slot], coarse.prolongation[matrix_.columns[slot]]));
    }
  });
  coarse.solver->update(coarse.frames, coarse.masses);
}

void Multigrid::apply(const BlockVector& b, BlockVector& x) {
  sweepForward(b);
  matrix_.partition.share(guess_);
  if (usesCoarse_) {
    restrictResidual();
    const bool repeats = depth_ < kDeepestRepeatedLevel && coarse_->solver->usesCoarse_;
    coarse_->iteration->solve(coarse_->b, coarse_->x, 0, repeats ? 2 : 1);
    forEach(matrix_.columnCount, [&](Index row) {
      const Index group = coarse_->aggregates.ofRow[row];
      if (group == kNone) return;
      guess_[row] += kOverCorrection * times(coarse_->prolongation[row], coarse_->x[group]);
    });
  }
  sweepBackward(b, x);
}

// The sweeps are Gauss-Seidel's within a chunk and Jacobi's between chunks, so that their result
// does not depend on the threads.
void Multigrid::sweepForward(const BlockVector& b) {
  forEachChunk(matrix_.rowCount(), [&](Index begin, Index end) {
    for (Index row = begin; row < end; ++row) {
      Index first = matrix_.rowStart[row];
      while (matrix_.columns[first] < begin) ++first;
      const Block2x2 known = matrix_.productsOver(first, matrix_.diagonalSlot[row], guess_);
      guess_[row] = times(inverseDiagonal_[row], Vec2(b[row] - rowSums(known)));
    }
  });
}

void Multigrid::sweepBackward(const BlockVector& b, BlockVector& x) const {
  forEachChunk(matrix_.rowCount(), [&](Index begin, Index end) {
    std::copy(guess_.begin() + begin, guess_.begin() + end, x.begin() + begin);
    for (Index row = end - 1; row >= begin; --row) {
      const Index first = matrix_.rowStart[row], last = matrix_.rowStart[row + 1];
      Block2x2 sum{};
      if (!meetsOtherChunk_[row]) {
        for (Index slot = last - 1; slot >= first; --slot) {
          sum += products(matrix_.blocks[slot], x[matrix_.columns[slot]]);
        }
      } else {
        for (Index slot = first; slot < last; ++slot) {
          const Index column = matrix_.columns[slot];
          const BlockVector& newest = column >= begin && column < end ? x : guess_;
          sum += products(matrix_.blocks[slot], newest[column]);
        }
      }
      x[row] += times(inverseDiagonal_[row], Vec2(b[row] - rowSums(sum)));
    }
  });
}

// The forward sweep has met each equation but for the blocks that it left out.
void Multigrid::restrictResidual() {
  Coarse& coarse = *coarse_;
  std::fill(coarse.b.begin(), coarse.b.end(), Vec2::Zero());
  forEachChunk(matrix_.rowCount(), [&](Index begin, Index end) {
    for (Index row = begin; row < end; ++row) {
      const Index group = coarse.aggregates.ofRow[row];
      if (group == kNone) continue;
      Block2x2 left =
          matrix_.productsOver(matrix_.diagonalSlot[row] + 1, matrix_.rowStart[row + 1], guess_);
      if (meetsOtherChunk_[row]) {
        for (Index slot = matrix_.rowStart[row]; matrix_.columns[slot] < begin; ++slot) {
          left += products(matrix_.blocks[slot], guess_[matrix_.columns[slot]]);
        }
        left -=
            (kBorderDamping - 1) * products(matrix_.blocks[matrix_.diagonalSlot[row]], guess_[row]);
      }
      coarse.b[group] -= times(transposed(coarse.prolongation[row]), rowSums(left));
    }
  });
}

}  // namespace mmpde
