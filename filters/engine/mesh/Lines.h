#pragma once

#include <utility>
#include <vector>

#include "engine/mesh/Mesh.h"

namespace mmpde {

/// The arc length along a mesh's lines, from corner to corner. On a fine curve a vertex may pass
/// thousands of edges in one step, and this finds where it gets to without visiting them.
class Lines {
 public:
  /// A walk that is at the start of `side`, heads for its end `goal`, and has `length` to go.
  struct Walk {
    Index side;
    Index goal;
    double length;
  };

  Lines() = default;
  Lines(const Mesh& mesh, const Flags& lineSides, const Flags& corners);

  /// Skips the sides that the walk passes whole, but never a line's last. Unchanged if the line is
  /// too short to be listed.
  Walk skipAhead(const Walk& walk) const;

 private:
  struct Leg {
    Index side;
    Index from, to;  ///< Vertices.
    Index line;
    double start, end;  ///< Arc lengths.
  };

  std::vector<Leg> legs_;                        ///< Line by line, each in its order.
  std::vector<Index> firstLeg_{0};               ///< For each line, and one more.
  std::vector<std::pair<Index, Index>> bySide_;  ///< Sides and their legs, sorted.
};

}  // namespace mmpde
