#include <gtest/gtest.h>

#include <random>

#include "Promises.h"
#include "engine/guard/ElementGuard.h"
#include "engine/mesh/Walk.h"

namespace mmpde::test {
namespace {

int trianglesUnderTenDegrees(const Mesh& mesh, const std::vector<Vec3>& points) {
  int count = 0;
  for (const auto& v : mesh.elements) {
    double largestCosine = 0;
    for (int k = 0; k < 3; ++k) {
      const auto towards = [&](int other) {
        return (points[v[other % 3]] - points[v[k]]).normalized().eval();
      };
      largestCosine = std::max(largestCosine, towards(k + 1).dot(towards(k + 2)));
    }
    count += largestCosine > std::cos(kPi / 18);
  }
  return count;
}

TEST(GradedMesh, EqualSizesMakeNoNewSmallAngles) {
  // A strip of needles whose mean angle is 9 degrees, so that evening out makes all of them small.
  const auto strip = [](double u, double v) {
    return Vec3(6.4 * u + 0.4 * std::sin(2 * kPi * u), v, 0);
  };
  const Setting setting(grid(40, 1, strip));
  const int before = trianglesUnderTenDegrees(setting.mesh, setting.mesh.points);

  const auto runWith = [&](const Guards& guards) {
    return flow({setting.mesh, setting.features}, *setting.surface, UniformMetric(), guards, {});
  };
  Guards guards;
  guards.push_back(std::make_unique<ElementGuard>());
  const FlowResult free = runWith(guards);
  EXPECT_GT(trianglesUnderTenDegrees(setting.mesh, positionsOf(free)), before + 10);
  guards.push_back(makeAngleGuard());
  const FlowResult guarded = runWith(guards);
  EXPECT_LE(trianglesUnderTenDegrees(setting.mesh, positionsOf(guarded)), before);
  EXPECT_GT(guarded.initial.energy - guarded.final.energy,
            0.3 * (free.initial.energy - free.final.energy));
}

TEST(GradedMesh, AWalkAlongASideEndsInTheElementThatItNames) {
  const Setting setting(square(4));
  const Mesh& mesh = setting.mesh;
  for (Index halfEdge = 0; halfEdge < 3 * mesh.elementCount(); ++halfEdge) {
    const auto isFree = [&](Index at) {
      return setting.features.kinds[mesh.vertexAt(at)] == VertexKind::Free;
    };
    if (!isFree(halfEdge) || !isFree(nextCorner(halfEdge))) continue;
    const Vec3 start = mesh.points[mesh.vertexAt(halfEdge)],
               way = mesh.points[mesh.vertexAt(nextCorner(halfEdge))] - start;
    for (const double from : {0.25, 0.75}) {
      for (const double by : {-0.125, 0.125}) {
        const MeshPoint end = walkAcross(mesh, setting.features, {start + from * way, halfEdge},
                                         by * way, Vec3::UnitZ());
        EXPECT_LT((end.point - start - (from + by) * way).norm(), 1e-12);
        EXPECT_LT(nearestOn(mesh, mesh.points, end.halfEdge / 3, end.point).squaredDistance, 1e-24);
      }
    }
  }
}

TEST(GradedMesh, LookingUpALongWalkEndsWhereSteppingDoes) {
  std::mt19937 random(1);
  std::vector<Vec3> ellipse(500);
  for (int i = 0; i < 500; ++i) {
    const double angle = 2 * kPi * std::pow(i / 500.0, 1.4);
    ellipse[i] = {3 * std::cos(angle), std::sin(angle), 0};
  }
  const auto strip = [](double u, double v) { return Vec3(5 * u * u, v, 0); };
  for (const InputMesh& input : {polyline(ellipse, true), polyline(ellipse), grid(200, 2, strip)}) {
    const Setting setting(input);
    const Mesh& mesh = setting.mesh;
    Features stepping = setting.features;
    stepping.lines = {};
    int skips = 0;
    for (Index vertex = 0; vertex < mesh.vertexCount(); ++vertex) {
      const MeshPoint from = meshPointOf(mesh, stepping, vertex);
      if (!stepping.featureEdges[from.halfEdge]) continue;
      const Vec3 step = (random() / 4294967296.0 - 0.5) * Vec3(30, 1, 0);
      const MeshPoint fast = walkAlong(mesh, setting.features, from, step);
      const MeshPoint slow = walkAlong(mesh, stepping, from, step);
      ASSERT_LT((fast.point - slow.point).norm(), 1e-11);
      ASSERT_EQ(fast.halfEdge, slow.halfEdge);
      skips += setting.features.lines.skipAhead({from.halfEdge, mesh.vertexAt(from.halfEdge), 1})
                   .halfEdge != from.halfEdge;
    }
    EXPECT_GT(skips, 300);
  }
}

}  // namespace
}  // namespace mmpde::test
