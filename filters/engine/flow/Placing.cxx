#include "engine/flow/Placing.h"

namespace mmpde {

std::int64_t attachToSurface(const Problem& problem, Tangents& tangents, Mover& mover) {
  // Of the diagonal: a vertex this near is on the surface to the digits of a text file.
  constexpr double kAsGoodAsAttached = 1e-6;
  if (!problem.startsAsSource() || problem.surface.isSource()) return 0;
  const Mesh& mesh = problem.mesh;
  const auto isHeld = [&](Index vertex) { return tangents.kinds()[vertex] == VertexKind::Held; };
  const auto onSurface = [&](Index vertex, float) { return problem.surface.attach(vertex); };
  std::vector<float> parts(mesh.points.size());
  for (Index vertex = 0; vertex < mesh.vertexCount(); ++vertex) {
    parts[vertex] = isHeld(vertex) ? 0 : 1;
  }
  mover.tryPlaces(onSurface, parts, Purpose::Attach);
  mover.restartFromTrial();

  double count = 0;
  for (Index vertex = 0; vertex < mesh.ownedVertices; ++vertex) {
    if (parts[vertex] > 0 || isHeld(vertex)) continue;
    const double off = (onSurface(vertex, 1).position - mesh.points[vertex]).norm();
    if (off <= kAsGoodAsAttached * mesh.diagonal) continue;
    tangents.hold(vertex);
    ++count;
  }
  return static_cast<std::int64_t>(mesh.partition.sum(count));
}

bool roundToSingle(Mover& mover) {
  const auto rounded = [&](Index vertex, float) {
    Site site = mover.state().sites[vertex];
    for (double& coordinate : site.position) {
      // Kept from the optimiser, which in GCC 12 may drop a vectorised round trip through float.
      const volatile auto single = static_cast<float>(coordinate);
      coordinate = single;
    }
    return site;
  };
  if (!mover.tryWhole(rounded, Purpose::Round)) return false;
  mover.accept();
  return true;
}

}  // namespace mmpde
