#include "engine/input/CellWalk.h"

#include <bitset>

#include "engine/Text.h"
#include "engine/input/Arrays.h"
#include "engine/input/CurvedCells.h"

namespace mmpde {
namespace {

bool isGrid(const MeshBlock& block) {
  return std::all_of(block.gridSize.begin(), block.gridSize.end(),
                     [](auto size) { return size > 0; });
}

/// The numbers of cells along the axes that have any.
std::vector<std::int64_t> gridSteps(const MeshBlock& block) {
  std::vector<std::int64_t> steps;
  for (const std::int64_t size : block.gridSize) {
    if (size > 1) steps.push_back(size - 1);
  }
  return steps;
}

std::int64_t idAt(const Array& ids, std::int64_t i) {
  return ids.type == ValueType::Int32 ? valuesOf<std::int32_t>(ids)[i]
                                      : valuesOf<std::int64_t>(ids)[i];
}

const std::uint8_t* ghostTypesIn(const std::vector<Array>& arrays) {
  for (const Array& array : arrays) {
    if (array.name == names::kGhostType && array.type == ValueType::UInt8 &&
        array.components == 1) {
      return valuesOf<std::uint8_t>(array);
    }
  }
  return nullptr;
}

void forEachGridCell(const MeshBlock& block, const std::string& where, const CellVisitor& visit) {
  const auto& size = block.gridSize;
  if (static_cast<double>(size[0]) * size[1] * size[2] != static_cast<double>(block.points.rows)) {
    refuse("The grid", where, " has ", block.points.rows, " points, which does not fit its size. ",
           "Check the file or the filter that made it.");
  }
  const std::vector<std::int64_t> steps = gridSteps(block);
  const auto across = static_cast<Index>(steps.empty() ? 1 : steps[0]);
  const std::uint8_t *pointTypes = ghostTypesIn(block.pointData),
                     *cellTypes = ghostTypesIn(block.cellData);
  std::vector<Index> ids;
  for (Index cell = 0, count = static_cast<Index>(cellCountOf(block)); cell < count; ++cell) {
    const Index first = cell + cell / across;
    ids = {first, first + 1, first + across + 2, first + across + 1};
    ids.resize(std::size_t{1} << steps.size());
    const bool isBlanked = (cellTypes && (cellTypes[cell] & kHiddenCell)) ||
                           (pointTypes && std::any_of(ids.begin(), ids.end(), [&](Index point) {
                              return pointTypes[point] & kHiddenPoint;
                            }));
    constexpr CellType kTypes[] = {kVertexCell, kLineCell, kQuadCell};
    visit(cell, isBlanked ? kEmptyCell : kTypes[steps.size()], ids);
  }
}

void checkIdTypes(const CellList& cells, const std::string& where) {
  for (const Array* ids : {&cells.connectivity, &cells.offsets}) {
    if (ids->rows == 0 || ids->type == ValueType::Int32 || ids->type == ValueType::Int64) continue;
    refuse("The cells", where, " are not given as integers of 32 or 64 bits. Convert them.");
  }
}

}  // namespace

std::int64_t cellCountOf(const CellList& cells) {
  return cells.offsets.rows > 0 ? cells.offsets.rows - 1 : cells.connectivity.rows;
}

std::int64_t cellCountOf(const MeshBlock& block) {
  std::int64_t count = 0;
  if (isGrid(block)) {
    count = 1;
    for (const std::int64_t steps : gridSteps(block)) count *= steps;
  }
  for (const CellList& cells : block.cells) count += cellCountOf(cells);
  return count;
}

int dimensionOf(const MeshBlock& block, const std::string& where) {
  if (isGrid(block)) return static_cast<int>(gridSteps(block).size());
  std::bitset<256> seen;
  for (const CellList& cells : block.cells) {
    const std::int64_t count = cellCountOf(cells);
    for (std::int64_t i = 0; cells.types && i < count; ++i) seen[cells.types[i]] = true;
    if (cells.types || count == 0) continue;
    // Rows of two points are segments, unless the caller says otherwise.
    const bool arePairs = cells.offsets.rows == 0 && cells.connectivity.components == 2;
    seen[arePairs && cells.type == kPolygonCell ? std::uint8_t{kLineCell} : cells.type] = true;
  }
  int highest = 0;
  for (int type = 0; type < 256; ++type) {
    if (!seen[type]) continue;
    if (dimensionOfType(type) == kNone) {
      refuse("The cells", where, " include the unknown type ", type, ". Apply Triangulate first.");
    }
    highest = std::max(highest, dimensionOfType(type));
  }
  return highest;
}

void forEachCell(const MeshBlock& block, const std::string& where, const CellVisitor& visit) {
  if (isGrid(block)) return forEachGridCell(block, where, visit);
  std::vector<Index> ids;
  Index cell = 0;
  for (const CellList& cells : block.cells) {
    checkIdTypes(cells, where);
    const std::int64_t width = cells.connectivity.components,
                       total = width * cells.connectivity.rows;
    const bool hasOffsets = cells.offsets.rows > 0;
    const int type = !hasOffsets && width == 2 && cells.type == kPolygonCell
                         ? std::uint8_t{kLineCell}
                         : cells.type;
    for (std::int64_t i = 0, count = cellCountOf(cells); i < count; ++i, ++cell) {
      const std::int64_t first = hasOffsets ? idAt(cells.offsets, i) : i * width;
      const std::int64_t last = hasOffsets ? idAt(cells.offsets, i + 1) : first + width;
      if (first < 0 || last < first || last > total) {
        refuse("Cell ", cell, where, " has offsets outside the list of point ids. Check the file ",
               "or the filter that made it.");
      }
      ids.clear();
      for (std::int64_t k = first; k < last; ++k) {
        const std::int64_t id = idAt(cells.connectivity, k);
        if (id < 0 || id >= block.points.rows) {
          refuse("Cell ", cell, where, " uses point ", id, ", but there are only ",
                 block.points.rows, " points. Check the file or the filter that made it.");
        }
        ids.push_back(static_cast<Index>(id));
      }
      visit(cell, cells.types ? cells.types[i] : type, ids);
    }
  }
}

const Array* arrayWithRole(const std::vector<Array>& arrays, std::uint32_t roles) {
  const auto found = std::find_if(arrays.begin(), arrays.end(),
                                  [&](const Array& array) { return array.roles & roles; });
  return found == arrays.end() ? nullptr : &*found;
}

CellList cellsOfSize(const std::vector<Index>& ids, int size) {
  std::vector<Index> ends(ids.size() / size);
  for (std::size_t i = 0; i < ends.size(); ++i) ends[i] = static_cast<Index>(i + 1) * size;
  return cellsEndingAt(ids, ends, size == 3 ? kPolygonCell : kPolyLineCell);
}

CellList cellsEndingAt(const std::vector<Index>& ids, const std::vector<Index>& ends,
                       CellType type) {
  const auto connectivity = newArray<std::int64_t>("", 1, static_cast<std::int64_t>(ids.size()));
  const auto offsets = newArray<std::int64_t>("", 1, static_cast<std::int64_t>(ends.size()) + 1);
  std::copy(ids.begin(), ids.end(), connectivity.second);
  std::copy(ends.begin(), ends.end(), offsets.second + 1);
  return {connectivity.first, offsets.first, type};
}

}  // namespace mmpde
