#include "engine/remesh/Compact.h"

#include "engine/geometry/BoxTree.h"
#include "engine/mesh/Adjacency.h"

namespace mmpde {
namespace {

std::vector<Index> verticesInMortonOrder(const EditableMesh& mesh) {
  constexpr Index kLeafSize = 16;
  const auto used = collect<Index>(mesh.vertexCount(), [&](auto& found, Index vertex) {
    if (mesh.fan(vertex).size() > 0) found.push_back(vertex);
  });
  const BoxTree tree(used, kLeafSize, [&](Index vertex) { return mesh.point(vertex); });
  std::vector<Index> order;
  order.reserve(used.size());
  tree.search([](Index) { return true; },
              [&](Index leaf) {
                order.insert(order.end(), tree.items(leaf).begin(), tree.items(leaf).end());
              });
  return order;
}

}  // namespace

Numbering compact(const EditableMesh& editable, bool renumbers, Mesh& mesh, Features& features) {
  Numbering old;
  old.vertices = renumbers ? verticesInMortonOrder(editable) : indicesBelow(editable.vertexCount());
  const auto vertexCount = static_cast<Index>(old.vertices.size());
  std::vector<Index> numbers(editable.vertexCount(), kNone);
  mesh.dimension = editable.dimension();
  mesh.points.resize(vertexCount);
  features.kinds.resize(vertexCount);
  forEach(vertexCount, [&](Index vertex) {
    numbers[old.vertices[vertex]] = vertex;
    mesh.points[vertex] = editable.point(old.vertices[vertex]);
    features.kinds[vertex] = editable.kind(old.vertices[vertex]);
  });

  const auto renumbered = [&](Index slot) {
    const Element& v = editable.element(slot);
    return Element{numbers[v[0]], numbers[v[1]], numbers[v[2]]};
  };
  const auto lowestVertex = [&](Index slot) {
    if (editable.isFree(slot)) return kNone;
    const Element v = renumbered(slot);
    return std::min({v[0], v[1], v[2]});
  };
  old.slots = indicesBelow(editable.elementCount());
  if (renumbers) {
    distribute(editable.slotCount(), vertexCount, lowestVertex,
               [&](Index slot, Index element) { old.slots[element] = slot; });
  }
  mesh.elements.resize(old.slots.size());
  features.featureEdges.resize(3 * old.slots.size());
  forEach(mesh.elementCount(), [&](Index element) {
    mesh.elements[element] = renumbered(old.slots[element]);
    for (int k = 0; k < 3; ++k) {
      features.featureEdges[3 * element + k] = editable.lines(old.slots[element]) >> k & 1;
    }
  });
  findAdjacency(mesh);
  return old;
}

}  // namespace mmpde
