#include <gtest/gtest.h>

#include <cmath>

#include "AwkwardShapes.h"
#include "Guarded.h"
#include "Promises.h"
#include "engine/Threads.h"
#include "engine/guard/CrossingGuard.h"
#include "engine/remesh/EditGuard.h"

namespace mmpde::test {
namespace {

GuardedRun unguarded(GuardedRun run = {}) {
  run.guardsCrossings = false;
  return run;
}

double gainOf(const FlowResult& result) { return result.initial.energy - result.final.energy; }

/// Two copies of an unevenly cut sphere, of which the inner has other vertices move.
InputMesh nestedShells(double gap) {
  const auto uneven = [](const Vec3& p) -> Vec3 { return (p + Vec3(0, 0, 0.3)).normalized(); };
  const InputMesh outer = mapped(icosphere(3, 0.2), uneven);
  InputMesh inner = mapped(outer, [&](const Vec3& p) -> Vec3 { return (1 - gap) * p; });
  // Splitting some triangles leaves the shape as it is.
  for (Index cell = 0; cell < outer.cellCount(); cell += 9) {
    Index* corners = &inner.corners[std::size_t{3} * cell];
    const Index a = corners[0], b = corners[1], c = corners[2];
    const Index middle = corners[2] = static_cast<Index>(inner.points.size());
    const Vec3 centroid = (inner.points[a] + inner.points[b] + inner.points[c]) / 3;
    inner.points.push_back(centroid);
    inner.corners.insert(inner.corners.end(), {b, c, middle, c, a, middle});
  }
  return joinedMeshes(outer, inner);
}

TEST(CrossingGuard, LetsCloseShellsSlideWithoutCrossing) {
  InputMesh shape = nestedShells(0.003);
  for (Vec3& point : shape.points) {
    for (double& x : point) x = std::round(x * 0x1p22) / 0x1p22;
  }
  shape.singlePrecision = true;
  const Mesh mesh = weld(shape);
  ASSERT_EQ(countCrossings(mesh, mesh.points), 0);
  const FlowResult free = unguarded().on(mesh), kept = GuardedRun().on(mesh);
  EXPECT_GT(countCrossings(mesh, positionsOf(free)), 50);
  EXPECT_EQ(countCrossings(mesh, positionsOf(kept)), 0);
  EXPECT_TRUE(free.singlePrecision);
  EXPECT_TRUE(kept.singlePrecision);
  EXPECT_NE(kept.status, Status::Stalled);
  EXPECT_GT(gainOf(kept), 0.9 * gainOf(free));

  std::vector<Vec3> alone;
  withThreads(1, [&] { alone = positionsOf(GuardedRun().on(mesh)); });
  EXPECT_EQ(alone, positionsOf(kept));
}

TEST(CrossingGuard, HoldsBetweenRanks) {
  const InputMesh shape = nestedShells(0.003);
  const Mesh mesh = weld(shape);
  const RankOfCell byShell = [](const Vec3& centre, Index cell) {
    return cell < 1280 ? 0 : centre[0] < 0 ? 1 : 2;
  };
  const std::vector<Vec3> points = GuardedRun().onRanksOf(shape, mesh, 3, byShell);
  EXPECT_EQ(countCrossings(mesh, points), 0);
  EXPECT_GT(rmsDistance(points, mesh.points), 0.02);
}

TEST(CrossingGuard, KeepsOldCrossingsFromSpreading) {
  const InputMesh ball = icosphere(3, 0.2);
  const auto shifted = [](const Vec3& p) -> Vec3 { return tilted(p) + Vec3(1, 0, 0); };
  const Mesh mesh = weld(joinedMeshes(ball, mapped(ball, shifted)));
  const FlowResult result = GuardedRun().on(mesh);
  const auto before = intersectionsOf(mesh, mesh.points),
             after = intersectionsOf(mesh, positionsOf(result));
  EXPECT_GT(countCrossings(mesh, mesh.points), 100);
  for (Index element = 0; element < mesh.elementCount(); ++element) {
    ASSERT_LE(after[element], before[element]);
  }
  EXPECT_NE(result.status, Status::Stalled);
  EXPECT_GT(gainOf(result), 0.8 * gainOf(unguarded().on(mesh)));
}

TEST(CrossingGuard, LetsFacesThatRestOnEachOtherSlide) {
  const auto under = [](const Vec3& p) {
    return Vec3(3 * p[0] * (0.5 + 0.5 * p[0]) - 1.01, 3 * p[1] - 1.01, 0);
  };
  const InputMesh shape = joinedMeshes(box(6, 0.2), mapped(square(15, 0.2), under));
  for (const Mesh& mesh : {weld(shape), weld(mapped(shape, tilted))}) {
    const FlowResult result = GuardedRun().on(mesh);
    EXPECT_EQ(countCrossings(mesh, positionsOf(result)), 0);
    EXPECT_GT(gainOf(result), 0.98 * gainOf(unguarded().on(mesh)));
  }
}

TEST(CrossingGuard, KeepsPlaneCurvesApart) {
  const auto circle = [](double radius) {
    return [=](double t) { return tilted({radius * std::cos(t), radius * std::sin(t), 0}); };
  };
  InputMesh inner = unevenLoop(40, circle(0.999));
  std::vector<Vec3> finer;
  for (std::size_t i = 0; i < inner.points.size(); ++i) {
    finer.push_back(inner.points[i]);
    if (i % 4 == 1) finer.emplace_back((inner.points[i] + inner.points[i + 1]) / 2);
  }
  const Mesh mesh = weld(joinedMeshes(unevenLoop(40, circle(1)), polyline(finer, true)));
  ASSERT_EQ(countCrossings(mesh, mesh.points), 0);
  EXPECT_GT(countCrossings(mesh, positionsOf(unguarded().on(mesh))), 0);
  const FlowResult result = GuardedRun().on(mesh);
  EXPECT_EQ(countCrossings(mesh, positionsOf(result)), 0);
  EXPECT_GT(gainOf(result), 0.5 * gainOf(unguarded().on(mesh)));
}

TEST(CrossingGuard, LetsVerticesPassWhereACurveCrossedItself) {
  const Mesh mesh =
      weld(unevenLoop(200, [](double t) { return Vec3(std::cos(t), std::sin(2 * t) / 2, 0); }));
  const std::vector<Vec3> points = positionsOf(GuardedRun().on(mesh));
  EXPECT_EQ(countCrossings(mesh, points), 2);
  EXPECT_EQ(points, positionsOf(unguarded().on(mesh)));
}

/// A whole mesh of creases and corners alone, so that no edit counts as a fold.
Block creasedBlock(const Setting& setting) {
  Block block;
  block.elements = setting.mesh.elements;
  Face creased;
  creased.features.fill(kCrease);
  block.faces.assign(block.elements.size(), creased);
  for (Index v = 0; v < setting.mesh.vertexCount(); ++v) {
    block.vertices.push_back({setting.surface->attach(v)});
    block.vertices.back().kind = VertexKind::Held;
  }
  return block;
}

Edit moveOf(const EditableMesh& mesh, Index vertex, const Vec3& to) {
  Edit edit;
  edit.vertex = vertex;
  edit.at = mesh.vertex(vertex).at;
  edit.at.position = to;
  for (const Index slot : mesh.fan(vertex)) {
    edit.removed.push_back(slot);
    edit.add(mesh.element(slot), mesh.face(slot));
  }
  return edit;
}

TEST(EditGuard, AllowsExactlyTheEditsThatCrossNothing) {
  const auto thin = [](const Vec3& p) { return tilted({p[0], p[1], 0.002 * p[2]}); };
  for (const InputMesh& shape : {nestedShells(0.01), mapped(cadCylinder(150), thin)}) {
    const Setting setting(shape);
    const Mesh& mesh = setting.mesh;
    const Tolerance anyDistance(*setting.surface, 10, {});
    Block block = creasedBlock(setting);
    EditableMesh edited(block);
    EditGuard guard(edited, anyDistance, true);
    std::vector<Vec3> points = mesh.points;
    int allowed = 0;
    constexpr int kEdits = 100;
    for (int i = 0; i < kEdits; ++i) {
      const Index vertex = i < 2 ? mesh.vertexOfPoint[0] : i * 37 % 60;
      const Vec3 from = points[vertex];
      points[vertex] += 0.02 * Vec3(std::sin(i), std::sin(2 * i), std::cos(5 * i));
      Edit edit = moveOf(edited, vertex, points[vertex]);
      const bool isAllowed = guard.allows(edit);
      ASSERT_EQ(isAllowed, countCrossings(mesh, points) == 0) << i;
      if (!isAllowed) {
        points[vertex] = from;
        continue;
      }
      std::vector<Index> slots;
      edited.apply(edit, slots);
      guard.commit(edit, slots);
      ++allowed;
    }
    EXPECT_GT(allowed, 5);
    EXPECT_LT(allowed, kEdits - 5);
  }
}

}  // namespace
}  // namespace mmpde::test
