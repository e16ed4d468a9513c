#include <gtest/gtest.h>

#include <thread>

#include "Promises.h"
#include "engine/Adapt.h"
#include "engine/Threads.h"
#include "engine/metric/Metric.h"

namespace mmpde::test {
namespace {

FeatureOptions withoutCreases() {
  FeatureOptions options;
  options.features = FeatureRule::Ignore;
  return options;
}

RunOptions withTolerance(double tolerance) {
  RunOptions options;
  options.shapeTolerance = tolerance;
  return options;
}

InputMesh gradedLoop(int count, const std::function<Vec3(double)>& at) {
  std::vector<Vec3> points(count);
  for (int i = 0; i < count; ++i) points[i] = at(2 * kPi * std::pow(i / double(count), 1.4));
  return polyline(points, true);
}

/// On an edge from (2, 0, 0) to (3, 0, 0).
InputMesh loneTriangle(const Vec3& apex) {
  InputMesh triangle;
  triangle.points = {{2, 0, 0}, {3, 0, 0}, apex};
  triangle.corners = {0, 1, 2};
  return triangle;
}

double onRing(const Vec3& x) { return std::pow(2 - x.head<2>().norm(), 2) + x.z() * x.z() - 1; }

TEST(Flow, EvensOutACircle) {
  const Setting setting(gradedLoop(80, [](double t) { return Vec3(std::cos(t), std::sin(t), 0); }),
                        {}, [](const Vec3& x) { return x.squaredNorm() - 1; });
  const FlowResult result = setting.run();
  EXPECT_EQ(result.status, Status::Converged);
  EXPECT_LT(result.final.qeq, 1.00001);
  for (const SurfacePoint& surfacePoint : result.surfacePoints)
    EXPECT_NEAR(surfacePoint.position.norm(), 1, 1e-12);
}

TEST(Flow, EvensOutAStraightLine) {
  std::vector<Vec3> points(11);
  for (int i = 0; i <= 10; ++i) points[i] = {i * i / 100.0, 0, 0};
  const FlowResult result = Setting(polyline(points)).run();
  EXPECT_EQ(result.status, Status::Converged);
  EXPECT_LT(result.final.qeq, 1.001);
}

TEST(Flow, PassesThroughTheLemniscatesCrossing) {
  const auto at = [](double t) -> Vec3 {
    return Vec3(2 * std::cos(t), std::sin(2 * t), 0) / (1 + std::pow(std::sin(t), 2));
  };
  const Setting setting(gradedLoop(90, at), withoutCreases(), [](const Vec3& x) {
    return std::pow(x.squaredNorm(), 2) - 4 * (x.x() * x.x() - x.y() * x.y());
  });
  const FlowResult result = setting.run(withTolerance(1));
  EXPECT_LT(result.final.qeq, 1.003);
  int crossed = 0;
  for (Index v = 0; v < setting.mesh.vertexCount(); ++v) {
    crossed += result.surfacePoints[v].position.x() * setting.mesh.points[v].x() < 0;
  }
  EXPECT_GT(crossed, 4);
}

TEST(Flow, TellsRestFromFinalTimeFromAStall) {
  const Setting setting(torus(40, 20, 0.2), withoutCreases(), onRing);
  RunOptions options;
  EXPECT_EQ(setting.run(options).status, Status::Converged);
  options.finalTime = 1e-4;
  const FlowResult early = setting.run(options);
  EXPECT_EQ(early.status, Status::ReachedFinalTime);
  EXPECT_EQ(early.history.back().time, 1e-4);

  // Long triangles around the tube gain area by wrinkling, until they meet the fold test.
  const Setting wrinkling(torus(120, 12, 0.24), withoutCreases(), onRing);
  options.finalTime = 1;
  options.shapeTolerance = 0.1;
  const FlowResult stalled = wrinkling.run(options);
  EXPECT_EQ(stalled.status, Status::Stalled);
  EXPECT_EQ(newFolds(wrinkling.mesh, positionsOf(stalled)), 0);
}

TEST(Flow, EndsAtOnceFromRest) {
  InputMesh input = icosphere(3);
  const Setting first(input);
  const std::vector<Vec3> rest = positionsOf(first.run());
  for (std::size_t i = 0; i < input.points.size(); ++i)
    input.points[i] = rest[first.mesh.vertexOfPoint[i]];
  const Setting setting(input);
  for (const double finalTime : {1e-9, 1e-6, 1e-4, 1e-2, 1.0, 1e6}) {
    RunOptions options;
    options.finalTime = finalTime;
    const FlowResult result = setting.run(options);
    EXPECT_NE(result.status, Status::Stalled) << finalTime;
    EXPECT_LE(result.history.size(), 4U) << finalTime;
  }
}

TEST(Flow, MeetsAStrongMetricWithAnyTheta) {
  const Setting setting(icosphere(4), withoutCreases(),
                        [](const Vec3& x) { return x.squaredNorm() - 1; });
  // Edges are to be 16 times shorter on a cap.
  const auto weight = [](const Vec3& x) {
    const double arc = std::acos(std::clamp(0.5 * x.z() - 0.866 * x.y(), -1.0, 1.0));
    return std::sqrt((std::tanh((kPi / 6 - arc) * 20 / kPi) + 1) / 2 + std::pow(16, -4));
  };
  const auto metric = makeFormulaMetric(setting.mesh, weight, "w");
  for (const double theta : {0.01, 1e-3, 1e-6}) {
    RunOptions options = withTolerance(1);
    options.theta = theta;
    const FlowResult result = setting.run(options, *metric);
    EXPECT_NE(result.status, Status::Stalled) << theta;
    double variance = 0;
    for (const double size : result.equidistribution) variance += (size - 1) * (size - 1);
    EXPECT_LT(std::sqrt(variance / setting.mesh.elementCount()), 0.05) << theta;
    const std::vector<Vec3> points = positionsOf(result);
    const auto facesInward = [&](const auto& v) {
      return areaNormal(points, v).dot(points[v[0]]) <= 0;
    };
    EXPECT_EQ(
        std::count_if(setting.mesh.elements.begin(), setting.mesh.elements.end(), facesInward), 0);
  }
}

TEST(Flow, AStallIsWarnedOfWithItsCause) {
  const InputMesh input = torus(120, 12, 0.24);
  const MeshBlock block{
      {input.points.data(), ValueType::Float64, static_cast<std::int64_t>(input.points.size()), 3},
      {{{input.corners.data(), ValueType::Int32, input.cellCount(), 3}}}};
  Options options;
  setOption(options, "Surface", "Formula");
  setOption(options, "SurfaceFormula", "(2-sqrt(x^2+y^2))^2+z^2-1");
  setOption(options, "Features", "Ignore");
  options.shapeTolerance = 0.1;
  const std::vector<std::string> warnings = adapt({{block}}, options).warnings;
  ASSERT_FALSE(warnings.empty());
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "stalled: many vertices can only go on by folding",
                      warnings[0]);
}

TEST(Flow, OnlyMeasuresAtTimeZero) {
  const Setting setting(icosphere(2, 0.2), {}, [](const Vec3& x) { return x.norm() - 1.01; });
  RunOptions options;
  options.finalTime = 0;
  const FlowResult result = setting.run(options);
  EXPECT_EQ(positionsOf(result), setting.mesh.points);
  EXPECT_EQ(result.history.size(), 1U);
  EXPECT_GT(result.final.qali, 1.1);
}

TEST(Flow, SlidesAlongATightTolerance) {
  const Setting setting(icosphere(3, 0.24), withoutCreases());
  const FlowResult loose = setting.run(withTolerance(0.1)),
                   tight = setting.run(withTolerance(6e-4));
  expectSound(setting, tight, 6e-4);
  EXPECT_EQ(loose.heldByTolerance, 0);
  EXPECT_GT(tight.heldByTolerance, 0.2);
  EXPECT_GT(tight.initial.energy - tight.final.energy,
            0.5 * (loose.initial.energy - loose.final.energy));
}

TEST(Flow, MovesOnFlatPartsAtToleranceZero) {
  const Setting setting(box(8, 0.24));
  const FlowResult result = setting.run(withTolerance(0));
  expectSound(setting, result, 0);
  EXPECT_LT(result.final.energy, 0.95 * result.initial.energy);
}

TEST(Flow, ImprovesAroundPolesThatAreAtTheWorstAlignment) {
  const auto globe = [](double u, double v) {
    const double ring = v == 0 || v == 1 ? 0 : std::sin(kPi * v);
    return Vec3(ring * std::cos(2 * kPi * u), ring * std::sin(2 * kPi * u), std::cos(kPi * v));
  };
  const FlowResult result = Setting(grid(48, 47, globe, {true, false})).run();
  EXPECT_LT(result.final.energy, 0.9 * result.initial.energy);
  EXPECT_LE(result.final.qali, result.initial.qali);
}

TEST(Flow, OpensCollapsedAndUpsideDownTriangles) {
  for (const double past : {0.0, -1e-4, 0.02}) {
    InputMesh input = square(10);
    const Vec3 onEdge = (input.points[61] + input.points[72]) / 2;
    input.points[60] = onEdge + Vec3(0.1 * past, 0, 0);
    const Setting setting(input);
    const FlowResult result = setting.run();
    EXPECT_EQ(result.collapsedElements, 0) << past;
    EXPECT_LT(result.final.qali, 1.5) << past;
    for (const auto& element : setting.mesh.elements) {
      ASSERT_GT(areaNormal(positionsOf(result), element).z() *
                    areaNormal(setting.mesh.points, setting.mesh.elements[0]).z(),
                0);
    }
  }
}

TEST(Flow, HoldsWhatCannotBeOpenedAndImprovesTheRest) {
  InputMesh input = square(10, 0.24);
  append(input, loneTriangle({4, 0, 0}));
  const FlowResult result = Setting(input).run();
  EXPECT_EQ(result.collapsedElements, 1);
  EXPECT_LT(result.final.energy, 0.95 * result.initial.energy);
}

TEST(Flow, IsNotStoppedByASliverThatDominatesTheEnergy) {
  InputMesh input = square(20, 0.24);
  const FlowResult alone = Setting(input).run();
  append(input, loneTriangle({3, 1e-5, 0}));
  FlowResult both = Setting(input).run();
  std::sort(both.alignment.begin(), both.alignment.end());
  EXPECT_NEAR(both.alignment[799], alone.final.qali, 0.02);
}

TEST(Flow, KeepsSinglePrecisionOnlyWhereItIsEnough) {
  for (const double offset : {0.0, 4e6}) {
    InputMesh input = square(12, 0.2);
    input.singlePrecision = true;
    for (Vec3& point : input.points) {
      for (double& x : point) x = std::round(4 * 40 * x) / 4 + offset;
    }
    const Setting setting(input);
    const FlowResult result = setting.run();
    expectSound(setting, result, 0.002);
    EXPECT_EQ(result.singlePrecision, offset == 0);
    const double x = result.surfacePoints[70].position.x();
    EXPECT_EQ(x == static_cast<float>(x), offset == 0);
  }
}

TEST(Flow, GivesTheSameBitsOnAnyNumberOfThreads) {
  const Setting setting(torus(90, 45, 0.24));
  std::array<FlowResult, 2> results;
  for (const int threads : {1, 2})
    withThreads(threads, [&] { results[threads - 1] = setting.run(); });
  EXPECT_EQ(positionsOf(results[0]), positionsOf(results[1]));
}

TEST(Flow, DoesNotDependOnUnits) {
  InputMesh input = torus(30, 16, 0.2);
  const Setting base(input);
  const std::vector<Vec3> expected = positionsOf(base.run());
  for (const double scale : {1e-20, 1e20}) {
    InputMesh scaled = input;
    for (Vec3& point : scaled.points) point *= scale;
    std::vector<Vec3> points = positionsOf(Setting(scaled).run());
    for (Vec3& point : points) point /= scale;
    EXPECT_LT(rmsDistance(points, expected), 0.01 * rmsDistance(base.mesh.points, expected));
  }
}

TEST(Flow, KeepsAwayFromWhereTheMetricIsUndefined) {
  const Setting setting(square(10));
  const auto isInHole = [](const Vec3& x) { return (x - Vec3(0.55, 0.53, 0)).norm() < 0.04; };
  const auto metric = makeFormulaMetric(
      setting.mesh,
      [&](const Vec3& x) {
        return isInHole(x) ? -1 : 1 / (0.02 + (x - Vec3(0.55, 0.53, 0)).squaredNorm());
      },
      "w");
  const FlowResult result = setting.run({}, *metric);
  expectSound(setting, result, 0.002);
  EXPECT_LT(result.final.qeq, 0.7 * result.initial.qeq);
  for (const SurfacePoint& surfacePoint : result.surfacePoints)
    EXPECT_FALSE(isInHole(surfacePoint.position));
}

TEST(Flow, AbortsWithAValidMesh) {
  const Setting setting(torus(40, 20, 0.24));
  RunOptions options;
  double last = 0;
  options.progress = [&](double done) {
    EXPECT_GE(done, std::exchange(last, done));
    return done < 0.2;
  };
  const FlowResult result = setting.run(options);
  EXPECT_EQ(result.status, Status::Aborted);
  EXPECT_LT(result.final.energy, result.initial.energy);
  expectSound(setting, result, 0.002);
}

TEST(Threads, LongLoopsCanBeInterrupted) {
  const auto endless = [] {
    for (;;) forEachTask(64, [](Index) { std::this_thread::yield(); });
  };
  EXPECT_FALSE(runInterruptibly([] { return false; }, endless));
  EXPECT_TRUE(runInterruptibly([] { return true; }, [] {}));
}

}  // namespace
}  // namespace mmpde::test
