#include <gtest/gtest.h>

#include "Promises.h"
#include "engine/mesh/Nearest.h"

namespace mmpde::test {
namespace {

/// A mesh of the same surface as a source, with other vertices and elements.
struct OtherMesh {
  OtherMesh(const InputMesh& input, const Mesh& source)
      : mesh(weld(input)), features(findFeatures(mesh, {})) {
    for (Vec3& point : mesh.points) {
      Barycentric best = nearestOn(source, source.points, 0, point);
      for (Index element = 1; element < source.elementCount(); ++element) {
        const Barycentric at = nearestOn(source, source.points, element, point);
        if (at.squaredDistance < best.squaredDistance) best = at;
      }
      point = interpolate(source, source.points, best);
      surfacePoints.push_back({point, point, 3 * best.element});
    }
  }

  FlowMesh moving() const { return {mesh, features, &surfacePoints}; }

  Mesh mesh;
  Features features;
  std::vector<SurfacePoint> surfacePoints;
};

/// Objects to one vertex whenever it has moved, or whatever it does.
class OneVertexGuard final : public Guard {
 public:
  explicit OneVertexGuard(bool isStubborn) : isStubborn_(isStubborn) {}
  const char* name() const override { return "one vertex"; }
  void restart(const Problem& /*problem*/, const State& /*state*/) override {}
  std::vector<Violation> check(const Trial& trial) override {
    if (!isStubborn_ && trial.state.points[0] == trial.accepted.points[0]) return {};
    return {{0, 0.5F, kCrossing}};
  }

 private:
  bool isStubborn_;
};

TEST(FlowMesh, OneListOfGuardsServesMeshesOfAnySizeOnOneSource) {
  const Setting source(icosphere(3));
  const Guards guards = makeGuards(*source.surface, {0.05});
  for (const int level : {2, 4, 2}) {
    const OtherMesh other(icosphere(level, 0.2), source.mesh);
    const FlowResult result = flow(other.moving(), *source.surface, UniformMetric(), guards, {});
    EXPECT_EQ(result.status, Status::Converged);
    EXPECT_LT(result.final.qeq - 1, (result.initial.qeq - 1) / 2);
    ASSERT_EQ(result.surfacePoints.size(), other.surfacePoints.size());
    for (const SurfacePoint& surfacePoint : result.surfacePoints) {
      const Barycentric at = nearestOn(source.mesh, source.mesh.points, surfacePoint.halfEdge / 3,
                                       surfacePoint.position);
      EXPECT_LT(at.squaredDistance, 1e-20);
    }
  }
}

TEST(FlowMesh, AFewLongStepsGetMostOfTheGain) {
  const Setting setting(square(30, 0.24));
  const FlowResult rest = setting.run();
  RunOptions options;
  options.startsWithLongSteps = true;
  options.mostSteps = 2;
  const FlowResult result = setting.run(options);
  EXPECT_EQ(result.history.size(), 3U);
  EXPECT_EQ(result.stall, Stall::StepLimit);
  EXPECT_LT(result.final.energy - rest.final.energy,
            0.25 * (rest.initial.energy - rest.final.energy));
}

TEST(FlowMesh, FollowsASlowFrontInOneStepAndAFastOneInMore) {
  const Setting setting(square(30));
  const Guards guards = makeGuards(*setting.surface, {});
  const auto frontAt = [&](double place) {
    const auto weight = [place](const Vec3& x) {
      return 1 + 5 * std::exp(-60 * std::pow(x.x() - place, 2));
    };
    return makeFormulaMetric(setting.mesh, weight, "w");
  };
  const FlowResult first = setting.run({}, *frontAt(0.4));
  Mesh mesh = setting.mesh;
  mesh.points = positionsOf(first);
  const auto anew = makeInputSurface(mesh, setting.features);
  for (const double edges : {0.1, 5.0}) {
    const auto metric = frontAt(0.4 + edges / 30);
    const FlowResult next =
        flow({mesh, setting.features, &first.surfacePoints}, *setting.surface, *metric, guards, {});
    EXPECT_EQ(next.status, Status::Converged);
    EXPECT_EQ(next.history.size() == 2, edges < 1);
    const std::vector<Vec3> rest =
        positionsOf(flow({mesh, setting.features}, *anew, *metric, makeGuards(*anew, {}), {}));
    EXPECT_LT(rmsDistance(positionsOf(next), rest), 0.25 * rmsDistance(mesh.points, rest)) << edges;
  }
}

TEST(FlowMesh, RefinementTravelsWithItsVertices) {
  const Setting setting(square(20));
  std::vector<double> refinement;
  for (const Vec3& point : setting.mesh.points) refinement.push_back(1 + 3 * point.x());
  const FlowResult result =
      flow({setting.mesh, setting.features, nullptr, &refinement}, *setting.surface,
           UniformMetric(), makeGuards(*setting.surface, {}), {});
  const Index middle = setting.mesh.vertexOfPoint[10 * 21 + 10];
  EXPECT_GT(result.surfacePoints[middle].position.x(), 0.53);
  EXPECT_NEAR(result.metric[middle], 2.5, 1e-12);
}

TEST(Guards, AnAddedGuardHoldsItsVertexAndNoOther) {
  const Setting setting(icosphere(3, 0.2));
  Guards guards = makeGuards(*setting.surface, {});
  guards.push_back(std::make_unique<OneVertexGuard>(false));
  const FlowResult result =
      flow({setting.mesh, setting.features}, *setting.surface, UniformMetric(), guards, {});
  EXPECT_EQ(result.surfacePoints[0].position, setting.mesh.points[0]);
  EXPECT_LT(result.final.energy, 1.01 * setting.run().final.energy);
}

TEST(Guards, OneThatNeverAgreesStallsTheRunWithTheMeshUnchanged) {
  const Setting setting(icosphere(2, 0.2));
  Guards guards = makeGuards(*setting.surface, {});
  guards.push_back(std::make_unique<OneVertexGuard>(true));
  const FlowResult result =
      flow({setting.mesh, setting.features}, *setting.surface, UniformMetric(), guards, {});
  EXPECT_EQ(result.status, Status::Stalled);
  EXPECT_EQ(result.stall, Stall::Guards);
  EXPECT_EQ(positionsOf(result), setting.mesh.points);
}

}  // namespace
}  // namespace mmpde::test
