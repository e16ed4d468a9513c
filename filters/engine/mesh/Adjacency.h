#pragma once

#include <vector>

#include "engine/mesh/Weld.h"

// The steps that weld() builds a mesh with.
namespace mmpde {

inline std::array<Index, 3> verticesOfCell(const InputMesh& input, const Mesh& mesh, Index cell) {
  const Index* corners = input.cornersOf(cell);
  const auto& vertexOf = mesh.vertexOfPoint;
  return {vertexOf[corners[0]], vertexOf[corners[1]], vertexOf[corners[input.dimension]]};
}

/// Makes the elements and their adjacency from the input's cells and `mesh.vertexOfPoint`, and
/// drops the vertices that no element uses.
void connect(const InputMesh& input, Mesh& mesh);

/// The adjacency alone, for a mesh that has its points and elements.
void findAdjacency(Mesh& mesh);

/// Gives vertex v the number `numbers[v]`, below `count`, or drops it for kNone. Vertices with the
/// same number become one. The mesh has to be connected again afterwards.
void renumber(Mesh& mesh, const std::vector<Index>& numbers, Index count);

}  // namespace mmpde
