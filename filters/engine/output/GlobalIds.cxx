#include "engine/output/GlobalIds.h"

#include <unordered_map>

#include "engine/input/Arrays.h"
#include "engine/input/CellWalk.h"
#include "engine/input/Names.h"

namespace mmpde {
namespace {

Array* globalIdsIn(std::vector<Array>& arrays) {
  for (Array& array : arrays) {
    if ((array.roles & kGlobalIds) && !isText(array) && array.components == 1) return &array;
  }
  return nullptr;
}

std::vector<std::int64_t> idsIn(const Array* array) {
  std::vector<std::int64_t> ids;
  if (array)
    withNumbers(*array, [&](const auto* values) { ids.assign(values, values + array->rows); });
  return ids;
}

/// The type widens if it must.
void storeIds(const std::vector<std::int64_t>& ids, Array& array) {
  const auto store = [&] {
    array = arrayLike(array, array.rows);
    withNumbers(array, [&](const auto* values) {
      std::copy(ids.begin(), ids.end(), const_cast<std::decay_t<decltype(*values)>*>(values));
    });
  };
  store();
  if (idsIn(&array) == ids) return;
  array.type = ValueType::Int64;
  array.tag = 0;
  store();
}

std::int64_t idAfterAll(const Partition& ranks, std::vector<MeshBlock>& blocks,
                        std::vector<Array> MeshBlock::*arrays) {
  std::int64_t highest = -1;
  for (MeshBlock& block : blocks) {
    for (const std::int64_t id : idsIn(globalIdsIn(block.*arrays))) highest = std::max(highest, id);
  }
  return static_cast<std::int64_t>(ranks.max(static_cast<double>(highest))) + 1;
}

}  // namespace

void separateGlobalIds(const Partition& ranks, bool ofPoints, bool ofCells,
                       std::vector<MeshBlock>& blocks) {
  std::int64_t next = ofPoints ? idAfterAll(ranks, blocks, &MeshBlock::pointData) : 0;
  const std::int64_t stride = ofCells ? idAfterAll(ranks, blocks, &MeshBlock::cellData) : 0;
  for (MeshBlock& block : blocks) {
    if (Array* array = ofPoints ? globalIdsIn(block.pointData) : nullptr) {
      std::vector<std::int64_t> ids = idsIn(array);
      for (const Array& other : block.pointData) {
        for (std::size_t i = 0; other.name == names::kOriginalPointIds && i < ids.size(); ++i) {
          if (valuesOf<std::int64_t>(other)[i] < 0) ids[i] = next++;
        }
      }
      storeIds(ids, *array);
    }
    if (Array* array = ofCells ? globalIdsIn(block.cellData) : nullptr) {
      // The k-th piece of a cell has the same id wherever there is a ghost of it.
      std::vector<std::int64_t> ids = idsIn(array);
      std::unordered_map<std::int64_t, std::int64_t> repeats;
      for (std::int64_t& id : ids) id += id < 0 ? 0 : stride * repeats[id]++;
      storeIds(ids, *array);
    }
  }
}

}  // namespace mmpde
