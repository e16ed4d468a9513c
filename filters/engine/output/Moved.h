#pragma once

#include <vector>

#include "engine/output/Layout.h"

namespace mmpde {

/// New values for all points or cells of a Layout.
struct NewColumn {
  Array values;
  /// The input's column that it stands for. For kNone it is added, or replaces its namesake.
  Index replaces = kNone;
  /// For the cells that ride along, unless the input has values for them.
  double filler = 0;
  Flags present{};  ///< For each row, unless it has all. The others keep the input's values.
};

/// What the run changes, row by row.
struct Moved {
  std::vector<Vec3> points;
  bool singlePrecision = false;  ///< Float points may stay float.
  std::vector<NewColumn> pointColumns;
  std::vector<NewColumn> cellColumns;
  /// The output's blocks, unless they have the input's cells.
  std::optional<std::vector<MergedBlock>> blocks{};
  bool hasNewPoints = false;
  /// The pieces of each polygon are to be joined again, and their values by these rules.
  bool keepsPolygons = false;
  std::vector<CellRule> cellRules{};
};

/// The new positions, and the arrays that describe the mesh.
Moved movedMesh(const Adapted& adapted, const Layout& layout);

/// The input's blocks, each with its rows of `moved`. Rows after the last block's are not read.
/// Collective.
std::vector<MeshBlock> scatter(const MergedInput& merged, const Moved& moved);

}  // namespace mmpde
