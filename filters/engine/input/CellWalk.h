#pragma once

#include <functional>
#include <string>
#include <vector>

#include "engine/Data.h"
#include "engine/Types.h"

// A block's cells as the caller gave them: in lists, or as a structured grid.
namespace mmpde {

std::int64_t cellCountOf(const CellList& cells);
std::int64_t cellCountOf(const MeshBlock& block);

/// The highest dimension of any cell; 0 if there is none. `where` names the block in messages.
int dimensionOf(const MeshBlock& block, const std::string& where);

/// May change `ids`.
using CellVisitor = std::function<void(Index cell, int type, std::vector<Index>& ids)>;

/// Visits each cell in order. A grid's blanked cells are empty. Throws InputError for a cell that
/// names no point.
void forEachCell(const MeshBlock& block, const std::string& where, const CellVisitor& visit);

/// The first array with one of the given roles, or null.
const Array* arrayWithRole(const std::vector<Array>& arrays, std::uint32_t roles);

/// A list with Int64 offsets and ids. All cells have `size` points.
CellList cellsOfSize(const std::vector<Index>& ids, int size);

/// The same for cells of any size. `ends` says where each one's ids end.
CellList cellsEndingAt(const std::vector<Index>& ids, const std::vector<Index>& ends,
                       CellType type);

}  // namespace mmpde
