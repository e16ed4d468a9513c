#include <gtest/gtest.h>

#include <cmath>

#include "Shapes.h"
#include "engine/Threads.h"

namespace mmpde::test {
namespace {

long marked(const Mesh& mesh, Index mark) {
  return std::count(mesh.opposite.begin(), mesh.opposite.end(), mark);
}

InputMesh transformed(InputMesh mesh, double scale, const Vec3& shift) {
  for (Vec3& point : mesh.points) point = scale * point + shift;
  return mesh;
}

InputMesh withNoise(InputMesh mesh, double size) {
  double phase = 0;
  for (Vec3& point : mesh.points) {
    phase += 1;
    point += size * Vec3(std::sin(phase), std::sin(2.3 * phase), std::sin(4.1 * phase));
  }
  return mesh;
}

TEST(Weld, TablesAgreeWithTheInputAndEachOther) {
  const InputMesh input = box(20, 0.2);
  const Mesh mesh = weld(input);
  ASSERT_EQ(mesh.vertexCount(), 6 * 20 * 20 + 2);
  EXPECT_EQ(mesh.ownedVertices, mesh.vertexCount());
  EXPECT_DOUBLE_EQ(mesh.diagonal, std::sqrt(3.0));
  for (Index corner = 0; corner < 3 * mesh.elementCount(); ++corner) {
    const Index cell = mesh.cellOfElement[corner / 3], vertex = mesh.vertexAt(corner);
    const Index point = input.corners[3 * cell + corner % 3];
    ASSERT_EQ(mesh.elementOfCell[cell], corner / 3);
    ASSERT_EQ(mesh.vertexOfPoint[point], vertex);
    ASSERT_LE(mesh.pointOfVertex[vertex], point);
    ASSERT_EQ(mesh.points[vertex], input.points[point]);
    ASSERT_TRUE(std::binary_search(mesh.fan(vertex).begin(), mesh.fan(vertex).end(), corner));
    ASSERT_EQ(mesh.opposite[mesh.opposite[corner]], corner);
    ASSERT_EQ(mesh.vertexAt(nextCorner(mesh.opposite[corner])), vertex);
  }
}

TEST(Weld, ClosesSoupsExactlyAndToRounding) {
  for (const double noise : {0.0, 1e-15, 1e-9, 1e-7}) {
    const Mesh mesh = weld(withNoise(soup(icosphere(3, 0.1)), noise));
    EXPECT_EQ(mesh.vertexCount(), 642) << noise;
    EXPECT_EQ(marked(mesh, Mesh::kBoundary), 0) << noise;
  }
}

TEST(Weld, NegativeZeroIsZero) {
  InputMesh input = square(2);
  append(input, transformed(square(2), -1, Vec3(-0.0, -0.0, -0.0)));
  EXPECT_EQ(weld(input).vertexCount(), 17);
}

TEST(Weld, ClosesTheSeamAndPolesOfAParametricSphere) {
  const Mesh mesh = weld(grid(12, 8, [](double u, double v) {
    const double radius = std::sin(kPi * v);
    return Vec3(radius * std::cos(2 * kPi * u), radius * std::sin(2 * kPi * u), std::cos(kPi * v));
  }));
  EXPECT_EQ(mesh.vertexCount(), 12 * 7 + 2);
  EXPECT_EQ(std::count(mesh.elementOfCell.begin(), mesh.elementOfCell.end(), kNone), 24);
  EXPECT_EQ(marked(mesh, Mesh::kBoundary), 0);
}

TEST(Weld, ClosesAMoebiusStrip) {
  EXPECT_EQ(marked(weld(moebiusStrip(30, 4)), Mesh::kBoundary), 60);
}

TEST(Weld, KeepsNearSheetsAndTinyElementsApart) {
  InputMesh sheets = square(4);
  // Any nearer, and their rims would match to six digits.
  append(sheets, transformed(square(4), 1, Vec3(0, 0, 1e-4)));
  EXPECT_EQ(weld(sheets).vertexCount(), 50);

  InputMesh shells = icosphere(1);
  append(shells, transformed(icosphere(1), 1 + 1e-12, Vec3::Zero()));
  EXPECT_EQ(weld(shells).vertexCount(), 84);

  InputMesh graded = square(4);
  append(graded, transformed(square(4), 1e-9, Vec3(0, 0, 1)));
  EXPECT_EQ(weld(graded).vertexCount(), 50);
}

TEST(Weld, GlobalIdsCloseWiderGapsButNotAccidents) {
  InputMesh input = withNoise(soup(icosphere(2)), 1e-3);
  for (const Index point : icosphere(2).corners) input.globalIds.push_back(point);
  EXPECT_EQ(weld(input).vertexCount(), 162);

  InputMesh twins = square(2);
  append(twins, transformed(square(2), 1, Vec3(0, 0, 1)));
  for (Index point = 0; point < 18; ++point) twins.globalIds.push_back(point % 9);
  EXPECT_EQ(weld(twins).vertexCount(), 18);
}

TEST(Weld, MarksJunctionsAndLeavesOutWhatIsNotAnElement) {
  InputMesh input;
  input.points = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, -1, 0}, {1, 1, 1}, {9, 9, 9}};
  input.corners = {0, 1, 2, 0, 1, 3, 1, 0, 4, 5, 5, 0};
  const Mesh mesh = weld(input);
  EXPECT_EQ(marked(mesh, Mesh::kJunction), 3);
  EXPECT_EQ(marked(mesh, Mesh::kBoundary), 6);
  EXPECT_EQ(mesh.elementOfCell[3], kNone);
  EXPECT_EQ(mesh.vertexOfPoint[5], kNone);
  EXPECT_EQ(mesh.vertexOfPoint[6], kNone);
}

TEST(Weld, GhostCellsShareTheirOriginalsElementOrBecomeReal) {
  InputMesh input = square(2);
  append(input, square(2));
  input.ghostCells.assign(16, 0);
  std::fill_n(input.ghostCells.begin(), 8, 1);
  Mesh mesh = weld(input);
  EXPECT_EQ(mesh.elementCount(), 8);
  EXPECT_EQ(mesh.elementOfCell[3], mesh.elementOfCell[11]);
  EXPECT_GE(*std::min_element(mesh.pointOfVertex.begin(), mesh.pointOfVertex.end()), 9);

  input.corners.resize(3 * 12);
  input.ghostCells.resize(12);
  mesh = weld(input);
  EXPECT_EQ(mesh.elementCount(), 8);
  EXPECT_EQ(marked(mesh, Mesh::kBoundary), 8);
}

TEST(Weld, JoinsLooseSegments) {
  const Mesh mesh = weld(withNoise(soup(polyline({{0, 0, 0}, {1, 0, 0}, {0, 1, 0}}, true)), 1e-9));
  ASSERT_EQ(mesh.vertexCount(), 3);
  for (Index i = 0; i < 3; ++i) {
    EXPECT_EQ(mesh.fan(i).size(), 2);
    EXPECT_EQ(mesh.elements[i][1], mesh.elements[i][2]);
  }
}

TEST(Weld, OrderIgnoresUnitsPositionAndThreads) {
  const InputMesh input = box(32);
  Mesh single;
  withThreads(1, [&] { single = weld(input); });
  const Mesh moved = weld(transformed(input, 0.0137, Vec3(3.1, -70.3, 0.7)));
  EXPECT_EQ(single.vertexOfPoint, moved.vertexOfPoint);
  EXPECT_EQ(single.elements, moved.elements);
  EXPECT_EQ(single.opposite, moved.opposite);
}

TEST(Weld, RunsOfVerticesAreCompact) {
  const Mesh mesh = weld(torus(300, 100));
  const auto spansRuns = [](const auto& v) { return v[0] / kChunkSize != v[1] / kChunkSize; };
  EXPECT_LT(std::count_if(mesh.elements.begin(), mesh.elements.end(), spansRuns),
            mesh.elementCount() / 10);
}

TEST(Weld, AcceptsEmptyInputAndRefusesExtremeExtents) {
  EXPECT_EQ(weld(InputMesh()).vertexCount(), 0);
  for (const double scale : {0.0, 1e-40, 1e40, 1e300}) {
    EXPECT_THROW(weld(transformed(square(2), scale, Vec3::Zero())), InputError) << scale;
  }
}

}  // namespace
}  // namespace mmpde::test
