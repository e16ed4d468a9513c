#include "engine/solver/Aggregates.h"

#include <numeric>

#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/mesh/Sorting.h"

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

}  // namespace mmpde
