#include "engine/remesh/Blocks.h"

#include <gtest/gtest.h>

#include <set>

#include "AwkwardShapes.h"
#include "Remeshing.h"
#include "engine/Threads.h"
#include "engine/mesh/Walk.h"
#include "engine/remesh/Records.h"

// The blocks that threads and ranks edit at the same time.
namespace mmpde::test {
namespace {

/// Vertices and elements have their numbers in `start`.
MeshRecords recordsFrom(const InputMesh& input) {
  const Setting setting(input);
  std::vector<SurfacePoint> points(setting.mesh.vertexCount());
  for (Index v = 0; v < setting.mesh.vertexCount(); ++v) points[v] = setting.surface->attach(v);
  return recordsOf(setting.mesh, setting.features, points,
                   findPatches(setting.mesh, setting.features), UniformMetric());
}

std::vector<Block> blocksOf(const Blocks& division) {
  std::vector<Block> blocks(division.count());
  for (Index i = 0; i < division.count(); ++i) blocks[i] = division.extract(i);
  return blocks;
}

double unitWork(Index /*element*/) { return 1; }

TEST(Blocks, JoinToTheMeshThatTheyWereCutFrom) {
  for (const InputMesh& input : {torus(120, 50, 0.2), box(32, 0.2)}) {
    const MeshRecords whole = recordsFrom(input);
    const Blocks division(whole, unitWork, 0);
    ASSERT_EQ(division.count(), 4);
    std::vector<Block> blocks = blocksOf(division);
    for (Block& block : blocks) {
      Communicator::Bytes bytes;
      pack(bytes, block);
      Unpacker message(bytes);
      block = unpackBlock(message);
    }
    MeshRecords joined = division.join(blocks);
    restoreOrder(joined);
    ASSERT_EQ(joined.elements, whole.elements);
    ASSERT_EQ(joined.vertexCount(), whole.vertexCount());
    for (Index v = 0; v < whole.vertexCount(); ++v) ASSERT_EQ(joined.point(v), whole.point(v));
    for (Index e = 0; e < whole.elementCount(); ++e) {
      ASSERT_EQ(joined.faces[e].features, whole.faces[e].features);
    }
  }
}

TEST(Blocks, ShareTheWorkAndNoElementThatMayChange) {
  const MeshRecords whole = recordsFrom(torus(120, 50, 0.2));
  std::set<Index> unlocked;
  for (const Block& block : blocksOf(Blocks(whole, unitWork, 1))) {
    EXPECT_NEAR(block.elementCount() - block.lockedElements, 3000, 600);
    for (Index e = block.lockedElements; e < block.elementCount(); ++e) {
      ASSERT_TRUE(unlocked.insert(block.faces[e].start).second);
      for (const Index v : block.elements[e]) ASSERT_GE(v, block.outerVertices);
    }
  }
  EXPECT_GT(unlocked.size(), 0.9 * whole.elementCount());
}

TEST(Blocks, ShiftTheirBordersFromPassToPass) {
  const MeshRecords whole = recordsFrom(torus(120, 50, 0.2));
  std::set<Index> before;
  for (int pass = 0; pass < 8; ++pass) {
    std::set<Index> locked;
    for (const Block& block : blocksOf(Blocks(whole, unitWork, pass))) {
      for (Index e = 0; e < block.lockedElements; ++e) locked.insert(block.faces[e].start);
    }
    const auto wasLocked = [&](Index element) { return before.count(element) > 0; };
    EXPECT_LT(std::count_if(locked.begin(), locked.end(), wasLocked), 0.25 * locked.size()) << pass;
    before = locked;
  }
}

TEST(Blocks, LeaveNoTraceOfTheirBorders) {
  const Setting slivers(cadCylinder(24)), fine(torus(120, 50, 0.2));
  Remeshing refining = toCount(8000), coarsening = toCount(700);
  coarsening.tolerance = 0.01;
  for (const auto& [setting, how] : {std::pair(&slivers, refining), std::pair(&fine, coarsening)}) {
    const Remeshed result = how.on(*setting->surface);
    expectFaithful(*setting, how, result);
    EXPECT_GT(smallestAngleOf(result.mesh), 30);
  }
}

TEST(Blocks, DoNotCrossEachOther) {
  const Setting setting(closeShells(3, 0.004));
  const Remeshing how = toCount(6000);
  expectFaithful(setting, how, how.on(*setting.surface));
}

TEST(Blocks, GiveTheSameBitsOnAnyThreads) {
  const Setting setting(torus(70, 30, 0.2));
  Remeshing flips;
  flips.options.onlyFlips = true;
  for (const Remeshing& how : {toCount(5000), flips}) {
    Remeshed alone, together;
    withThreads(1, [&] { alone = how.on(*setting.surface); });
    withThreads(3, [&] { together = how.on(*setting.surface); });
    EXPECT_NE(alone.mesh.elements, setting.mesh.elements);
    EXPECT_TRUE(together.mesh.points == alone.mesh.points);
    EXPECT_TRUE(together.mesh.elements == alone.mesh.elements);
    if (!how.options.onlyFlips) continue;
    EXPECT_TRUE(std::is_sorted(alone.sourceVertices.begin(), alone.sourceVertices.end()));
  }
}

}  // namespace
}  // namespace mmpde::test
