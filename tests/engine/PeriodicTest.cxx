#include <gtest/gtest.h>

#include <random>

#include "ParallelRanks.h"
#include "Promises.h"
#include "engine/parallel/Piece.h"

namespace mmpde::test {
namespace {

FeatureOptions periodicBoundary() {
  FeatureOptions options;
  options.boundary = FeatureRule::Periodic;
  return options;
}

/// A smooth distortion of the unit cube, the same on opposite faces, which stay in their planes.
InputMesh warped(InputMesh mesh) {
  for (Vec3& point : mesh.points) {
    const Eigen::Array3d wave = (2 * kPi * point).array().sin();
    point += (0.08 * wave * (1 + 0.1 * wave.sum())).matrix();
  }
  return mesh;
}

/// Periodic in x and y. Its diagonals make opposite sides slide opposite ways if they are free.
InputMesh eggBox(int cells) {
  InputMesh mesh = warped(square(cells));
  for (Vec3& point : mesh.points) {
    point.z() = 0.05 * std::sin(2 * kPi * point.x() + 1) * std::cos(2 * kPi * point.y() + 0.5);
  }
  return mesh;
}

struct Match {
  int pairs = 0;
  double mismatch = 0;
  double largestMove = 0;
};

/// Of the points that started one unit apart along an axis.
Match matchAlong(int axis, const std::vector<Vec3>& before, const std::vector<Vec3>& after) {
  Match match;
  for (std::size_t a = 0; a < before.size(); ++a) {
    for (std::size_t b = 0; b < before.size() && before[a][axis] < 1e-4; ++b) {
      if ((before[b] - before[a] - Vec3::Unit(axis)).norm() > 1e-4) continue;
      ++match.pairs;
      const Vec3 move = after[a] - before[a];
      match.mismatch = std::max(match.mismatch, (after[b] - before[b] - move).norm());
      match.largestMove = std::max(match.largestMove, move.norm());
    }
  }
  return match;
}

void expectPeriodic(const InputMesh& input, int axes, int pairs) {
  const Setting setting(input, periodicBoundary());
  const FlowResult result = setting.run();
  expectSound(setting, result, 0.002);
  EXPECT_EQ(result.status, Status::Converged);
  for (int axis = 0; axis < axes; ++axis) {
    const Match match = matchAlong(axis, setting.mesh.points, positionsOf(result));
    EXPECT_EQ(match.pairs, pairs);
    EXPECT_LT(match.mismatch, 1e-14);
    EXPECT_GT(match.largestMove, 0.03);
  }
}

TEST(Periodic, OppositeSidesMoveAsOneWhereSlidingWouldPartThem) {
  expectPeriodic(eggBox(20), 2, 21);
  const Setting sliding(eggBox(20));
  EXPECT_GT(matchAlong(0, sliding.mesh.points, positionsOf(sliding.run())).mismatch, 0.01);
}

TEST(Periodic, TheFacesOfAClosedCellMatchInThreeDirections) {
  InputMesh cell = box(8);
  for (Vec3& point : cell.points) point = (point * 8).array().round() / 8;
  expectPeriodic(warped(cell), 3, 81);
}

TEST(Periodic, APipeIsPeriodicAlongItsAxisOnly) {
  const auto pipe = [](double u, double v) {
    const double angle = 2 * kPi * u + 0.2 * std::sin(4 * kPi * u);
    return Vec3(v, 0.3 * std::cos(angle), 0.3 * std::sin(angle));
  };
  const InputMesh input = grid(40, 16, pipe, {true, false});
  expectPeriodic(input, 1, 40);
  const Setting setting(input, periodicBoundary());
  EXPECT_EQ(setting.features.partners.members().size(), 80U);
}

TEST(Periodic, SidesMatchToSixDigitsAndPinsHoldPartners) {
  InputMesh input = eggBox(20);
  std::mt19937 random(1);
  for (Vec3& point : input.points) {
    for (double& x : point) x += 2e-6 * (random() / 4294967296.0 - 0.5);
  }
  expectPeriodic(input, 2, 21);

  const Mesh mesh = weld(input);
  FeatureOptions options = periodicBoundary();
  options.pinned.resize(mesh.points.size());
  options.pinned[mesh.vertexOfPoint[5]] = 1;
  const Features features = findFeatures(mesh, options);
  EXPECT_EQ(features.kinds[mesh.vertexOfPoint[20 * 21 + 5]], VertexKind::Held);
  EXPECT_EQ(features.kinds[mesh.vertexOfPoint[20 * 21 + 6]], VertexKind::Sliding);
}

TEST(Periodic, TheOutlineOfAPlaneCellMatchesUnderAMetricThatDoesNot) {
  std::vector<Vec3> points(40);
  for (int i = 0; i < 10; ++i) {
    points[i] = {i / 10.0, 0, 0};
    points[10 + i] = {1, i / 10.0, 0};
    points[20 + i] = {1 - i / 10.0, 1, 0};
    points[30 + i] = {0, 1 - i / 10.0, 0};
  }
  struct TowardsOneCorner final : Metric {
    Form form() const override { return Form::Scalar; }
    double weight(const SurfacePoint& surfacePoint, const Vec3& /*direction*/) const override {
      return 1 + 20 * surfacePoint.position.x() * surfacePoint.position.y();
    }
  };
  const Setting setting(polyline(points, true), periodicBoundary());
  const std::vector<Vec3> after = positionsOf(setting.run({}, TowardsOneCorner()));
  for (const int axis : {0, 1}) {
    const Match match = matchAlong(axis, setting.mesh.points, after);
    EXPECT_EQ(match.pairs, 11);
    EXPECT_LT(match.mismatch, 1e-14);
    EXPECT_GT(match.largestMove, 0.03);
  }
}

TEST(Periodic, AMeshWithoutPartnersIsRefused) {
  EXPECT_THROW(Setting(icosphere(2), periodicBoundary()), InputError);
  EXPECT_NO_THROW(Setting(polyline({{0, 0, 0}, {0.3, 0.1, 0}, {1, 0, 0}}), periodicBoundary()));
}

TEST(Periodic, PartnersOnDifferentRanksMoveAsOne) {
  const InputMesh whole = eggBox(30);
  const double serialEnergy = Setting(whole, periodicBoundary()).run().final.energy;
  std::vector<Vec3> after(whole.points.size());
  onRanks(4, [&](Communicator& communicator) {
    InputPiece own = pieceOf(whole, communicator, [](const Vec3& centre, Index) {
      return centre.x() < 0.4 ? 0 : centre.y() < 0.5 ? 1 : 3;
    });
    const Piece piece(own.input, nullptr);
    const Mesh& mesh = piece.mesh();
    const Features features = findFeatures(mesh, periodicBoundary());
    const auto surface = makeInputSurface(mesh, features);
    const FlowResult result =
        flow({mesh, features}, *surface, UniformMetric(), makeGuards(*surface, {}), {});
    EXPECT_EQ(result.status, Status::Converged);
    EXPECT_NEAR(result.final.energy / serialEnergy, 1, 0.002);
    for (std::size_t point = 0; point < own.wholePoints.size(); ++point) {
      const Index vertex = mesh.vertexOfPoint[point];
      if (vertex < mesh.ownedVertices)
        after[own.wholePoints[point]] = result.surfacePoints[vertex].position;
    }
  });
  for (const int axis : {0, 1}) {
    const Match match = matchAlong(axis, whole.points, after);
    EXPECT_LT(match.mismatch, 1e-14);
    EXPECT_GT(match.largestMove, 0.03);
  }
}

}  // namespace
}  // namespace mmpde::test
