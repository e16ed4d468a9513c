#include "c/Reply.h"

namespace mmpde {
namespace {

template <class Items>
std::int64_t lengthOf(const Items& items) {
  return static_cast<std::int64_t>(items.size());
}

}  // namespace

Reply::Reply(Result result) : mmpde_result(), result_(std::move(result)) {
  error = "";
  blocks = lists_.add(result_.blocks, [this](const MeshBlock& block) { return view(block); });
  block_count = lengthOf(result_.blocks);
  report = view(result_.report);
  report_count = lengthOf(result_.report);
  history = view(result_.history);
  history_count = lengthOf(result_.history);
  warnings = lists_.add(result_.warnings);
  warning_count = lengthOf(result_.warnings);
}

Reply::Reply(mmpde_status failure, const char* message) : mmpde_result(), message_(message) {
  status = failure;
  error = message_.c_str();
}

mmpde_array Reply::view(const Array& array) {
  const bool namesAll = lengthOf(array.componentNames) >= array.components;
  return {array.values,       static_cast<std::int32_t>(array.type),
          array.components,   array.rows,
          array.name.c_str(), namesAll ? lists_.add(array.componentNames) : nullptr,
          array.roles,        array.tag,
          array.origin,       array.origin >= 0 && !array.owner};
}

const mmpde_array* Reply::view(const std::vector<Array>& arrays) {
  return lists_.add(arrays, [this](const Array& array) { return view(array); });
}

mmpde_block Reply::view(const MeshBlock& block) {
  const mmpde_cells* cells = lists_.add(block.cells, [this](const CellList& list) {
    return mmpde_cells{view(list.connectivity), view(list.offsets), list.types, list.type,
                       list.origin};
  });
  return {view(block.points),    cells,
          lengthOf(block.cells), {},
          view(block.pointData), lengthOf(block.pointData),
          view(block.cellData),  lengthOf(block.cellData),
          block.name.c_str()};
}

}  // namespace mmpde
