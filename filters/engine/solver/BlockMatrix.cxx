#include "engine/solver/BlockMatrix.h"

#include <numeric>

#include "engine/Memory.h"
#include "engine/Threads.h"

namespace mmpde {

void BlockMatrix::layOut(Index rows, const std::function<void(Index, std::vector<Index>&)>& list) {
  rowStart.assign(rows + 1, 0);
  std::vector<std::vector<Index>> chunks(chunkCount(rows));
  forEachChunk(rows, [&](Index begin, Index end) {
    std::vector<Index> all, one;
    for (Index row = begin; row < end; ++row) {
      one.assign(1, row);
      list(row, one);
      std::sort(one.begin(), one.end());
      const auto last = std::unique(one.begin(), one.end());
      rowStart[row + 1] = static_cast<Index>(last - one.begin());
      all.insert(all.end(), one.begin(), last);
    }
    chunks[begin / kChunkSize] = std::move(all);
  });
  std::partial_sum(rowStart.begin(), rowStart.end(), rowStart.begin());
  columns = largeVector<Index>(rowStart.back());
  blocks = largeVector<Block2x2>(rowStart.back());
  diagonalSlot.resize(rows);
  forEachChunk(rows, [&](Index begin, Index end) {
    const std::vector<Index>& chunk = chunks[begin / kChunkSize];
    std::copy(chunk.begin(), chunk.end(), columns.begin() + rowStart[begin]);
    for (Index row = begin; row < end; ++row) diagonalSlot[row] = slotOf(row, row);
  });
}

}  // namespace mmpde
