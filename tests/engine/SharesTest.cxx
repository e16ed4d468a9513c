#include <gtest/gtest.h>

#include <map>
#include <mutex>
#include <set>
#include <thread>

#include "AwkwardShapes.h"
#include "Remeshing.h"

// Flip and Remesh on several ranks, each of which remeshes a share.
namespace mmpde::test {
namespace {

Remeshed expectAsOnOneRank(const Setting& setting, Remeshing how, int ranks) {
  const Mesh alone = how.on(*setting.surface).mesh;
  how.ranks = ranks;
  Remeshed result = how.on(*setting.surface);
  expectFaithful(setting, how, result);
  EXPECT_NE(result.mesh.points, alone.points);
  EXPECT_NEAR(result.mesh.elementCount(), alone.elementCount(), 0.03 * alone.elementCount());
  if (alone.dimension == 2) {
    EXPECT_NEAR(meanSmallestAngleOf(result.mesh), meanSmallestAngleOf(alone), 1);
  }
  return result;
}

TEST(Shares, LeaveNoTraceOfTheirBordersWhenRefiningOrCoarsening) {
  const Setting slivers(cadCylinder(24)), fine(torus(80, 32, 0.2));
  EXPECT_GT(smallestAngleOf(expectAsOnOneRank(slivers, toCount(3200), 3).mesh), 30);
  Remeshing how = toCount(700);
  how.tolerance = 0.01;
  EXPECT_GT(smallestAngleOf(expectAsOnOneRank(fine, how, 4).mesh), 30);
}

TEST(Shares, DoNotCrossEachOther) {
  expectAsOnOneRank(Setting(closeShells(3, 0.004)), toCount(2600), 2);
}

TEST(Shares, KeepTheNumbersUnderFlips) {
  Remeshing how;
  how.options.onlyFlips = true;
  const Setting setting(torus(56, 20, 0.2));
  const Remeshed result = expectAsOnOneRank(setting, how, 2);
  EXPECT_TRUE(std::is_sorted(result.sourceVertices.begin(), result.sourceVertices.end()));
}

TEST(Shares, RecutCurves) {
  const auto ellipse = [](double t) { return Vec3(3 * std::cos(t), std::sin(t), 0); };
  const Remeshed result = expectAsOnOneRank(Setting(unevenLoop(300, ellipse)), toCount(5000), 5);
  EXPECT_LT(result.flow.final.qeq, 1.5);
}

TEST(Shares, KeepPeriodicSidesAlike) {
  FeatureOptions lines;
  Remeshing how = toCount(2400);
  how.options.boundary = lines.boundary = FeatureRule::Periodic;
  const Remeshed result = expectAsOnOneRank(Setting(square(6), lines), how, 2);
  for (const int axis : {0, 1}) {
    std::array<std::set<long>, 2> sides;
    for (const Vec3& point : result.mesh.points) {
      for (const int end : {0, 1}) {
        if (std::abs(point[axis] - end) < 1e-12)
          sides[end].insert(std::lround(1e7 * point[1 - axis]));
      }
    }
    EXPECT_GT(sides[0].size(), 20U);
    EXPECT_EQ(sides[0], sides[1]);
  }
}

/// Counts how often each thread that stands for a rank asks for it.
class CountingMetric final : public Metric {
 public:
  Form form() const override { return Form::Scalar; }
  double weight(const SurfacePoint& /*surfacePoint*/, const Vec3& /*direction*/) const override {
    const std::lock_guard lock(mutex);
    ++calls[std::this_thread::get_id()];
    return 1;
  }

  mutable std::mutex mutex;
  mutable std::map<std::thread::id, int> calls;
};

TEST(Shares, GiveEveryRankWork) {
  const Setting setting(square(2));
  Remeshing how = toCount(3300);
  how.ranks = 3;
  const CountingMetric metric;
  how.on(*setting.surface, metric);
  EXPECT_EQ(metric.calls.size(), 3U);
  // Each rank has sampled it at a share of the 1,700 vertices in several passes.
  for (const auto& [thread, calls] : metric.calls) EXPECT_GT(calls, 3000);
}

}  // namespace
}  // namespace mmpde::test
