#include "engine/remesh/Twins.h"

#include <map>

namespace mmpde {

Twins::Twins(const EditableMesh& mesh, const Features& features) : mesh_(mesh) {
  std::map<Index, std::vector<Index>> groups;
  for (const auto& member : features.partners.members())
    groups[member.group].push_back(member.vertex);
  for (const auto& [group, vertices] : groups) addGroup(vertices);
}

void Twins::addGroup(const std::vector<Index>& vertices) {
  groupOfVertex_.resize(mesh_.vertexCount(), kNone);
  for (const Index vertex : vertices) groupOfVertex_[vertex] = static_cast<Index>(groups_.size());
  groups_.push_back(vertices);
}

Twins::Edges Twins::edgesLike(Index a, Index b) const {
  Edges edges;
  if (!has(a) || !has(b)) return edges;
  const Vec3 way = mesh_.point(b) - mesh_.point(a);
  for (const Index start : groupOf(a)) {
    for (const Index end : groupOf(b)) {
      const bool isAlike = (mesh_.point(end) - mesh_.point(start) - way).norm() < way.norm() / 2;
      if (isAlike && mesh_.firstOnEdge(start, end) != kNone) edges.push_back({start, end});
    }
  }
  return edges;
}

}  // namespace mmpde
