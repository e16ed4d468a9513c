#include "engine/parallel/Piece.h"

#include <limits>

#include "engine/mesh/Ownership.h"

namespace mmpde {
namespace {

/// The flow cannot take a step with fewer rings than this between a vertex and `nearRim`.
constexpr Index kLeastRoom = 3;

Index doubled(Index rings) {
  if (rings > std::numeric_limits<Index>::max() / 4) {
    throw std::runtime_error("the halo of a rank's piece cannot be completed");
  }
  return 2 * rings;
}

bool isCramped(const Mesh& mesh, const Flags& occupied) {
  const std::vector<Index> rings = ringsAround(mesh, mesh.nearRim, kLeastRoom);
  bool cramped = false;
  for (Index v = 0; v < mesh.vertexCount(); ++v) cramped |= occupied[v] && rings[v] != kNone;
  return mesh.partition.any(cramped);
}

}  // namespace

Piece::Piece(InputMesh& input, Attributes* attributes, const Piece* moving)
    : input_(input), attributes_(attributes), halo_(input) {
  if (moving) halo_.cover(moving->halo_);
  fetch({});
}

void Piece::grow(std::vector<SurfacePoint>& surfacePoints, Index SurfacePoint::*side) {
  // Cells keep their numbers as the halo grows, while elements do not.
  std::vector<Index> cells;
  cells.reserve(surfacePoints.size());
  for (const SurfacePoint& surfacePoint : surfacePoints) {
    cells.push_back(surfacePoint.*side == kNone ? kNone
                                                : mesh_.cellOfElement[surfacePoint.*side / 3]);
  }
  rings_ = doubled(rings_);
  halo_.widen(mesh_, occupiedVertices(cells), rings_);
  fetch(cells);
  for (std::size_t i = 0; i < surfacePoints.size(); ++i) {
    if (cells[i] == kNone) continue;
    const Index element = mesh_.elementOfCell[cells[i]];
    // A cell that was on the rim may have collapsed, now that its seams are closed.
    if (element == kNone) throw std::runtime_error("a vertex lost its place as the halo grew");
    surfacePoints[i].*side = 3 * element + surfacePoints[i].*side % 3;
  }
}

void Piece::fetch(const std::vector<Index>& cells) {
  for (Index rings = rings_;; rings = doubled(rings)) {
    mesh_ = Mesh();
    std::map<int, Selection> selections;
    for (auto& [rank, lent] : halo_.lend()) selections[rank] = selectCells(input_, std::move(lent));
    ship(input_, attributes_, selections, input_, attributes_);
    mesh_ = weld(input_);

    const Flags occupied = occupiedVertices(cells);
    if (!isCramped(mesh_, occupied)) return;
    halo_.widen(mesh_, occupied, rings);
  }
}

Flags Piece::occupiedVertices(const std::vector<Index>& cells) const {
  Flags occupied(mesh_.vertexCount());
  std::fill_n(occupied.begin(), mesh_.trackedVertices, 1);
  for (const Index cell : cells) {
    if (cell == kNone || mesh_.elementOfCell[cell] == kNone) continue;
    for (const Index v : mesh_.elements[mesh_.elementOfCell[cell]]) occupied[v] = 1;
  }
  return occupied;
}

}  // namespace mmpde
