#pragma once

#include "engine/remesh/Editor.h"

// A sweep on several threads. Its edges are put in lanes. In each round every lane looks for its
// next allowed edit, in parallel and on a mesh that stands still, and then the edits are made in
// order. The lanes do not depend on the number of threads, so neither does the result.
namespace mmpde {

struct RankedEdge {
  Index a, b;
  float rank = 0;  ///< The lowest goes first.
};
using Lane = std::vector<RankedEdge>;

/// Lanes that are each a run of `edges`, and so far apart if those are in the mesh's order.
std::vector<Lane> lanesOfRuns(const std::vector<RankedEdge>& edges, const EditableMesh& mesh);
/// Lanes that together keep nearly to the order of all ranks.
std::vector<Lane> lanesByRank(std::vector<RankedEdge> edges, const EditableMesh& mesh);

struct LaneWork {
  /// Whether the edge is still to be tried. This and plan() are called from several threads.
  std::function<bool(Index a, Index b)> isDue;
  /// Finds a change that the guards allow.
  std::function<bool(Index a, Index b, Change&)> plan;
  /// In place of that, makes the change on an edge and its periodic twins.
  std::function<bool(Index a, Index b)> editTwins;
  /// Told of each change, which is empty for twins. May add to the lane. False ends the sweep.
  std::function<bool(Index a, Index b, const Change&, Lane&)> made;
};

/// Returns the number of changes.
Index sweepLanes(Editor& editor, std::vector<Lane> lanes, const LaneWork& work);

}  // namespace mmpde
