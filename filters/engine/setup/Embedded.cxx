#include "engine/setup/Embedded.h"

#include <map>

#include "engine/input/CellWalk.h"
#include "engine/setup/Borders.h"

namespace mmpde {

namespace {

Index sideUnderSegment(const Mesh& mesh, Index a, Index b) {
  if (a == kNone || b == kNone) return kNone;
  for (const Index corner : mesh.fan(a)) {
    if (mesh.vertexAt(nextCorner(corner)) == b) return corner;
    if (mesh.vertexAt(previousCorner(corner)) == b) return previousCorner(corner);
  }
  return kNone;
}

using SegmentsAtVertices = std::map<Index, std::vector<const EmbeddedSegment*>>;

/// For each block, those of its cell arrays that label its lines.
std::vector<std::vector<const Array*>> lineLabelsOf(const MergedInput& merged,
                                                    const SegmentsAtVertices& ends,
                                                    const Options& options) {
  std::vector<std::vector<std::pair<Index, Index>>> joints(merged.blocks.size());
  for (const auto& [vertex, at] : ends) {
    if (at.size() != 2 || at[0]->block != at[1]->block || at[0]->cell == at[1]->cell) continue;
    joints[at[0]->block].emplace_back(at[0]->cell, at[1]->cell);
  }
  std::vector<std::vector<const Array*>> labels(merged.blocks.size());
  for (std::size_t i = 0; i < merged.blocks.size(); ++i) {
    for (const Array& array : merged.blocks[i].shape.cellData) {
      const auto differing = std::count_if(
          joints[i].begin(), joints[i].end(),
          [&](const auto& cells) { return !sameRows(array, cells.first, cells.second); });
      const bool isRegion = !array.name.empty() && array.name == options.regionArray;
      if (isRegion || (options.keepLabels && formsPatches(differing, joints[i].size()) &&
                       mayHoldLabels(array))) {
        labels[i].push_back(&array);
      }
    }
  }
  return labels;
}

}  // namespace

std::vector<EmbeddedSegment> embeddedSegmentsOf(const Welded& input) {
  std::vector<EmbeddedSegment> segments;
  for (Index i = 0; input.mesh.dimension == 2 && i < static_cast<Index>(input.merged.blocks.size());
       ++i) {
    const MergedBlock& block = input.merged.blocks[i];
    const CellList& lines = block.shape.cells[1];
    const auto* offsets = valuesOf<std::int64_t>(lines.offsets);
    const auto* ids = valuesOf<std::int64_t>(lines.connectivity);
    const auto firstRow = static_cast<Index>(cellCountOf(block.shape.cells[0]));
    for (Index cell = 0; cell < cellCountOf(lines); ++cell) {
      for (std::int64_t k = offsets[cell] + 1; k < offsets[cell + 1]; ++k) {
        const auto a = static_cast<Index>(block.points.first + ids[k - 1]);
        const auto b = static_cast<Index>(block.points.first + ids[k]);
        segments.push_back({i,
                            firstRow + cell,
                            {a, b},
                            sideUnderSegment(input.mesh, input.vertices[a], input.vertices[b])});
      }
    }
  }
  return segments;
}

void markEmbeddedCells(const Welded& input, const Options& options, FeatureOptions& lines) {
  const Mesh& mesh = input.mesh;
  const auto hold = [&](Index vertex) {
    lines.pinned.resize(mesh.points.size());
    if (vertex != kNone) lines.pinned[vertex] = 1;
  };
  const bool remeshes = options.connectivity == Options::Connectivity::Remesh;
  for (const MergedBlock& block : input.merged.blocks) {
    const Array& ids = block.shape.cells[0].connectivity;
    for (std::int64_t k = 0; remeshes && k < ids.rows; ++k) {
      hold(input.vertices[block.points.first + valuesOf<std::int64_t>(ids)[k]]);
    }
  }

  const std::vector<EmbeddedSegment> segments = embeddedSegmentsOf(input);
  if (segments.empty()) return;
  SegmentsAtVertices ends;
  for (const EmbeddedSegment& segment : segments) {
    for (const Index point : segment.points) {
      if (segment.halfEdge != kNone) ends[input.vertices[point]].push_back(&segment);
      if (segment.halfEdge == kNone && remeshes) hold(input.vertices[point]);
    }
  }
  const auto labels = lineLabelsOf(input.merged, ends, options);
  const auto isKept = [&](const EmbeddedSegment* segment) {
    return options.connectivity != Options::Connectivity::Fixed || !labels[segment->block].empty();
  };
  for (const auto& [vertex, at] : ends) {
    if (std::none_of(at.begin(), at.end(), isKept)) continue;
    const EmbeddedSegment &a = *at.front(), &b = *at.back();
    const bool goesOn =
        at.size() == 2 && a.block == b.block &&
        std::all_of(labels[a.block].begin(), labels[a.block].end(),
                    [&](const Array* array) { return sameRows(*array, a.cell, b.cell); });
    if (!goesOn) hold(vertex);
  }
  for (const EmbeddedSegment& segment : segments) {
    if (segment.halfEdge == kNone || !isKept(&segment)) continue;
    lines.borderEdges.resize(3 * mesh.elements.size());
    lines.borderEdges[segment.halfEdge] = 1;
    if (mesh.opposite[segment.halfEdge] >= 0)
      lines.borderEdges[mesh.opposite[segment.halfEdge]] = 1;
  }
}

}  // namespace mmpde
