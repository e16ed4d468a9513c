#include "engine/guard/Distance.h"

#include <gtest/gtest.h>

#include <random>

#include "AwkwardShapes.h"
#include "Judge.h"
#include "Promises.h"
#include "engine/mesh/FlatFaces.h"
#include "engine/mesh/Path.h"

// The proof of the distance, and the paths and flat faces that it rests on.
namespace mmpde::test {
namespace {

MeshPoint placeNearest(const Mesh& mesh, const Vec3& point) {
  Barycentric best = nearestOn(mesh, mesh.points, 0, point);
  for (Index element = 1; element < mesh.elementCount(); ++element) {
    const Barycentric at = nearestOn(mesh, mesh.points, element, point);
    if (at.squaredDistance < best.squaredDistance) best = at;
  }
  return {interpolate(mesh, mesh.points, best), 3 * best.element};
}

/// The bound for the triangle between the surface's points that are nearest to `corners`.
DistanceBound boundOf(const Setting& setting, double tolerance,
                      const std::array<Vec3, 3>& corners) {
  PlacedElement element;
  for (int k = 0; k < 3; ++k) {
    element.feet[k] = placeNearest(setting.mesh, corners[k]);
    element.corners[k] = element.feet[k].point;
  }
  const Tolerance limit(*setting.surface, tolerance / setting.mesh.diagonal, {});
  return DistanceMeter(limit).measure(element);
}

/// The unit square, with its middle vertex lifted.
InputMesh spiked(double height) {
  InputMesh mesh = square(16);
  mesh.points[8 * 17 + 8].z() = height;
  return mesh;
}

TEST(Path, CrossesAChainOfTrianglesAndIsTheSameBothWays) {
  const Setting setting(torus(30, 14, 0.2));
  const Mesh& mesh = setting.mesh;
  PathFinder finder(mesh);
  std::mt19937 random(1);
  const auto shift = [&] { return random() / 0x1p32 - 0.5; };
  for (Index v = 0; v < mesh.vertexCount(); v += 3) {
    const MeshPoint a = meshPointOf(mesh, setting.features, v);
    const MeshPoint b = placeNearest(mesh, a.point + 1.5 * Vec3{shift(), shift(), shift()});
    std::vector<Index> there, back;
    const PathFinder::Path path = finder.across({mesh, a}, {mesh, b}, 1, there);
    const PathFinder::Path reverse = finder.across({mesh, b}, {mesh, a}, 1, back);
    ASSERT_TRUE(path.isFound && reverse.isFound);
    EXPECT_EQ(there, back);
    EXPECT_EQ(std::pair(path.first, path.last), std::pair(reverse.last, reverse.first));
    // It leaves each triangle as often as it enters, but for the two at its ends.
    std::vector<int> visits(mesh.elements.size());
    for (const Index element : {path.first, path.last}) ++visits[element];
    for (const Index halfEdge : there) {
      for (const Index side : {halfEdge, mesh.opposite[halfEdge]}) ++visits[side / 3];
    }
    for (const int count : visits) ASSERT_EQ(count % 2, 0);
  }
}

TEST(Path, GoesAroundASpikeButNotOverToAnotherSheet) {
  const auto below = [](const Vec3& p) -> Vec3 { return p - Vec3(0, 0, 1e-3); };
  const Mesh mesh = weld(joinedMeshes(spiked(1), mapped(square(3), below)));
  const MeshPoint a = placeNearest(mesh, {0.2, 0.501, 0}), b = placeNearest(mesh, {0.8, 0.501, 0});
  PathFinder finder(mesh);
  std::vector<Index> crossed;
  const PathFinder::Path around = finder.across({mesh, a}, {mesh, b}, 0.1, crossed);
  EXPECT_TRUE(around.isFound);
  EXPECT_NEAR(std::sqrt(around.squaredDistance), 1.0 / 16, 0.003);
  EXPECT_FALSE(finder.across({mesh, a}, {mesh, b}, 0.05, crossed).isFound);
  const MeshPoint under = placeNearest(mesh, {0.21, 0.5, -1});
  EXPECT_FALSE(finder.across({mesh, a}, {mesh, under}, 10, crossed).isFound);
}

TEST(Path, FollowsABoundaryAroundItsCorner) {
  const Mesh mesh = weld(square(4));
  const MeshPoint a = placeNearest(mesh, {0.5, 0, 0}), b = placeNearest(mesh, {1, 0.5, 0});
  PathFinder finder(mesh);
  EXPECT_FALSE(finder.along({mesh, a}, {mesh, b}, 0.3, nullptr, kBorder).isFound);
  const PathFinder::Path path = finder.along({mesh, a}, {mesh, b}, 0.4, nullptr, kBorder);
  EXPECT_NEAR(path.squaredDistance, 0.125, 1e-12);
  std::vector<Vec3> stops;
  for (const Index stop : finder.stops()) stops.push_back(mesh.points[stop]);
  EXPECT_EQ(stops, (std::vector<Vec3>{{0.75, 0, 0}, {1, 0, 0}, {1, 0.25, 0}}));
}

TEST(DistanceMeter, FindsASpikeThatNoEdgeComesNear) {
  const std::array<Vec3, 3> corners{{{0.11, 0.12, 0}, {0.93, 0.21, 0}, {0.48, 0.94, 0}}};
  const DistanceBound low = boundOf(Setting(spiked(0.004)), 0.01, corners);
  EXPECT_NEAR(low.distance, 0.004, 1e-12);
  EXPECT_NEAR(low.use, 0.4, 1e-9);
  EXPECT_EQ(low.worst, DistanceBound::kInside);
  EXPECT_GT(boundOf(Setting(spiked(0.011)), 0.01, corners).use, 1);
}

TEST(DistanceMeter, IsNotMisledByASheetThatIsNearer) {
  // The plane is just under the triangle, whose corners are on the sphere.
  const auto plane = [](double u, double v) { return Vec3(2 * u - 1, 2 * v - 1, 0.89); };
  const Setting setting(joinedMeshes(icosphere(4), grid(2, 2, plane)));
  std::array<Vec3, 3> corners;
  for (int k = 0; k < 3; ++k) {
    corners[k] = Vec3(0.436 * std::cos(2.1 * k), 0.436 * std::sin(2.1 * k), 0.9);
  }
  EXPECT_NEAR(boundOf(setting, 0.2, corners).distance, 0.1, 0.005);
}

TEST(DistanceMeter, BoundsRandomTrianglesOnARoughSurfaceClosely) {
  std::mt19937 random(2);
  const auto part = [&] { return random() / 0x1p32; };
  const auto rough = [&](const Vec3& p) -> Vec3 { return p + Vec3(0, 0, 0.03 * part()); };
  const Setting setting(mapped(square(12, 0.2), rough));
  for (int i = 0; i < 200; ++i) {
    Mesh triangle;
    triangle.elements = {{0, 1, 2}};
    for (int k = 0; k < 3; ++k) {
      const Vec3 near{0.2 + 0.6 * part(), 0.2 + 0.6 * part(), 0};
      triangle.points.push_back(placeNearest(setting.mesh, near).point);
    }
    const auto& x = triangle.points;
    const DistanceBound bound = boundOf(setting, 0.1, {x[0], x[1], x[2]});
    EXPECT_GE(bound.distance + 1e-12, farthestSample(triangle, setting.mesh)) << i;
    EXPECT_LE(bound.distance, 0.035) << i;
  }
}

TEST(FlatFaces, AreThoseInAPlaneWithoutAFold) {
  const auto thicknessOf = [](const InputMesh& input, FeatureRule creases) {
    FeatureOptions options;
    options.features = creases;
    const Setting setting(input, options);
    const std::vector<float> flatness = flatnessOf(setting.mesh, setting.features.featureEdges);
    return flatness.empty() ? HUGE_VAL : flatness[0] * setting.mesh.diagonal;
  };
  const InputMesh cube = mapped(box(3, 0.2), tilted);
  EXPECT_LT(thicknessOf(cube, FeatureRule::Slide), 1e-14);
  EXPECT_TRUE(std::isinf(thicknessOf(cube, FeatureRule::Ignore)));
  InputMesh folded = square(8);
  folded.points[40].x() += 0.2;
  EXPECT_TRUE(std::isinf(thicknessOf(folded, FeatureRule::Ignore)));
  EXPECT_TRUE(std::isinf(thicknessOf(spiked(1e-4), FeatureRule::Slide)));
  EXPECT_NEAR(thicknessOf(spiked(1e-7), FeatureRule::Slide), 1e-7, 1e-9);
}

TEST(FlatFaces, KeepNoEarOfAFinelyCutCap) {
  // The cap's first triangle is as good as in the plane of a facet of the wall.
  const Mesh mesh = weld(cadCylinder(1500));
  Flags edges(3 * mesh.elements.size());
  markFlatFaces(mesh, 0.1, edges);
  EXPECT_EQ(std::count(edges.begin(), edges.end(), kCrease), 4 * 1500);
  EXPECT_EQ(edges, findFeatures(mesh, {}).featureEdges);
}

}  // namespace
}  // namespace mmpde::test
