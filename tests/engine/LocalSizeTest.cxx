#include <gtest/gtest.h>

#include <cmath>

#include "AwkwardShapes.h"
#include "ParallelRanks.h"
#include "engine/geometry/Thickness.h"
#include "engine/parallel/Piece.h"

namespace mmpde::test {
namespace {

void expectSizesWithin(const InputMesh& shape, double least, double most) {
  const std::vector<double> sizes = localSizes(weld(shape));
  EXPECT_GE(*std::min_element(sizes.begin(), sizes.end()), least);
  EXPECT_LE(*std::max_element(sizes.begin(), sizes.end()), most);
}

InputMesh randomlyWound(InputMesh mesh) {
  for (std::size_t i = 0; i < mesh.corners.size(); i += 3) {
    if (i * i % 7 < 2) std::swap(mesh.corners[i], mesh.corners[i + 1]);
  }
  return mesh;
}

TEST(LocalSize, IsTheDiagonalOfEachStoutPart) {
  const auto grown = [](const Vec3& p) -> Vec3 { return 100 * p - Vec3::Constant(50); };
  const Mesh mesh = weld(joinedMeshes(icosphere(3), mapped(box(2), grown)));
  const std::vector<double> sizes = localSizes(mesh);
  for (Index v = 0; v < mesh.vertexCount(); ++v) {
    EXPECT_NEAR(sizes[v] / std::sqrt(3.0), mesh.points[v].norm() < 2 ? 2 : 100, 1e-9);
  }
  expectSizesWithin(closeShells(3, 0.01), 3.3, 3.5);
  expectSizesWithin(square(10, 0.2), 1.414, 1.415);
}

TEST(LocalSize, IsFifteenThicknessesOfThinParts) {
  const InputMesh tube = mapped(unevenTube(1, 100, 16, 200), tilted);
  expectSizesWithin(tube, 28, 31);
  expectSizesWithin(randomlyWound(tube), 28, 31);
  expectSizesWithin(mapped(tube, [](const Vec3& p) -> Vec3 { return -1e-9 * p; }), 28e-9, 31e-9);
  const auto flattened = [](const Vec3& p) { return Vec3(p[0], p[1], 0.01 * p[2]); };
  expectSizesWithin(mapped(box(40), flattened), 0.1499, 0.6);
}

TEST(LocalSize, TakesNoCreaseForThinness) {
  const auto wedge = [](double u, double v) {
    return Vec3(std::abs(2 * u - 1), 0.3 * (2 * u - 1), v);
  };
  const InputMesh sharp = grid(60, 30, wedge);
  expectSizesWithin(sharp, 0.999 * weld(sharp).diagonal, 2);
}

TEST(LocalSize, TakesNoCrossingForThinness) {
  // The two faces of a plate pass through each other at x = 0.44.
  const auto twisted = [](const Vec3& p) { return Vec3(p[0], p[1], 0.05 * p[2] * (p[0] - 0.44)); };
  const Mesh mesh = weld(mapped(box(10), twisted));
  const std::vector<double> sizes = localSizes(mesh);
  // What counts is the thickness more than a cell away, not that of 0.001 at the nearest centroids.
  for (Index v = 0; v < mesh.vertexCount(); ++v) {
    if (std::abs(mesh.points[v].y() - 0.5) < 0.25) {
      EXPECT_GT(sizes[v], 15 * 0.05 * 0.1);
    }
  }
}

TEST(LocalSize, MeasuresAcrossPlaneCurves) {
  const auto slim = [](double t) { return Vec3(50 * std::cos(t), std::sin(t), 7); };
  for (const InputMesh& loop : {unevenLoop(400, slim), mapped(unevenLoop(400, slim), tilted)}) {
    expectSizesWithin(loop, 1, 30.1);
    const std::vector<double> sizes = localSizes(weld(loop));
    EXPECT_GT(*std::max_element(sizes.begin(), sizes.end()), 29.9);
  }
}

TEST(LocalSize, IsTheSameOnRanks) {
  const auto waisted = [](const Vec3& p) {
    const double width = 0.01 + p[2] * p[2];
    return Vec3(p[0] * width, p[1] * width, p[2]);
  };
  const InputMesh shape =
      joinedMeshes(randomlyWound(mapped(icosphere(4, 0.2), waisted)), torus(40, 20, 0.2));
  const Mesh whole = weld(shape);
  const std::vector<double> expected = localSizes(whole);
  EXPECT_LT(*std::min_element(expected.begin(), expected.end()), 1);
  onRanks(3, [&](Communicator& communicator) {
    InputPiece own = pieceOf(shape, communicator, wedges(3));
    const Piece piece(own.input, nullptr);
    const std::vector<double> sizes = localSizes(piece.mesh());
    for (std::size_t point = 0; point < own.wholePoints.size(); ++point) {
      ASSERT_NEAR(sizes[piece.mesh().vertexOfPoint[point]],
                  expected[whole.vertexOfPoint[own.wholePoints[point]]], 1e-9);
    }
  });
}

}  // namespace
}  // namespace mmpde::test
