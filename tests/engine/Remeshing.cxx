#include "Remeshing.h"

#include <gtest/gtest.h>

#include <map>

#include "ParallelRanks.h"
#include "engine/Threads.h"
#include "engine/geometry/Crossings.h"
#include "engine/geometry/Parts.h"
#include "engine/parallel/Workers.h"

namespace mmpde::test {
namespace {

/// From the points that cut each side of one mesh in three, to the other.
double farthestFrom(const Mesh& to, const Mesh& from) {
  const ElementTree tree(to);
  return std::sqrt(maxOver(from.elementCount(), 0, [&](Index element) {
    double most = 0;
    for (int i = 0; i <= 3; ++i) {
      for (int j = 0; i + j <= 3; ++j) {
        const Vec3 point = interpolate(from, from.points, {element, Vec3(i, j, 3 - i - j) / 3});
        most = std::max(most, tree.nearest(point).squaredDistance);
      }
    }
    return most;
  }));
}

double smallestAngleIn(const Mesh& mesh, Index element) {
  double least = 180;
  for (Index corner = 3 * element; corner < 3 * element + 3; ++corner) {
    const Vec3& at = mesh.points[mesh.vertexAt(corner)];
    const Vec3 u = mesh.points[mesh.vertexAt(nextCorner(corner))] - at;
    const Vec3 v = mesh.points[mesh.vertexAt(previousCorner(corner))] - at;
    least = std::min(least, std::atan2(u.cross(v).norm(), u.dot(v)) * 180 / kPi);
  }
  return least;
}

}  // namespace

Remeshed Remeshing::on(const Surface& surface, const Metric& metric) const {
  GuardOptions limits;
  limits.shapeTolerance = tolerance;
  if (ranks == 1) return remesh(surface, metric, limits, flow, options);
  Remeshed result;
  onRanks(ranks, [&](Communicator& communicator) {
    Workers workers(communicator);
    RemeshOptions together = options;
    together.workers = &workers;
    Remeshed own;
    withThreads(1, [&] { own = remesh(surface, metric, limits, flow, together); });
    if (workers.leads()) result = std::move(own);
    workers.dismiss();
  });
  return result;
}

Remeshing toCount(double count) {
  Remeshing remeshing;
  remeshing.options.elementCount = count;
  return remeshing;
}

std::array<Index, 4> topologyOf(const Mesh& mesh) {
  std::map<std::pair<Index, Index>, int> uses;
  for (const auto& v : mesh.elements) {
    for (int k = 0; k <= mesh.dimension; ++k) {
      ++uses[std::minmax(v[k], v[mesh.dimension == 2 ? (k + 1) % 3 : k])];
    }
  }
  const auto any = [&](const auto& test) { return std::any_of(uses.begin(), uses.end(), test); };
  const Index rest = mesh.dimension == 2 ? mesh.elementCount() - static_cast<Index>(uses.size())
                                         : -mesh.elementCount();
  return {mesh.vertexCount() + rest, Parts::connected(mesh).count(),
          any([](const auto& facet) { return facet.second == 1; }),
          any([](const auto& facet) { return facet.second > 2; })};
}

double smallestAngleOf(const Mesh& mesh) {
  return -maxOver(mesh.elementCount(), -180, [&](Index e) { return -smallestAngleIn(mesh, e); });
}

double meanSmallestAngleOf(const Mesh& mesh) {
  return sumOver(mesh.elementCount(), [&](Index e) { return smallestAngleIn(mesh, e); }) /
         mesh.elementCount();
}

void expectFaithful(const Setting& given, const Remeshing& how, const Remeshed& result) {
  const Mesh &before = given.mesh, &after = result.mesh;
  for (const Vec3& point : after.points) ASSERT_TRUE(point.allFinite());
  EXPECT_EQ(topologyOf(after), topologyOf(before));
  if (countCrossings(before, before.points) == 0) {
    EXPECT_EQ(countCrossings(after, after.points), 0);
  }
  if (given.surface->isSource()) {
    const double distance = std::max(farthestFrom(before, after), farthestFrom(after, before));
    EXPECT_LE(distance / before.diagonal, how.tolerance * (1 + 1e-6));
    EXPECT_LE(distance / before.diagonal, 1.02 * result.flow.shapeError + 0.02 * how.tolerance);
  }
  if (how.options.onlyFlips) {
    EXPECT_EQ(after.vertexCount(), before.vertexCount());
    EXPECT_EQ(after.elementCount(), before.elementCount());
  }
  const ElementTree tree(after);
  for (Index v = 0; v < before.vertexCount(); ++v) {
    if (given.features.kinds[v] != VertexKind::Held) continue;
    const auto& near = after.elements[tree.nearest(before.points[v]).element];
    const auto isHere = [&](Index other) {  // Two that differ by rounding alone are one point.
      return (after.points[other] - before.points[v]).norm() <= 1e-6 * before.diagonal;
    };
    EXPECT_TRUE(std::any_of(near.begin(), near.end(), isHere)) << "held vertex " << v;
  }
}

}  // namespace mmpde::test
