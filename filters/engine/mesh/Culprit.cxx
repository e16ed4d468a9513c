#include "engine/mesh/Culprit.h"

#include <limits>
#include <sstream>

#include "engine/Threads.h"

namespace mmpde {

std::optional<std::string> findCulprit(const Mesh& mesh,
                                       const std::function<bool(Index)>& atFault) {
  constexpr Index kNoPoint = std::numeric_limits<Index>::max();
  const Index point = reduce(
      mesh.ownedVertices, kNoPoint,
      [&](Index& first, Index v) {
        if (atFault(v)) first = std::min(first, mesh.pointOfVertex[v]);
      },
      [](Index& first, Index part) { first = std::min(first, part); });
  if (point == kNoPoint) return std::nullopt;
  if (mesh.partition.isSerial()) return "point " + std::to_string(point);
  const Vec3& at = mesh.points[mesh.vertexOfPoint[point]];
  std::ostringstream text;
  text << "the point at (" << at.x() << ", " << at.y() << ", " << at.z() << ")";
  return text.str();
}

}  // namespace mmpde
