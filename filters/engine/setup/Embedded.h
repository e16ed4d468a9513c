#pragma once

#include "engine/setup/Welded.h"

namespace mmpde {

// Vertex and line cells beside those that move, such as the tagged edges of a solver's mesh.

/// One segment of a line cell on a surface.
struct EmbeddedSegment {
  Index block;
  Index cell;                   ///< Its row in the block's arrays.
  std::array<Index, 2> points;  ///< Of the MergedInput.
  Index halfEdge;               ///< A side of the mesh that it lies on, or kNone.
};

/// In the order of the blocks, their cells, and each cell's points.
std::vector<EmbeddedSegment> embeddedSegmentsOf(const Welded& input);

/// Makes borders of the edges that line cells lie on, if they carry labels or the connectivity may
/// change, and holds the vertices that embedded cells would otherwise lose. Only for a mesh in one
/// process.
void markEmbeddedCells(const Welded& input, const Options& options, FeatureOptions& lines);

}  // namespace mmpde
