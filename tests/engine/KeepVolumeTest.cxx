#include <gtest/gtest.h>

#include <cmath>

#include "AwkwardShapes.h"
#include "Guarded.h"
#include "Promises.h"

namespace mmpde::test {
namespace {

GuardedRun keepingVolume(bool keeps = true) {
  GuardedRun run;
  run.options.keepsVolume = keeps;
  return run;
}

/// The integral of z over x and y, for the cells of `shape` from `first` to before `last`.
double earthOf(const InputMesh& shape, const Mesh& mesh, const std::vector<Vec3>& points,
               Index first = 0, Index last = kMaxCells) {
  double volume = 0;
  for (Index cell = first; cell < std::min(last, shape.cellCount()); ++cell) {
    const auto at = [&](int k) { return points[mesh.vertexOfPoint[shape.cornersOf(cell)[k]]]; };
    volume += (at(1) - at(0)).cross(at(2) - at(0))[2] * (at(0) + at(1) + at(2))[2] / 6;
  }
  return volume;
}

InputMesh unevenBall() {
  return mapped(icosphere(3, 0.2),
                [](const Vec3& p) -> Vec3 { return (p + Vec3(0.3, 0, 0)).normalized(); });
}

InputMesh bank() {
  const auto height = [](double u, double v) {
    const double x = u * (0.4 + 0.6 * u);
    return Vec3(x, v, 0.03 * std::exp(-std::pow((x - 0.2 - 0.1 * v) / 0.06, 2)));
  };
  return grid(40, 30, height, {false, false, 0.2});
}

TEST(KeepVolume, KeepsThatOfEachPartHoweverItIsWound) {
  const InputMesh ball = unevenBall();
  const InputMesh shape = joinedMeshes(ball, mapped(torus(40, 20, 0.2), [](const Vec3& p) -> Vec3 {
                                         return p / 3 + Vec3(3, 0, 0);
                                       }));
  InputMesh messy = shape;
  for (std::size_t i = 0; i < messy.corners.size(); i += 9)
    std::swap(messy.corners[i], messy.corners[i + 1]);
  const Mesh mesh = weld(messy);
  const FlowResult result = keepingVolume().on(mesh);
  EXPECT_TRUE(result.keptVolume);
  EXPECT_LE(shapeDistance(mesh, positionsOf(result)), 0.002);
  const std::vector<Vec3> plain = positionsOf(keepingVolume(false).on(mesh));
  const std::vector<Vec3> shared = keepingVolume().onRanksOf(messy, mesh, 3, wedges(3));
  for (const auto& part :
       {std::pair(0, ball.cellCount()), std::pair(ball.cellCount(), shape.cellCount())}) {
    const auto change = [&](const std::vector<Vec3>& points) {
      return std::abs(earthOf(shape, mesh, points, part.first, part.second) /
                          earthOf(shape, mesh, mesh.points, part.first, part.second) -
                      1);
    };
    EXPECT_GT(change(plain), 1e-3);
    EXPECT_LT(change(positionsOf(result)), 1e-8);
    EXPECT_LT(change(shared), 1e-8);
  }
}

TEST(KeepVolume, KeepsATerrainsEarthWhereItWas) {
  const InputMesh shape = bank();
  const Mesh mesh = weld(shape);
  const std::vector<Vec3> plain = positionsOf(keepingVolume(false).on(mesh));
  const std::vector<Vec3> kept = positionsOf(keepingVolume().on(mesh));
  const auto quarters = [](const Vec3& p, Index) {
    return (p[0] < 0.25 ? 0 : 1) + (p[1] < 0.5 ? 0 : 2);
  };
  const double earth = earthOf(shape, mesh, mesh.points);
  EXPECT_GT(std::abs(earthOf(shape, mesh, plain) / earth - 1), 1e-4);
  EXPECT_NEAR(earthOf(shape, mesh, kept) / earth, 1, 1e-8);
  EXPECT_NEAR(earthOf(shape, mesh, keepingVolume().onRanksOf(shape, mesh, 4, quarters)) / earth, 1,
              1e-8);
  for (Index v = 0; v < mesh.vertexCount(); ++v) {
    const bool isOnPlain = plain[v][0] > 0.7, isOnRim = plain[v][1] == 0;
    EXPECT_TRUE(kept[v] == plain[v] || !(isOnPlain || isOnRim));
  }
}

TEST(KeepVolume, KeepsTheAreaOfAPlaneCurve) {
  const InputMesh shape = unevenLoop(80, [](double t) {
    return tilted({2 * std::cos(t), std::sin(t), 1});
  });
  const Mesh mesh = weld(shape);
  const auto areaOf = [&](const std::vector<Vec3>& points) {
    Vec3 area = Vec3::Zero();
    for (const auto& v : mesh.elements) area += points[v[0]].cross(points[v[1]]) / 2;
    return area.norm();
  };
  const std::vector<Vec3> kept = positionsOf(keepingVolume().on(mesh));
  EXPECT_LT(areaOf(positionsOf(keepingVolume(false).on(mesh))) / areaOf(mesh.points), 0.9995);
  EXPECT_NEAR(areaOf(kept) / areaOf(mesh.points), 1, 1e-8);
  for (const Vec3& point : kept) EXPECT_NEAR(point.dot(tilted(Vec3::UnitZ())), 1, 1e-9);
}

TEST(KeepVolume, LeavesFlatCapsFlat) {
  const auto uneven = [](const Vec3& p) {
    const double angle = std::atan2(p[1], p[0]), turned = angle + 0.3 * std::sin(angle);
    return Vec3(std::cos(turned), std::sin(turned), p[2] / 10);
  };
  const InputMesh shape = mapped(cadCylinder(60), uneven);
  const Mesh mesh = weld(shape);
  const std::vector<Vec3> kept = positionsOf(keepingVolume().on(mesh));
  EXPECT_GT(rmsDistance(kept, mesh.points), 0.01);
  EXPECT_NEAR(earthOf(shape, mesh, kept) / earthOf(shape, mesh, mesh.points), 1, 1e-7);
  for (const Vec3& point : kept) EXPECT_NEAR(std::abs(point[2] - 0.5), 0.5, 1e-5);
}

TEST(KeepVolume, SaysWhenNoVertexIsFreeToKeepIt) {
  const auto ring = [](double u, double v) {
    const double angle = 2 * kPi * u + 0.4 * std::sin(2 * kPi * u);
    return Vec3(std::cos(angle), std::sin(angle), 0.1 * v);
  };
  EXPECT_FALSE(keepingVolume().on(weld(grid(80, 1, ring, {true}))).keptVolume);
  const Mesh oneSided = weld(moebiusStrip(80, 8));
  EXPECT_LE(shapeDistance(oneSided, positionsOf(keepingVolume().on(oneSided))), 0.002);
}

}  // namespace
}  // namespace mmpde::test
