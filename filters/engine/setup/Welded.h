#pragma once

#include <vector>

#include "engine/Options.h"
#include "engine/input/MergedInput.h"
#include "engine/mesh/Features.h"

namespace mmpde {

/// How a cell array gets its new values.
enum class CellRule {
  Travel,   ///< With its cells.
  Sample,   ///< From under the new centroid.
  Size,     ///< It holds the cells' areas or lengths.
  Density,  ///< It keeps its integral.
  Total     ///< It keeps its sum.
};

/// The input or the reference surface, as the engine takes it.
struct Welded {
  const MergedInput& merged;
  const Mesh& mesh;
  Features features;
  /// For each point column: it jumps across most edges, so it is no field, and is carried.
  Flags perCorner;
  /// For each point of the input, or kNone. A point that no element uses goes with a vertex at its
  /// very position, so that lines and markers on the surface stay attached.
  std::vector<Index> vertices;
  Hidden hidden{};
  std::vector<CellRule> cellRules{};  ///< For each cell column of the input.
  std::string pinArray{};
  /// For each point column: a larger difference between coincident points is a jump. Infinite for
  /// one that makes none. Empty if no points coincide.
  std::vector<double> leastJumps{};
  std::vector<std::string> conservedArrays{};

  bool hasJumps() const { return !leastJumps.empty(); }
  /// Whether two points at one vertex must stay apart for the sake of their data.
  bool jumpsBetween(Index a, Index b) const;

  /// The input point at a corner of the mesh.
  Index pointAt(Index corner) const {
    return merged.pointAt(mesh.cellOfElement[corner / 3], corner % 3);
  }
};

/// Pins, the borders of regions, labels, blocks and hidden parts, embedded lines, and the seams of
/// point fields become constraints.
Welded weldInput(const MergedInput& merged, const Mesh& mesh, const Options& options);

Welded weldReference(const MergedInput& merged, const Mesh& mesh, const Options& options);

/// The columns that hold the chosen array. Throws InputError, naming `property`, if none does.
const Columns& columnsWith(const MergedInput& merged, const ArrayChoice& array,
                           const std::string& property);

}  // namespace mmpde
