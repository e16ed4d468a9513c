#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "engine/mesh/Partition.h"

// The step's equations are solved to a few percent, and the solver is bound by memory traffic, so
// it works in single precision.
namespace mmpde {

/// A vertex's two unknowns.
using Vec2 = Eigen::Vector2f;
using BlockVector = std::vector<Vec2>;

/// A 2 by 2 matrix by rows, in one vector register.
using Block2x2 = float __attribute__((vector_size(16)));

/// The two directions in space that a vertex's unknowns stand for. One that it lacks is zero.
struct Frame {
  Eigen::Vector3f u = Eigen::Vector3f::Zero();
  Eigen::Vector3f v = Eigen::Vector3f::Zero();

  Vec3 toSpace(const Vec2& step) const { return (step[0] * u + step[1] * v).cast<double>(); }
  Vec2 fromSpace(const Eigen::Vector3f& vector) const { return {u.dot(vector), v.dot(vector)}; }
  bool isHeld() const { return u.isZero(0); }
};

/// The four products of `block` times `x`; sums of them are finished by rowSums().
inline Block2x2 products(Block2x2 block, const Vec2& x) {
  // As one number of twice the width, both halves are loaded and repeated by one instruction.
  using Halves = std::uint64_t __attribute__((vector_size(16)));
  std::uint64_t both = 0;
  std::memcpy(&both, x.data(), sizeof both);
  return block * reinterpret_cast<Block2x2>(Halves{both, both});
}
inline Vec2 rowSums(Block2x2 terms) {
  const Block2x2 sums = Block2x2{terms[0], terms[2], terms[0], terms[2]} +
                        Block2x2{terms[1], terms[3], terms[1], terms[3]};
  Vec2 result;
  std::memcpy(result.data(), &sums, 2 * sizeof(float));
  return result;
}
inline Vec2 times(Block2x2 block, const Vec2& x) { return rowSums(products(block, x)); }
inline Block2x2 transposed(Block2x2 a) { return Block2x2{a[0], a[2], a[1], a[3]}; }
inline Block2x2 times(Block2x2 a, Block2x2 b) {
  return Block2x2{a[0], a[0], a[2], a[2]} * Block2x2{b[0], b[1], b[0], b[1]} +
         Block2x2{a[1], a[1], a[3], a[3]} * Block2x2{b[2], b[3], b[2], b[3]};
}

/// A symmetric positive definite matrix of blocks, by rows. A process has the rows of the vertices
/// that it owns; `partition` brings the other entries of a vector that those rows need.
struct BlockMatrix {
  std::vector<Index> rowStart{0};
  std::vector<Index> columns;       ///< Rising in each row, which always has its diagonal.
  std::vector<Index> diagonalSlot;  ///< For each row.
  std::vector<Block2x2> blocks;
  Index columnCount = 0;
  Partition partition;

  Index rowCount() const { return static_cast<Index>(diagonalSlot.size()); }

  Index slotOf(Index row, Index column) const {
    const auto first = columns.begin() + rowStart[row], last = columns.begin() + rowStart[row + 1];
    return static_cast<Index>(std::lower_bound(first, last, column) - columns.begin());
  }

  Block2x2 productsOver(Index firstSlot, Index lastSlot, const BlockVector& x) const {
    Block2x2 sum{};
    for (Index slot = firstSlot; slot < lastSlot; ++slot) {
      sum += products(blocks[slot], x[columns[slot]]);
    }
    return sum;
  }
  Vec2 rowTimes(Index row, const BlockVector& x) const {
    return rowSums(productsOver(rowStart[row], rowStart[row + 1], x));
  }

  /// Lays out the rows. list(row, columns) appends a row's columns in any order, with repeats.
  void layOut(Index rows, const std::function<void(Index, std::vector<Index>&)>& list);
};

}  // namespace mmpde
