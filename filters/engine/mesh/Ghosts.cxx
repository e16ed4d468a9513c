#include "engine/mesh/Ghosts.h"

#include <algorithm>

#include "engine/Threads.h"
#include "engine/mesh/Adjacency.h"

namespace mmpde {

void addGhostPoints(const InputMesh& input, const Eigen::AlignedBox3d& bounds, Flags& used) {
  for (Index cell = 0; cell < static_cast<Index>(input.ghostCells.size()); ++cell) {
    for (int k = 0; k <= input.dimension; ++k) {
      const Index point = input.cornersOf(cell)[k];
      used[point] = bounds.contains(input.points[point]);
    }
  }
}

void resolveGhosts(const InputMesh& input, Mesh& mesh) {
  if (input.ghostCells.empty()) return;
  forEach(input.ownCellCount(), [&](Index cell) {
    if (!input.isGhost(cell)) return;
    const std::array<Index, 3> vertices = verticesOfCell(input, mesh, cell);
    if (vertices[0] == kNone) return;
    for (const Index corner : mesh.fan(vertices[0])) {
      if (mesh.elements[corner / 3] == vertices) mesh.elementOfCell[cell] = corner / 3;
    }
  });
  forEach(mesh.vertexCount(), [&](Index v) {
    auto first = static_cast<Index>(input.points.size());
    for (const Index corner : mesh.fan(v)) {
      first = std::min(first, input.cornersOf(mesh.cellOfElement[corner / 3])[corner % 3]);
    }
    mesh.pointOfVertex[v] = first;
  });
}

std::optional<InputMesh> withOrphansAdopted(const InputMesh& input, const Mesh& mesh) {
  std::optional<InputMesh> adopted;
  for (std::size_t cell = 0; cell < input.ghostCells.size(); ++cell) {
    if (!input.ghostCells[cell] || mesh.elementOfCell[cell] != kNone) continue;
    if (!adopted) adopted = input;
    adopted->ghostCells[cell] = 0;
  }
  return adopted;
}

}  // namespace mmpde
