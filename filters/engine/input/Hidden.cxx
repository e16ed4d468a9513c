#include "engine/input/Hidden.h"

#include "engine/input/Names.h"

namespace mmpde {
namespace {

Flags hiddenRows(const Columns& columns, Index rows, GhostType hidingBit) {
  Flags hidden;
  for (const Column& column : columns) {
    const bool isMask = column.name() == names::kValidMask;
    const bool isGhostType = column.name() == names::kGhostType && !isReal(column.values);
    if ((!isMask && !isGhostType) || isText(column.values) || column.components() != 1) continue;
    withNumbers(column.values, [&](const auto* values) {
      for (Index row = 0; row < rows; ++row) {
        const bool hides =
            isMask ? values[row] == 0 : (static_cast<std::int64_t>(values[row]) & hidingBit) != 0;
        if (!hides || !column.has(row)) continue;
        hidden.resize(rows);
        hidden[row] = 1;
      }
    });
  }
  return hidden;
}

}  // namespace

Hidden hiddenPartsOf(const Flat& flat) {
  const Index cellCount = flat.mesh.cellCount();
  Hidden hidden{hiddenRows(flat.pointColumns, flat.pointCount(), kHiddenPoint),
                hiddenRows(flat.cellColumns, cellCount, kHiddenCell)};
  if (hidden.points.empty()) return hidden;
  hidden.cells.resize(cellCount);
  for (Index cell = 0; cell < cellCount; ++cell) {
    for (int k = 0; k <= flat.mesh.dimension; ++k)
      hidden.cells[cell] |= hidden.points[flat.pointAt(cell, k)];
  }
  return hidden;
}

}  // namespace mmpde
