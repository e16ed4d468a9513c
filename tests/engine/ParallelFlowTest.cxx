#include <gtest/gtest.h>

#include <cmath>

#include "ParallelRanks.h"
#include "Shapes.h"
#include "engine/flow/Flow.h"
#include "engine/metric/Metric.h"
#include "engine/parallel/Piece.h"

namespace mmpde::test {
namespace {

using MetricMaker = std::function<std::unique_ptr<Metric>(const BackgroundMesh&)>;

std::unique_ptr<Metric> uniformMetricOn(const BackgroundMesh& /*background*/) {
  return std::make_unique<UniformMetric>();
}

FlowResult flowOnInput(const Mesh& mesh, const MetricMaker& makeMetric, const Checkpoint* resume) {
  const Features features = findFeatures(mesh, {});
  FlowOptions options;
  options.finalTime = 10;
  options.resume = resume;
  const auto surface = makeInputSurface(mesh, features);
  return flow({mesh, features}, *surface, *makeMetric({mesh, features}), makeGuards(*surface, {}),
              options);
}

/// Returns how often the halo had to grow.
int expectLikeSerial(const InputMesh& whole, int ranks, const RankOfCell& rankOf,
                     const MetricMaker& makeMetric = uniformMetricOn) {
  const FlowResult serial = flowOnInput(weld(whole), makeMetric, nullptr);
  EXPECT_LT(serial.final.energy, 0.98 * serial.initial.energy);
  int growths = 0;
  onRanks(ranks, [&](Communicator& communicator) {
    InputPiece own = pieceOf(whole, communicator, rankOf);
    Piece piece(own.input, nullptr);
    FlowResult result = flowOnInput(piece.mesh(), makeMetric, nullptr);
    while (result.status == Status::OutgrewHalo) {
      if (communicator.rank() == 0) ++growths;
      result.surfacePoints.resize(piece.mesh().trackedVertices);
      piece.grow(result.surfacePoints, &SurfacePoint::halfEdge);
      result = flowOnInput(piece.mesh(), makeMetric, &result);
    }
    EXPECT_NEAR(result.initial.energy / serial.initial.energy, 1, 1e-6);
    EXPECT_NEAR(result.final.energy / serial.final.energy, 1, 0.005);
    EXPECT_LE(result.shapeError, GuardOptions().shapeTolerance);

    std::vector<SurfacePoint> owners = result.surfacePoints;
    piece.mesh().partition.share(owners);
    for (Index v = 0; v < piece.mesh().trackedVertices; ++v) {
      ASSERT_EQ(result.surfacePoints[v].position, owners[v].position);
      ASSERT_LT((result.surfacePoints[v].foot - owners[v].foot).norm(), 1e-9);
    }
  });
  return growths;
}

TEST(ParallelFlow, ReachesTheSerialEnergy) {
  expectLikeSerial(torus(96, 20, 0.2), 3, wedges(3));
  expectLikeSerial(box(12, 0.2), 3, [](const Vec3& c, Index) { return c.sum() > 1.4 ? 2 : 0; });
}

TEST(ParallelFlow, EstimatesTheSerialMetric) {
  expectLikeSerial(torus(96, 20, 0.2), 2, wedges(2), [](const BackgroundMesh& background) {
    return makeCurvatureMetric(background, {0.3, true, 2});
  });
}

TEST(ParallelFlow, ResumesWhenVerticesOutrunTheHalo) {
  const auto graded = [](double u, double v) { return Vec3(12 * std::pow(u, 1.7), v, 0); };
  EXPECT_GT(expectLikeSerial(grid(160, 8, graded), 2,
                             [](const Vec3& centre, Index) { return centre[0] > 3.5; }),
            0);

  std::vector<Vec3> circle(600);
  for (int i = 0; i < 600; ++i) {
    const double angle = 2 * kPi * std::pow(i / 600.0, 1.5);
    circle[i] = {std::cos(angle), std::sin(angle), 0};
  }
  EXPECT_GT(expectLikeSerial(polyline(circle, true), 4, wedges(4)), 0);
}

}  // namespace
}  // namespace mmpde::test
