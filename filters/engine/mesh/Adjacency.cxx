#include "engine/mesh/Adjacency.h"

#include <algorithm>
#include <utility>

namespace mmpde {

namespace {

void listElements(const InputMesh& input, Mesh& mesh) {
  const Index cells = input.cellCount();
  // Holds each cell's lowest vertex until the cell is placed.
  std::vector<Index>& slots = mesh.elementOfCell;
  slots.resize(cells);
  forEach(cells, [&](Index cell) {
    const auto [a, b, c] = verticesOfCell(input, mesh, cell);
    const bool repeats = a == b || a == c || (b == c && mesh.dimension == 2);
    slots[cell] = repeats || input.isGhost(cell) ? kNone : std::min({a, b, c});
  });
  const auto starts = distribute(
      cells, static_cast<Index>(mesh.pointOfVertex.size()), [&](Index cell) { return slots[cell]; },
      [&](Index cell, Index element) { slots[cell] = element; });

  mesh.elements.resize(starts.back());
  mesh.cellOfElement.resize(starts.back());
  forEach(cells, [&](Index cell) {
    if (slots[cell] == kNone) return;
    mesh.elements[slots[cell]] = verticesOfCell(input, mesh, cell);
    mesh.cellOfElement[slots[cell]] = cell;
  });
}

void listFans(Mesh& mesh, Index vertexCount) {
  const bool curve = mesh.dimension == 1;
  mesh.fanCorners.resize(mesh.elements.size() * mesh.cornersPerElement());
  mesh.fanStart = distribute(
      3 * mesh.elementCount(), vertexCount,
      [&](Index corner) { return curve && corner % 3 == 2 ? kNone : mesh.vertexAt(corner); },
      [&](Index corner, Index slot) { mesh.fanCorners[slot] = corner; });
}

/// Returns whether there were any.
bool dropLoneVertices(Mesh& mesh) {
  const auto& starts = mesh.fanStart;
  if (std::adjacent_find(starts.begin(), starts.end()) == starts.end()) return false;
  std::vector<Index> numbers(mesh.pointOfVertex.size());
  Index count = 0;
  for (std::size_t v = 0; v < numbers.size(); ++v) {
    numbers[v] = starts[v] == starts[v + 1] ? kNone : count++;
  }
  renumber(mesh, numbers, count);
  return true;
}

/// Each edge is settled by its lower vertex.
void pairSides(Mesh& mesh) {
  mesh.opposite.assign(3 * mesh.elements.size(), Mesh::kBoundary);
  if (mesh.dimension == 1) return;
  forEachChunk(mesh.vertexCount(), [&](Index begin, Index end) {
    std::vector<std::pair<Index, Index>> sides;  // The higher vertex, and the side.
    for (Index v = begin; v < end; ++v) {
      sides.clear();
      for (const Index corner : mesh.fan(v)) {
        const Index before = previousCorner(corner);
        const Index ahead = mesh.vertexAt(nextCorner(corner)), behind = mesh.vertexAt(before);
        if (ahead > v) sides.emplace_back(ahead, corner);
        if (behind > v) sides.emplace_back(behind, before);
      }
      std::sort(sides.begin(), sides.end());
      for (std::size_t first = 0, last = 0; first < sides.size(); first = last) {
        while (last < sides.size() && sides[last].first == sides[first].first) ++last;
        if (last - first == 2) {
          mesh.opposite[sides[first].second] = sides[first + 1].second;
          mesh.opposite[sides[first + 1].second] = sides[first].second;
        } else {
          const Index mark = last - first == 1 ? Mesh::kBoundary : Mesh::kJunction;
          for (std::size_t i = first; i < last; ++i) mesh.opposite[sides[i].second] = mark;
        }
      }
    }
  });
}

}  // namespace

void connect(const InputMesh& input, Mesh& mesh) {
  do {
    listElements(input, mesh);
    listFans(mesh, static_cast<Index>(mesh.pointOfVertex.size()));
  } while (dropLoneVertices(mesh));

  mesh.points = std::vector<Vec3>(mesh.pointOfVertex.size());
  forEach(mesh.vertexCount(),
          [&](Index v) { mesh.points[v] = input.points[mesh.pointOfVertex[v]]; });
  mesh.ownedVertices = mesh.trackedVertices = mesh.vertexCount();
  pairSides(mesh);
}

void findAdjacency(Mesh& mesh) {
  listFans(mesh, mesh.vertexCount());
  mesh.ownedVertices = mesh.trackedVertices = mesh.vertexCount();
  pairSides(mesh);
}

void renumber(Mesh& mesh, const std::vector<Index>& numbers, Index count) {
  std::vector<Index> firstPoints(count, static_cast<Index>(mesh.vertexOfPoint.size()));
  for (std::size_t v = 0; v < numbers.size(); ++v) {
    if (numbers[v] == kNone) continue;
    firstPoints[numbers[v]] = std::min(firstPoints[numbers[v]], mesh.pointOfVertex[v]);
  }
  mesh.pointOfVertex = std::move(firstPoints);
  forEach(static_cast<Index>(mesh.vertexOfPoint.size()), [&](Index point) {
    Index& vertex = mesh.vertexOfPoint[point];
    if (vertex != kNone) vertex = numbers[vertex];
  });
}

}  // namespace mmpde
