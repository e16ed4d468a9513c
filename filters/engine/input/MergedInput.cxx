#include "engine/input/MergedInput.h"

#include <limits>

#include "engine/Text.h"
#include "engine/Threads.h"
#include "engine/input/Arrays.h"
#include "engine/input/CellWalk.h"
#include "engine/input/Cells.h"
#include "engine/input/CurvedCells.h"

namespace mmpde {

namespace {

std::string whereIs(const MeshBlock& block, const std::string& owner) {
  return (block.name.empty() ? "" : " of block " + block.name) + owner;
}

void checkCount(std::int64_t count, const char* what) {
  if (count <= kMaxCells) return;
  refuse("The mesh has ", count, " ", what, ", and one process takes at most ", kMaxCells,
         ". Decimate it, or spread it over a parallel server.");
}

std::vector<Array> admittedArrays(const std::vector<Array>& arrays, std::int64_t needed,
                                  const char* what, const std::string& where) {
  std::vector<Array> own;
  for (const Array& array : arrays) {
    if (array.rows < needed || array.components < 1) {
      refuse("The array ", inQuotes(array.name), where, " has only ",
             array.components < 1 ? 0 : array.rows, " values for ", needed, " ", what,
             ". Remove it with Pass Arrays.");
    }
    own.push_back(admitted(array, static_cast<int>(own.size())));
  }
  return own;
}

void readPoints(const Array& given, MergedBlock& block, Vec3* points) {
  const Index count = block.points.count;
  if (count == 0) return;
  if (given.components != 3 || isText(given)) {
    refuse("The points", block.where, " do not have three coordinates each. Give x, y and z.");
  }
  readDoubles(admitted(given, -1), count, points->data());
  block.singlePrecision = given.type == ValueType::Float32;
  for (Index i = 0; i < count; ++i) {
    if (points[i].allFinite()) continue;
    refuse("The coordinates of point ", i, block.where, " are not finite: (", points[i].x(), ", ",
           points[i].y(), ", ", points[i].z(), "). Repair or remove that point.");
  }
}

void readShape(const MeshBlock& given, MergedBlock& block, InputMesh& mesh) {
  MeshBlock& shape = block.shape;
  shape.name = given.name;
  shape.pointData = admittedArrays(given.pointData, given.points.rows, "points", block.where);
  shape.cellData = admittedArrays(given.cellData, cellCountOf(given), "cells", block.where);
  Vec3* points = mesh.points.data() + block.points.first;
  readPoints(given.points, block, points);
  evaluateBezierCells(given, points, block);
  Cells cells = cutCells(given, points, mesh.dimension, block.where);
  shape.cells = std::move(cells.byDimension);
  block.pieceMarks = std::move(cells.pieceMarks);
  block.whole = std::move(cells.whole);
  if (!cells.origins.empty() || cellCountOf(shape) == 0) {
    for (Array& array : shape.cellData) array = gatherRows(array, cells.origins);
  }

  block.cells.first = mesh.cellCount();
  block.cells.count = static_cast<Index>(cells.corners.size() / (mesh.dimension + 1));
  block.cells.offset = static_cast<Index>(cellCountOf(shape)) - block.cells.count;
  if (!cells.origins.empty()) {
    block.origins.assign(cells.origins.begin() + block.cells.offset, cells.origins.end());
  }
  checkCount(std::int64_t{block.cells.first} + block.cells.count, "triangles or segments");
  if (block.points.first > 0) {
    for (Index& point : cells.corners) point += block.points.first;
  }
  if (mesh.corners.empty()) {
    mesh.corners = std::move(cells.corners);
  } else {
    mesh.corners.insert(mesh.corners.end(), cells.corners.begin(), cells.corners.end());
  }
}

Column blockLabels(const MergedInput& merged) {
  const auto [array, labels] = newArray<std::int32_t>("vtkBlockLabel", 1, merged.mesh.cellCount());
  for (const MergedBlock& block : merged.blocks) {
    std::fill_n(labels + block.cells.first, block.cells.count, block.shape.label);
  }
  return {Column::Kind::Block, array, {}};
}

void addColumnsOfCutCells(MergedInput& merged) {
  const InputMesh& mesh = merged.mesh;
  const auto origins = newArray<std::int32_t>("vtkCellOrigin", 1, mesh.cellCount());
  const auto shares = newArray<double>("vtkCellShare", 1, mesh.cellCount());
  Index firstOrigin = 0;
  for (MergedBlock& block : merged.blocks) {
    const std::vector<Index> own = std::move(block.origins);
    const Index first = block.cells.first, count = block.cells.count;
    const auto originOf = [&](Index i) { return own.empty() ? i : own[i]; };
    std::vector<double> totals(own.empty() ? count : *std::max_element(own.begin(), own.end()) + 1);
    for (Index i = 0; i < count; ++i) {
      const Index* v = mesh.cornersOf(first + i);
      const Vec3 side = mesh.points[v[1]] - mesh.points[v[0]];
      const Vec3 size =
          mesh.dimension == 1 ? side : side.cross(mesh.points[v[2]] - mesh.points[v[0]]);
      // Pieces without size share alike.
      shares.second[first + i] = std::max(size.norm(), std::numeric_limits<double>::min());
      totals[originOf(i)] += shares.second[first + i];
      origins.second[first + i] = firstOrigin + originOf(i) + 1;
    }
    for (Index i = 0; i < count; ++i) shares.second[first + i] /= totals[originOf(i)];
    firstOrigin += static_cast<Index>(totals.size());
  }
  merged.cellColumns.push_back({Column::Kind::Origin, origins.first, {}});
  merged.cellColumns.push_back({Column::Kind::Share, shares.first, {}});
}

void addPieceMarks(MergedInput& merged) {
  const auto hasMarks = [](const MergedBlock& block) { return !block.pieceMarks.empty(); };
  if (std::none_of(merged.blocks.begin(), merged.blocks.end(), hasMarks)) return;
  Array marks =
      arrayLike({nullptr, ValueType::UInt8, 0, 1, "vtkCellPiece"}, merged.mesh.cellCount());
  for (MergedBlock& block : merged.blocks) {
    const std::vector<std::uint8_t> own = std::move(block.pieceMarks);
    std::copy(own.begin(), own.end(), writableValues<std::uint8_t>(marks) + block.cells.first);
  }
  merged.cellColumns.push_back({Column::Kind::Piece, marks, {}});
}

std::vector<std::int64_t> globalIdsOf(const MergedInput& merged) {
  for (const Column& column : merged.pointColumns) {
    if (!(column.values.roles & kGlobalIds)) continue;
    if (isText(column.values) || column.components() != 1) continue;
    std::vector<double> values(merged.pointCount());
    readDoubles(column.values, merged.pointCount(), values.data());
    std::vector<std::int64_t> ids(values.size(), -1);
    forEach(merged.pointCount(), [&](Index point) {
      const bool isExact = column.has(point) && std::abs(values[point]) < 0x1p53;
      if (isExact) ids[point] = static_cast<std::int64_t>(values[point]);
    });
    return ids;
  }
  return {};
}

void markGhostCells(MergedInput& merged) {
  for (const Column& column : merged.cellColumns) {
    if (column.name() != names::kGhostType || column.components() != 1 ||
        column.values.type != ValueType::UInt8) {
      continue;
    }
    const auto* types = valuesOf<std::uint8_t>(column.values);
    merged.mesh.ghostCells.resize(merged.mesh.cellCount());
    for (Index cell = 0; cell < merged.mesh.cellCount(); ++cell) {
      merged.mesh.ghostCells[cell] = (types[cell] & kDuplicate) != 0;
    }
  }
}

std::string describeRow(const MergedInput& merged, const char* what, RowSpan MergedBlock::*rows,
                        Index row, const Vec3& at) {
  for (const MergedBlock& block : merged.blocks) {
    const RowSpan& span = block.*rows;
    if (row < span.first + span.count) {
      return joined(what, " ", row - span.first + span.offset, block.where);
    }
  }
  return joined("the ", what, " at (", at.x(), ", ", at.y(), ", ", at.z(), ")");
}

}  // namespace

const Column* MergedInput::cellColumnOf(Column::Kind kind) const {
  const auto found = std::find_if(cellColumns.begin(), cellColumns.end(),
                                  [&](const Column& column) { return column.kind == kind; });
  return found == cellColumns.end() ? nullptr : &*found;
}

std::string MergedInput::describePoint(Index point) const {
  return describeRow(*this, "point", &MergedBlock::points, point, mesh.points[point]);
}

std::string MergedInput::describeCell(Index cell) const {
  return describeRow(*this, "cell", &MergedBlock::cells, cell, mesh.points[pointAt(cell, 0)]);
}

int dimensionOfInput(const std::vector<MeshBlock>& blocks, const std::string& owner) {
  int highest = 0;
  for (const MeshBlock& block : blocks) {
    const std::string where = whereIs(block, owner);
    highest = std::max(highest, dimensionOf(block, where));
    if (highest == 3) {
      refuse("The cells", where, " include volume cells, and only surfaces and curves can be ",
             "adapted. Apply Extract Surface first",
             block.name.empty() ? "." : ", or choose the surface blocks with Extract Block.");
    }
  }
  return highest;
}

MergedInput mergeBlocks(const std::vector<MeshBlock>& blocks, int dimension,
                        const std::string& owner) {
  std::int64_t pointCount = 0;
  for (const MeshBlock& block : blocks) {
    pointCount += block.points.rows;
    checkCount(pointCount, "points");
    checkCount(cellCountOf(block), "cells");
  }

  MergedInput merged;
  merged.mesh.dimension = dimension;
  merged.mesh.points.resize(pointCount);
  Index firstPoint = 0;
  for (const MeshBlock& given : blocks) {
    MergedBlock& block = merged.blocks.emplace_back();
    block.where = whereIs(given, owner);
    block.shape.label = given.label >= 0 ? given.label : static_cast<int>(merged.blocks.size()) - 1;
    block.points.first = firstPoint;
    block.points.count = static_cast<Index>(given.points.rows);
    readShape(given, block, merged.mesh);
    merged.mesh.singlePrecision |= block.singlePrecision;
    firstPoint += block.points.count;
  }

  for (MergedBlock& block : merged.blocks) {
    if (block.points.count > 0) {
      addArrays(block.shape.pointData, block.points, merged.pointCount(), merged.pointColumns);
    }
    if (block.cells.count > 0) {
      addArrays(block.shape.cellData, block.cells, merged.mesh.cellCount(), merged.cellColumns);
    }
  }
  dropFullMasks(merged.pointColumns);
  dropFullMasks(merged.cellColumns);
  if (blocks.size() != 1 || merged.blocks[0].shape.label != 0)
    merged.cellColumns.push_back(blockLabels(merged));
  if (std::any_of(merged.blocks.begin(), merged.blocks.end(),
                  [](const MergedBlock& block) { return !block.origins.empty(); })) {
    addColumnsOfCutCells(merged);
  }
  addPieceMarks(merged);
  merged.mesh.globalIds = globalIdsOf(merged);
  markGhostCells(merged);
  return merged;
}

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

Hidden hiddenPartsOf(const MergedInput& merged) {
  const Index cellCount = merged.mesh.cellCount();
  Hidden hidden{hiddenRows(merged.pointColumns, merged.pointCount(), kHiddenPoint),
                hiddenRows(merged.cellColumns, cellCount, kHiddenCell)};
  if (hidden.points.empty()) return hidden;
  hidden.cells.resize(cellCount);
  for (Index cell = 0; cell < cellCount; ++cell) {
    for (int k = 0; k <= merged.mesh.dimension; ++k)
      hidden.cells[cell] |= hidden.points[merged.pointAt(cell, k)];
  }
  return hidden;
}

}  // namespace mmpde
