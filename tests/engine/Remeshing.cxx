#include "Remeshing.h"

#include <gtest/gtest.h>

#include "engine/Threads.h"
#include "engine/geometry/Crossings.h"

namespace mmpde::test {
namespace {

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

void Remeshing::completeFeatures(const InputMesh& input, FeatureOptions& lines) const {
  if (options.onlyFlips) return;
  lines.junctionsSlide = true;
  if (lines.features != FeatureRule::Slide) return;
  lines.flatFaceWidth = meanEdgeLength(weld(input), options);
}

Remeshed Remeshing::on(const Surface& surface, const Metric& metric) const {
  GuardOptions limits;
  limits.shapeTolerance = tolerance;
  return remesh(surface, metric, limits, flow, options);
}

Remeshing toCount(double count) {
  Remeshing remeshing;
  remeshing.options.elementCount = count;
  return remeshing;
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
  expectSameShape(before, after, result.flow.shapeError, how.tolerance);
  if (countCrossings(before, before.points) == 0) {
    EXPECT_EQ(countCrossings(after, after.points), 0);
  }
  if (how.options.onlyFlips) {
    EXPECT_EQ(after.vertexCount(), before.vertexCount());
    EXPECT_EQ(after.elementCount(), before.elementCount());
  }
  for (Index v = 0; v < before.vertexCount(); ++v) {
    // Remesh may give up a corner of creases, within the tolerance.
    if (given.features.kinds[v] != VertexKind::Held ||
        !(how.options.onlyFlips || given.features.pinned[v])) {
      continue;
    }
    const auto isHere = [&](const Vec3& point) {  // Two that differ by rounding alone are one.
      return (point - before.points[v]).norm() <= 1e-6 * before.diagonal;
    };
    EXPECT_TRUE(std::any_of(after.points.begin(), after.points.end(), isHere)) << "vertex " << v;
  }
}

}  // namespace mmpde::test
