#include "engine/output/Layout.h"

#include "engine/Threads.h"
#include "engine/input/CellWalk.h"
#include "engine/mesh/Walk.h"

namespace mmpde {
namespace {

/// Turns around a corner's vertex until a feature edge, and returns its half-edge and the corners
/// passed.
Index turnToLine(const Mesh& mesh, const Features& features, Index corner, Index halfEdge,
                 std::vector<Index>& passed) {
  const Index vertex = mesh.vertexAt(corner);
  for (Index left = mesh.fan(vertex).size(); left > 0; --left) {
    passed.push_back(mesh.vertexAt(halfEdge) == vertex ? halfEdge : nextCorner(halfEdge));
    if (features.featureEdges[halfEdge]) return halfEdge;
    halfEdge = turnAt(mesh, mesh.opposite[halfEdge], vertex);
  }
  return kNone;
}

/// After flips: a point of the input for a corner, from the same side of every line at its vertex.
Index pointAfterFlips(const Adapted& adapted, const std::vector<Index>& sourcePatches,
                      Index corner) {
  const Welded& input = adapted.input;
  const Mesh& source = input.mesh;
  const Index vertex = adapted.mesh.vertexAt(corner), element = corner / 3;
  const IndexRange fan = source.fan(vertex);
  const Index first = input.pointAt(*fan.begin());
  if (std::all_of(fan.begin(), fan.end(), [&](Index c) { return input.pointAt(c) == first; }))
    return first;

  std::vector<Index> wedge;
  const Index line = turnToLine(adapted.mesh, adapted.features, corner, corner, wedge);
  wedge.clear();
  for (const Index own : fan) {
    if (sourcePatches[own / 3] != adapted.remeshed->patches[element]) continue;
    if (line == kNone) wedge.push_back(own);
    for (const Index halfEdge : {own, previousCorner(own)}) {
      const bool isFeature =
          line != kNone && source.vertexAt(halfEdge) == adapted.mesh.vertexAt(line) &&
          source.vertexAt(nextCorner(halfEdge)) == adapted.mesh.vertexAt(nextCorner(line));
      if (isFeature)
        turnToLine(source, input.features, own, turnAt(source, halfEdge, vertex), wedge);
    }
  }
  if (wedge.empty()) {
    std::copy_if(fan.begin(), fan.end(), std::back_inserter(wedge), [&](Index own) {
      return sourcePatches[own / 3] == adapted.remeshed->patches[element];
    });
  }
  const auto own =
      std::find_if(wedge.begin(), wedge.end(), [&](Index c) { return c / 3 == element; });
  return wedge.empty() ? first : input.pointAt(own != wedge.end() ? *own : wedge.front());
}

/// `points` has one for each corner of the moving mesh.
std::vector<MergedBlock> flippedBlocks(const Welded& input, const std::vector<Index>& points) {
  std::vector<MergedBlock> blocks = input.merged.blocks;
  for (MergedBlock& block : blocks) {
    std::vector<Index> ids;
    for (Index cell = block.cells.first; cell < block.cells.first + block.cells.count; ++cell) {
      const Index element = input.mesh.elementOfCell[cell];
      // A ghost's block may lack the points of the cell that it copies.
      const bool isOwn = element != kNone && input.mesh.cellOfElement[element] == cell;
      for (int k = 0; k < 3; ++k) {
        ids.push_back((isOwn ? points[3 * element + k] : input.merged.pointAt(cell, k)) -
                      block.points.first);
      }
    }
    block.shape.cells[2] = cellsOfSize(ids, 3);
  }
  return blocks;
}

}  // namespace

const Sources& Adapted::sources() const {
  if (sources_) return *sources_;
  if (!remeshed) return sources_.emplace(mesh, features, flow.surfacePoints);
  return sources_.emplace(input.mesh, input.features, mesh, features, flow.surfacePoints,
                          remeshed->patches);
}

std::vector<Vec3> Adapted::positions() const {
  std::vector<Vec3> points(mesh.points.size());
  forEach(mesh.vertexCount(), [&](Index vertex) { points[vertex] = positionOf(vertex); });
  return points;
}

Layout keptLayout(const Adapted& adapted) {
  const Welded& input = adapted.input;
  const Mesh& mesh = adapted.mesh;
  Layout layout;
  layout.elements = input.mesh.elementOfCell;
  std::vector<Index> flipped;
  if (adapted.remeshed && mesh.dimension == 2) {
    const std::vector<Index> patches = findPatches(input.mesh, input.features);
    flipped.resize(3 * mesh.elements.size());
    forEach(3 * mesh.elementCount(),
            [&](Index corner) { flipped[corner] = pointAfterFlips(adapted, patches, corner); });
    layout.blocks = flippedBlocks(input, flipped);
  }
  layout.corners.assign(input.vertices.size(), kNone);
  forEach(input.merged.pointCount(), [&](Index point) {
    const Index vertex = input.vertices[point];
    if (vertex == kNone || vertex >= mesh.trackedVertices) return;
    const IndexRange fan = mesh.fan(vertex);
    const auto* own = std::find_if(fan.begin(), fan.end(), [&](Index corner) {
      return (flipped.empty() ? input.pointAt(corner) : flipped[corner]) == point;
    });
    layout.corners[point] = own != fan.end() ? *own : *fan.begin();
  });
  return layout;
}

}  // namespace mmpde
