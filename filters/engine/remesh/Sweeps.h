#pragma once

#include "engine/remesh/Lanes.h"

namespace mmpde {

/// Edits all over the mesh. Each sweep returns how many it has made. It passes over what has not
/// changed since the last of its kind began, so the sizes and the scope must stay the same.
class Sweeps {
 public:
  Sweeps(Editor& editor, const Energy& energy) : editor_(editor), energy_(energy) {}

  /// Flips edges while that lowers the energy.
  Index flipEdges();

  /// Each at most halves or doubles the edges.
  Index splitLongEdges();
  Index collapseShortEdges();
  /// Only the bases of needles that are long enough to be split. Splitting n of them first would
  /// make n^1.5 triangles on the way to n.
  Index collapseNeedles();

  /// Splits the longest edges or collapses the shortest, far from each other, towards that many
  /// elements. The flow then evens them out.
  Index approachCount(double count);

 private:
  Index collapse(const Lane& edges);

  Editor& editor_;
  Energy energy_;
  /// When each kind of sweep last began, by the editor's clock.
  Index flipped_ = 0, split_ = 0, collapsed_ = 0, blunted_ = 0;
};

}  // namespace mmpde
