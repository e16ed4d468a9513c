#include "engine/flow/Placing.h"

#include "engine/Threads.h"
#include "engine/guard/ElementGuard.h"

namespace mmpde {

std::int64_t attachToSurface(const Problem& problem, Tangents& tangents, LineSearch& lineSearch) {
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
  lineSearch.tryPlaces(onSurface, parts, Purpose::Attach);
  lineSearch.restartFromTrial();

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

bool roundToSingle(LineSearch& lineSearch) {
  const auto rounded = [&](Index vertex, float) {
    SurfacePoint surfacePoint = lineSearch.state().surfacePoints[vertex];
    for (double& coordinate : surfacePoint.position) {
      // Kept from the optimiser, which in GCC 12 may drop a vectorised round trip through float.
      const volatile auto single = static_cast<float>(coordinate);
      coordinate = single;
    }
    return surfacePoint;
  };
  if (!lineSearch.tryWhole(rounded, Purpose::Round)) return false;
  lineSearch.accept();
  return true;
}

namespace {

constexpr int kOpeningPasses = 3;
/// The part of the way to their neighbours' centre that vertices go. Both ends of an edge may go.
constexpr float kPull = 0.5F;
/// A triangle lies upside down if it has this cosine, or less, with two neighbours.
constexpr float kOpposed = -0.5F;

bool isUpsideDown(const Problem& problem, const State& state, Index element) {
  int against = 0;
  for (Index halfEdge = 3 * element; halfEdge < 3 * element + 3; ++halfEdge) {
    const Index across = problem.mesh.opposite[halfEdge];
    if (problem.features.featureEdges[halfEdge] || across < 0 || across / 3 >= state.elementCount())
      continue;
    against += cosineAt(problem.mesh, state, halfEdge) < kOpposed;
  }
  return against >= 2;
}

std::vector<Index> findSlivers(const Problem& problem, const State& state, float threshold) {
  return collect<Index>(state.elementCount(), [&](std::vector<Index>& found, Index element) {
    const float alignment = state.measures[element].alignment;
    if (alignment >= threshold || (threshold < kCollapsedAlignment && alignment > kThinAlignment &&
                                   isUpsideDown(problem, state, element))) {
      found.push_back(element);
    }
  });
}

Vec3 towardsNeighbours(const Mesh& mesh, const Tangents& tangents, const State& state,
                       Index vertex) {
  const Vec3& here = state.points[vertex];
  if (tangents.movesOnLine(vertex)) {
    const auto [before, after] = tangents.lineNeighbours(vertex);
    return (state.points[before] - here + state.points[after] - here) / 2;
  }
  Vec3 sum = Vec3::Zero();
  for (const Index corner : mesh.fan(vertex)) {
    for (const Index other : mesh.elements[corner / 3]) sum += state.points[other] - here;
  }
  return sum / (2 * mesh.fan(vertex).size());
}

}  // namespace

void openSlivers(const Problem& problem, Tangents& tangents, LineSearch& lineSearch,
                 float threshold) {
  const Mesh& mesh = problem.mesh;
  for (int pass = 0; pass < kOpeningPasses; ++pass) {
    const std::vector<Index> slivers = findSlivers(problem, lineSearch.state(), threshold);
    if (!mesh.partition.any(!slivers.empty())) return;
    tangents.update(problem, lineSearch.state());
    BlockVector moves(mesh.points.size(), Vec2::Zero());
    std::vector<float> parts(mesh.points.size());
    bool anyCollapsed = false;
    for (const Index element : slivers) {
      for (const Index vertex : mesh.elements[element]) {
        const Frame& frame = tangents.frames()[vertex];
        if (vertex >= mesh.ownedVertices || frame.isHeld()) continue;
        anyCollapsed = anyCollapsed || lineSearch.state().measures[element].isCollapsed();
        if (parts[vertex] > 0) continue;
        const Vec3 move =
            towardsNeighbours(mesh, tangents, lineSearch.state(), vertex) / problem.unit;
        moves[vertex] = frame.fromSpace(move.cast<float>());
        parts[vertex] = kPull;
      }
    }
    problem.features.partners.average(moves);
    problem.ring.share(moves);
    lineSearch.tryMoves(moves, parts, Purpose::OpenSlivers);
    // A collapsed element's energy is left out of the total, though it is infinite.
    const bool gains =
        mesh.partition.any(anyCollapsed) || qualityOf(problem, lineSearch.trial()).energy <
                                                qualityOf(problem, lineSearch.state()).energy;
    if (!gains || lineSearch.outgrewHalo()) return;
    lineSearch.accept();
  }
}

std::int64_t holdCollapsed(const Problem& problem, const State& state, Tangents& tangents) {
  const Mesh& mesh = problem.mesh;
  double count = 0;
  for (const Index element : findSlivers(problem, state, kCollapsedAlignment)) {
    for (const Index vertex : mesh.elements[element]) tangents.hold(vertex);
    if (mesh.owns(element)) ++count;
  }
  return static_cast<std::int64_t>(mesh.partition.sum(count));
}

}  // namespace mmpde
