#include "Guarded.h"

#include <algorithm>
#include <mutex>

#include "engine/guard/CrossingGuard.h"
#include "engine/parallel/Piece.h"

namespace mmpde::test {

FlowResult GuardedRun::on(const Mesh& mesh, const Checkpoint* resume) const {
  const Features found = findFeatures(mesh, features);
  const auto surface = makeInputSurface(mesh, found);
  GuardOptions limits;
  limits.shapeTolerance = tolerance;
  Guards guards = makeGuards(*surface, limits);
  const auto isCrossing = [](const auto& guard) {
    return dynamic_cast<CrossingGuard*>(guard.get());
  };
  guards.erase(std::remove_if(guards.begin(), guards.end(), isCrossing), guards.end());
  if (guardsCrossings) guards.push_back(std::make_unique<CrossingGuard>());
  FlowOptions resumed = options;
  resumed.resume = resume;
  return flow({mesh, found}, *surface, UniformMetric(), guards, resumed);
}

std::vector<Vec3> GuardedRun::onRanksOf(const InputMesh& shape, const Mesh& whole, int ranks,
                                        const RankOfCell& rankOf) const {
  std::vector<Vec3> points(whole.points.size());
  std::mutex mutex;
  onRanks(ranks, [&](Communicator& communicator) {
    InputPiece own = pieceOf(shape, communicator, rankOf);
    Piece piece(own.input, nullptr);
    FlowResult result = on(piece.mesh());
    while (result.status == Status::OutgrewHalo) {
      Checkpoint& reached = result;
      reached.surfacePoints.resize(piece.mesh().trackedVertices);
      piece.grow(reached.surfacePoints, &SurfacePoint::halfEdge);
      result = on(piece.mesh(), &reached);
    }
    const std::lock_guard lock(mutex);
    for (std::size_t point = 0; point < own.wholePoints.size(); ++point) {
      points[whole.vertexOfPoint[own.wholePoints[point]]] =
          result.surfacePoints[piece.mesh().vertexOfPoint[point]].position;
    }
  });
  return points;
}

}  // namespace mmpde::test
