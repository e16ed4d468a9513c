#include "Promises.h"

#include <gtest/gtest.h>

#include "Judge.h"

namespace mmpde::test {
namespace {

double plainAlignment(const std::vector<Vec3>& points, const std::array<Index, 3>& v) {
  double squaredSides = 0;
  for (int k = 0; k < 3; ++k) squaredSides += (points[v[k]] - points[v[(k + 1) % 3]]).squaredNorm();
  return squaredSides / (2 * std::sqrt(3.0) * areaNormal(points, v).norm());
}

}  // namespace

Setting::Setting(const InputMesh& input, const FeatureOptions& options, const ScalarFunction& phi)
    : mesh(weld(input)),
      features(findFeatures(mesh, options)),
      surface(phi ? makeFormulaSurface(mesh, features, phi, "phi")
                  : makeInputSurface(mesh, features)) {}

std::vector<Vec3> positionsOf(const FlowResult& result) {
  std::vector<Vec3> points;
  points.reserve(result.surfacePoints.size());
  for (const SurfacePoint& surfacePoint : result.surfacePoints)
    points.push_back(surfacePoint.position);
  return points;
}

double rmsDistance(const std::vector<Vec3>& some, const std::vector<Vec3>& others) {
  double sum = 0;
  for (std::size_t i = 0; i < some.size(); ++i) sum += (some[i] - others[i]).squaredNorm();
  return std::sqrt(sum / static_cast<double>(some.size()));
}

int newFolds(const Mesh& mesh, const std::vector<Vec3>& points) {
  int folds = 0;
  for (Index halfEdge = 0; mesh.dimension == 2 && halfEdge < 3 * mesh.elementCount(); ++halfEdge) {
    const Index across = mesh.opposite[halfEdge];
    if (across < halfEdge) continue;
    const auto &one = mesh.elements[halfEdge / 3], &other = mesh.elements[across / 3];
    const auto cosine = [&](const std::vector<Vec3>& at) {
      return (mesh.vertexAt(halfEdge) == mesh.vertexAt(across) ? -1 : 1) *
             areaNormal(at, one).normalized().dot(areaNormal(at, other).normalized());
    };
    const bool hadNormals =
        plainAlignment(mesh.points, one) < 1e12 && plainAlignment(mesh.points, other) < 1e12;
    folds += hadNormals && cosine(mesh.points) > 0.5 && cosine(points) < 0;
  }
  return folds;
}

double shapeDistance(const Mesh& mesh, const std::vector<Vec3>& points) {
  Mesh moved = mesh;
  moved.points = points;
  return twoSidedDistance(mesh, moved);
}

void expectSound(const Setting& setting, const FlowResult& result, double tolerance) {
  const Mesh& mesh = setting.mesh;
  const std::vector<Vec3> points = positionsOf(result);
  for (Index vertex = 0; vertex < mesh.vertexCount(); ++vertex) {
    ASSERT_TRUE(points[vertex].allFinite());
    if (setting.features.kinds[vertex] != VertexKind::Held) continue;
    ASSERT_EQ(points[vertex], mesh.points[vertex]);
  }
  for (const auto& element : mesh.elements) {
    if (mesh.dimension == 1 || !(plainAlignment(mesh.points, element) < kCollapsedAlignment))
      continue;
    ASSERT_LT(plainAlignment(points, element), kCollapsedAlignment);
  }
  EXPECT_EQ(newFolds(mesh, points), 0);
  Mesh moved = mesh;
  moved.points = points;
  expectSameShape(mesh, moved, result.shapeError, tolerance);
}

}  // namespace mmpde::test
