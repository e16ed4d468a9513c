#include <gtest/gtest.h>

#include "Promises.h"
#include "engine/mesh/Walk.h"
#include "engine/surface/Sources.h"

namespace mmpde::test {
namespace {

long countOf(const Features& features, VertexKind kind) {
  return std::count(features.kinds.begin(), features.kinds.end(), kind);
}

Index vertexNear(const Mesh& mesh, const Vec3& point) {
  const auto nearer = [&](const Vec3& a, const Vec3& b) {
    return (a - point).norm() < (b - point).norm();
  };
  return std::min_element(mesh.points.begin(), mesh.points.end(), nearer) - mesh.points.begin();
}

TEST(Features, ABoxHasEightCornersAndTwelveEdges) {
  const Setting sliding(box(6, 0.2));
  EXPECT_EQ(countOf(sliding.features, VertexKind::Held), 8);
  EXPECT_EQ(countOf(sliding.features, VertexKind::Sliding), 12 * 5);
  FeatureOptions options;
  options.features = FeatureRule::Fixed;
  EXPECT_EQ(countOf(Setting(box(6), options).features, VertexKind::Held), 8 + 12 * 5);
  options.features = FeatureRule::Ignore;
  EXPECT_EQ(countOf(Setting(box(6), options).features, VertexKind::Held), 0);
}

TEST(Features, WindingDoesNotMakeCreases) {
  InputMesh input = icosphere(2);
  for (Index cell = 0; cell < input.cellCount(); cell += 3) {
    std::swap(input.corners[3 * cell], input.corners[3 * cell + 1]);
  }
  const Setting setting(input);
  EXPECT_EQ(countOf(setting.features, VertexKind::Free), setting.mesh.vertexCount());
  EXPECT_EQ(countOf(Setting(moebiusStrip(60, 4)).features, VertexKind::Sliding), 120);
}

TEST(Features, ASliversNormalIsNoCrease) {
  InputMesh input = square(10);
  input.points[60] = (input.points[61] + input.points[72]) / 2 + Vec3(-1e-6, 0, 1e-4);
  input.points[24] = input.points[25] + Vec3(-1e-6, 0, 1e-4);
  EXPECT_EQ(countOf(Setting(input).features, VertexKind::Free), 81);
}

TEST(Features, ACoarseSliverIsNoCrease) {
  InputMesh input = square(6);
  input.points[23] = (input.points[24] + input.points[31]) / 2 + Vec3(-0.008, 0, 0.012);
  EXPECT_EQ(countOf(Setting(input).features, VertexKind::Free), 25);
}

TEST(Features, TheEdgesOfAThinPlateAreCreases) {
  InputMesh input = box(4);
  for (Vec3& point : input.points) point.z() *= 0.004;
  const Setting setting(input);
  for (const double z : {0.0, 0.004}) {
    EXPECT_EQ(setting.features.kinds[vertexNear(setting.mesh, {0.5, 0, z})], VertexKind::Sliding);
    EXPECT_EQ(setting.features.kinds[vertexNear(setting.mesh, {1, 1, z})], VertexKind::Held);
  }
}

TEST(Features, OnlyASharpConeHasATip) {
  for (const double slope : {0.1, 1.0}) {
    const auto cone = [&](double u, double v) {
      return Vec3(v * std::cos(2 * kPi * u), v * std::sin(2 * kPi * u), slope * v);
    };
    const Setting setting(grid(24, 5, cone, {true, false}));
    EXPECT_EQ(countOf(setting.features, VertexKind::Held), slope == 1 ? 1 : 0);
  }
}

TEST(Features, JunctionsAreHeldAndCounted) {
  InputMesh hourglass = box(2), other = box(2);
  for (Vec3& point : other.points) point += Vec3::Ones();
  append(hourglass, other);
  EXPECT_EQ(Setting(hourglass).features.junctions, 1);

  InputMesh fork = polyline({{0, 0, 0}, {1, 0, 0}, {2, 0, 0}, {3, 0, 0}, {3, 1, 0}, {3, 2, 0}});
  append(fork, polyline({{1, 0, 0}, {1, 1, 0}}));
  const Setting setting(fork);
  EXPECT_EQ(setting.features.junctions, 1);
  EXPECT_EQ(countOf(setting.features, VertexKind::Free), 2);
}

TEST(Walk, GoesTheStepsLengthOverAnEdgeUnlessItIsALine) {
  for (const FeatureRule rule : {FeatureRule::Ignore, FeatureRule::Slide}) {
    FeatureOptions options;
    options.features = rule;
    const Setting setting(box(4), options);
    const MeshPoint from =
        meshPointOf(setting.mesh, setting.features, vertexNear(setting.mesh, {0.5, 0.5, 1}));
    const MeshPoint to =
        walkAcross(setting.mesh, setting.features, from, {0.8, 0, 0}, Vec3::UnitZ());
    EXPECT_LT((to.point - Vec3(1, 0.5, rule == FeatureRule::Ignore ? 0.7 : 1)).norm(), 1e-12);
    EXPECT_LT(
        nearestOn(setting.mesh, setting.mesh.points, to.halfEdge / 3, to.point).squaredDistance,
        1e-24);
  }
}

TEST(Walk, StopsAtTheCornerOfALine) {
  const Setting setting(square(4));
  const MeshPoint from =
      meshPointOf(setting.mesh, setting.features, vertexNear(setting.mesh, {0.5, 0, 0}));
  const auto after = [&](double x) {
    return walkAlong(setting.mesh, setting.features, from, {x, 0, 0}).point;
  };
  EXPECT_LT((after(-0.3) - Vec3(0.2, 0, 0)).norm(), 1e-12);
  EXPECT_EQ(after(2), Vec3(1, 0, 0));
}

TEST(Sources, NeverComeFromAcrossALine) {
  const Setting setting(box(6, 0.24));
  const Mesh& mesh = setting.mesh;
  const FlowResult result = setting.run();
  const Sources sources(mesh, setting.features, result.surfacePoints);
  const auto face = [&](Index element) {
    return areaNormal(mesh.points, mesh.elements[element]).normalized();
  };
  for (Index corner = 0; corner < 3 * mesh.elementCount(); ++corner) {
    ASSERT_GT(face(sources.ofCorner(corner).element).dot(face(corner / 3)), 0.99);
    ASSERT_GT(face(sources.ofElement(corner / 3)).dot(face(corner / 3)), 0.99);
  }
}

TEST(FormulaSurface, MayEndAtTheBoundary) {
  const auto dome = [](double u, double v) {
    const double ring = std::sin(v * kPi / 2);
    return Vec3(ring * std::cos(2 * kPi * u), ring * std::sin(2 * kPi * u), std::cos(v * kPi / 2));
  };
  const Setting setting(grid(20, 8, dome, {true, false}), {}, [](const Vec3& x) {
    return x.z() - std::sqrt(1 - x.head<2>().squaredNorm());
  });
  const FlowResult result = setting.run();
  EXPECT_LT(result.final.energy, 0.95 * result.initial.energy);
  for (const SurfacePoint& surfacePoint : result.surfacePoints)
    EXPECT_NEAR(surfacePoint.position.norm(), 1, 1e-9);
}

TEST(FormulaSurface, TakesInANearbyMeshAndRefusesADistantOne) {
  const Setting near(icosphere(2, 0.2), {}, [](const Vec3& x) { return x.squaredNorm() - 1.21; });
  for (const SurfacePoint& surfacePoint : near.run().surfacePoints)
    EXPECT_NEAR(surfacePoint.position.norm(), 1.1, 1e-12);
  for (const double constant : {-4.0, 1.0, std::nan("")}) {
    EXPECT_THROW(
        Setting(icosphere(1), {}, [&](const Vec3& x) { return x.squaredNorm() + constant; }),
        InputError);
  }
}

}  // namespace
}  // namespace mmpde::test
