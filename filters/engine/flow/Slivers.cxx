#include "engine/flow/Slivers.h"

#include "engine/Threads.h"
#include "engine/guard/ElementGuard.h"

namespace mmpde {
namespace {

constexpr int kPasses = 3;
/// The part of the way to their neighbours' centre that vertices go. Both ends of an edge may go.
constexpr float kPull = 0.5F;
/// A triangle lies upside down if it has this cosine, or less, with two neighbours.
constexpr float kOpposed = -0.5F;

bool isUpsideDown(const Problem& problem, const State& state, Index element) {
  int against = 0;
  for (Index side = 3 * element; side < 3 * element + 3; ++side) {
    const Index across = problem.mesh.opposite[side];
    if (problem.features.lineSides[side] || across < 0 || across / 3 >= state.elementCount())
      continue;
    against += cosineAt(problem.mesh, state, side) < kOpposed;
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

void openSlivers(const Problem& problem, Tangents& tangents, Mover& mover, float threshold) {
  const Mesh& mesh = problem.mesh;
  for (int pass = 0; pass < kPasses; ++pass) {
    const std::vector<Index> slivers = findSlivers(problem, mover.state(), threshold);
    if (!mesh.partition.any(!slivers.empty())) return;
    tangents.update(problem, mover.state());
    BlockVector moves(mesh.points.size(), Vec2::Zero());
    std::vector<float> parts(mesh.points.size());
    bool anyCollapsed = false;
    for (const Index element : slivers) {
      for (const Index vertex : mesh.elements[element]) {
        const Frame& frame = tangents.frames()[vertex];
        if (vertex >= mesh.ownedVertices || frame.isHeld()) continue;
        anyCollapsed = anyCollapsed || mover.state().measures[element].isCollapsed();
        if (parts[vertex] > 0) continue;
        const Vec3 move = towardsNeighbours(mesh, tangents, mover.state(), vertex) / problem.unit;
        moves[vertex] = frame.fromSpace(move.cast<float>());
        parts[vertex] = kPull;
      }
    }
    problem.features.partners.average(moves);
    problem.ring.share(moves);
    mover.tryMoves(moves, parts, Purpose::OpenSlivers);
    // A collapsed element's energy is left out of the total, though it is infinite.
    const bool gains =
        mesh.partition.any(anyCollapsed) ||
        qualityOf(problem, mover.trial()).energy < qualityOf(problem, mover.state()).energy;
    if (!gains || mover.outgrewHalo()) return;
    mover.accept();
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
