#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "Probe.h"

namespace mmpde::test {
namespace {

InputMesh cylinderOfRadius(double radius, double shake = 0) {
  return grid(48, 24,
              [=](double u, double v) {
                return Vec3(radius * std::cos(2 * kPi * u), radius * std::sin(2 * kPi * u), 3 * v);
              },
              {true, false, shake});
}

/// |mean curvature| of torus().
double torusCurvature(const Vec3& x) {
  const double rho = x.head<2>().norm();
  return std::abs(1 + (rho - 2) / rho) / 2;
}

double torusFunction(const Vec3& x) {
  return std::pow(x.head<2>().norm() - 2, 2) + x[2] * x[2] - 1;
}

InputMesh lemniscateThroughItsCrossing() {
  return sampledCurve(120, true, [](double u) {
    const double t = 2 * kPi * u, scale = 1 + std::sin(t) * std::sin(t);
    return Vec3(2 * std::cos(t) / scale, std::sin(2 * t) / scale, 0);
  });
}

TEST(SampledMetric, InterpolatesLinearly) {
  const Probe probe(square(6, 0.2));
  const auto linear = [](const Vec3& x) { return 1 + x[0] + 2 * x[1]; };
  const auto weights = makeSampledMetric(probe.background(), probe.field(linear).values);
  std::vector<Tensor> given;
  for (const Vec3& x : probe.mesh.points) given.emplace_back(Vec3(linear(x), 2, 3).asDiagonal());
  const auto tensors = makeSampledMetric(probe.background(), given);
  ASSERT_EQ(weights->form(), Metric::Form::Scalar);
  ASSERT_EQ(tensors->form(), Metric::Form::Tensor);

  const Vec3 x = interpolate(probe.mesh, probe.mesh.points, {7, Vec3(0.2, 0.3, 0.5)});
  const SurfacePoint surfacePoint{x, x, 21};
  EXPECT_NEAR(weights->weight(surfacePoint, Vec3::UnitZ()), linear(x), 1e-12);
  EXPECT_TRUE(tensors->tensor(surfacePoint).isApprox(Tensor(Vec3(linear(x), 2, 3).asDiagonal())));
}

TEST(SampledMetric, ConstantValuesAreUniformAndKept) {
  const Probe probe(square(3));
  const Index count = probe.mesh.vertexCount();
  const auto metric = makeSampledMetric(probe.background(), std::vector<double>(count, 5));
  EXPECT_EQ(metric->form(), Metric::Form::Uniform);
  EXPECT_EQ(probe.weight(*metric, 0), 5);
  const std::vector<Tensor> stretched(count, Vec3(1, 4, 1).asDiagonal());
  EXPECT_EQ(makeSampledMetric(probe.background(), stretched)->form(), Metric::Form::Tensor);
}

TEST(FormulaMetric, NamesTheFirstPointWhereItIsUnusable) {
  const Probe probe(square(4));
  for (const double bad : {0.0, -1.0, std::nan(""), HUGE_VAL}) {
    try {
      makeFormulaMetric(
          probe.mesh, [&](const Vec3& x) { return x[1] > 0.6 ? bad : 1; }, "MetricFormula \"w\"");
      ADD_FAILURE() << "accepted " << bad;
    } catch (const InputError& error) {
      const std::string message = error.what();
      EXPECT_NE(message.find("MetricFormula \"w\""), std::string::npos);
      EXPECT_NE(message.find("point 15."), std::string::npos) << message;
    }
  }
}

TEST(ProximityMetric, HasTheConcentrationAsMeanDensityEvenIfThinnerThanAnElement) {
  const Probe probe(square(10, 0.2));
  for (const double width : {0.02, 0.15}) {
    const auto metric = makeProximityMetric(
        probe.mesh, [](const Vec3& x) { return x[0] - 0.47; }, width, 3);
    const auto at = [&](double x) { return metric->weight({Vec3(x, 0.5, 0)}, Vec3::UnitZ()); };
    EXPECT_NEAR(at(0.47), 1 + 2 / (width * std::sqrt(kPi / 2)), 0.02 * at(0.47));
    EXPECT_NEAR(at(0.47 + 3 * width), 1, 1e-4);
  }
}

TEST(ProximityMetric, SquaresTheDensityOnACurve) {
  const Probe probe(sampledCurve(50, false, [](double u) { return Vec3(u, 0, 0); }));
  const auto metric = makeProximityMetric(
      probe.mesh, [](const Vec3& x) { return x[0] - 0.5; }, 0.1, 2);
  EXPECT_NEAR(probe.meanDensity(*metric), 2, 1e-3);
}

TEST(ProximityMetric, IsUniformAwayFromTheMeshAndRefusesNoWidth) {
  const Probe probe(square(10));
  const auto far = [](const Vec3& x) { return x[0] - 5; };
  EXPECT_EQ(makeProximityMetric(probe.mesh, far, 0.1, 2)->form(), Metric::Form::Uniform);
  EXPECT_THROW(makeProximityMetric(probe.mesh, far, 0, 2), InputError);
}

TEST(KeepSizesMetric, MakesAGradedMeshEven) {
  const Probe surface(grid(30, 30, [](double u, double v) {
    return Vec3(std::exp(3 * u) * std::cos(3 * v), std::exp(3 * u) * std::sin(3 * v), 0);
  }));
  const Probe curve(sampledCurve(60, false, [](double u) { return Vec3(std::exp(5 * u), 0, 0); }));
  for (const Probe* probe : {&surface, &curve}) {
    const auto metric = makeKeepSizesMetric(probe->background(), 2);
    const Mesh& mesh = probe->mesh;
    Eigen::ArrayXd sizes(mesh.elementCount());
    for (Index e = 0; e < mesh.elementCount(); ++e) {
      double density = 0;
      for (const Index v : mesh.elements[e]) density += probe->density(*metric, v);
      sizes[e] = density * inputSize(mesh, e);
    }
    EXPECT_LT(sizes.maxCoeff() / sizes.minCoeff(), 1.5);  // The input's is over 100.
  }
}

TEST(EstimatedCurvature, IsExactOnAnIrregularSphereWhateverTheWinding) {
  InputMesh input = icosphere(3, 0.2);
  for (Vec3& x : input.points) x = 4 * x + Vec3(1e3, 0, 0);
  const Probe probe(withMixedWinding(input));
  const auto metric = makeCurvatureMetric(probe.background(), {0, false, 2});
  EXPECT_LT(probe.worstWeightError(*metric, [](const Vec3&) { return 0.25; }), 0.01);
}

TEST(EstimatedCurvature, FollowsATorusWithItsFloor) {
  const Probe probe(torus(160, 80, 0.2));
  const auto metric = makeCurvatureMetric(probe.background(), {0.5, false, 2});
  // The mean of |H| over this torus is 1/2.
  const auto expected = [](const Vec3& x) { return std::hypot(torusCurvature(x), 0.25); };
  EXPECT_LT(probe.worstWeightError(*metric, expected), 0.05);
}

TEST(EstimatedCurvature, StretchesAlongATubeUpToItsEnds) {
  const Probe probe(withMixedWinding(cylinderOfRadius(0.5, 0.2)));
  const auto metric = makeCurvatureMetric(probe.background(), {0.3, true, 2});
  for (Index v = 0; v < probe.mesh.vertexCount(); ++v) {
    const Tensor tensor = probe.tensor(*metric, v);
    const Vec3 outward = Vec3(probe.mesh.points[v][0], probe.mesh.points[v][1], 0).normalized();
    const Vec3 around = Vec3::UnitZ().cross(outward);
    ASSERT_NEAR(around.dot(tensor * around), std::hypot(2, 0.3), 0.1);
    ASSERT_NEAR(tensor(2, 2), 0.3, 0.03);
    ASSERT_NEAR(outward.dot(tensor * outward), std::sqrt(2 * 0.3), 0.1);
  }
}

TEST(EstimatedCurvature, DoesNotTakeCreasesOrCornersForCurvature) {
  const Probe cube(withMixedWinding(box(8, 0.2)));
  const Probe frame(sampledCurve(40, true, [](double u) {
    const Vec3 x(std::cos(2 * kPi * u), std::sin(2 * kPi * u), 0);
    return Vec3(x / x.lpNorm<1>());
  }));
  for (const Probe* probe : {&cube, &frame}) {
    for (const bool anisotropic : {false, true}) {
      EXPECT_EQ(makeCurvatureMetric(probe->background(), {0, anisotropic, 2})->form(),
                Metric::Form::Uniform);
    }
  }
}

TEST(EstimatedCurvature, IsSteadyOnANoisySphereAndPlane) {
  std::mt19937 random(3);
  std::normal_distribution<double> noise(0, 0.001);  // 3% of an edge.
  InputMesh sphere = icosphere(5, 0.1), plane = square(30, 0.1);
  for (Vec3& x : sphere.points) x *= 1 + noise(random);
  for (Vec3& x : plane.points) x[2] = noise(random);
  for (const InputMesh& input : {sphere, plane}) {
    const Probe probe(input);
    EXPECT_LT(probe.logSpread(*makeCurvatureMetric(probe.background(), {})), 0.15);
  }
}

TEST(EstimatedCurvature, FineDetailDoesNotOverrideTheFloor) {
  std::mt19937 random(3);
  std::normal_distribution<double> noise(0, 0.004);
  InputMesh input = torus(96, 48, 0.1);
  for (Vec3& x : input.points) x[2] += noise(random);
  const Probe probe(input);
  const auto spread = [&](double floor) {
    return probe.logSpread(*makeCurvatureMetric(probe.background(), {floor, false, 2}));
  };
  EXPECT_GT(spread(0.05), 1.3 * spread(0.3));
}

TEST(EstimatedCurvature, MeasuresAnUnevenHelix) {
  const Probe probe(sampledCurve(200, false, [](double u) {
    const double t = 10 * u + 0.02 * std::sin(700 * u);
    return Vec3(2 * std::cos(t), 2 * std::sin(t), t);
  }));
  const auto metric = makeCurvatureMetric(probe.background(), {0, true, 2});
  EXPECT_LT(probe.worstWeightError(*metric, [](const Vec3&) { return 0.4; }), 0.03);
}

TEST(ExactCurvature, MatchesATorusAndStaysPositiveWithNoFloor) {
  const Probe probe(torus(48, 32));
  const auto floored = makeCurvatureMetric(probe.background(), torusFunction, {0.5, false, 2});
  const auto expected = [](const Vec3& x) { return std::hypot(torusCurvature(x), 0.25); };
  EXPECT_LT(probe.worstWeightError(*floored, expected), 2e-3);
  const auto bare = makeCurvatureMetric(probe.background(), torusFunction, {0, false, 2});
  EXPECT_NEAR(bare->weight({Vec3(1, 0, 0)}, Vec3::UnitX()), 5e-5, 1e-5);
}

TEST(ExactCurvature, HasThePrincipalCurvaturesAsEigenvalues) {
  const Probe probe(torus(48, 32));
  const auto metric = makeCurvatureMetric(probe.background(), torusFunction, {0, true, 2});
  const Tensor expected = Vec3(std::sqrt(1.0 / 3), 1.0 / 3, 1).asDiagonal();
  EXPECT_TRUE(metric->tensor({Vec3(3, 0, 0)}).isApprox(expected, 1e-5));
}

TEST(ExactCurvature, IsUniformOnAPlaneAndOnASphere) {
  const Probe plane(square(5)), sphere(icosphere(2));
  const auto flat =
      makeCurvatureMetric(plane.background(), [](const Vec3& x) { return x[2]; }, {0, false, 2});
  const auto round = makeCurvatureMetric(
      sphere.background(), [](const Vec3& x) { return x.squaredNorm() - 1.1; }, {0, false, 2});
  EXPECT_EQ(flat->form(), Metric::Form::Uniform);
  EXPECT_EQ(round->form(), Metric::Form::Uniform);
  EXPECT_NEAR(sphere.weight(*round, 0), 1 / std::sqrt(1.1), 1e-5);
}

TEST(ExactCurvature, FallsToItsFloorAtTheCrossingOfALemniscate) {
  const Probe probe(lemniscateThroughItsCrossing());
  const auto phi = [](const Vec3& x) {
    return std::pow(x.head<2>().squaredNorm(), 2) - 4 * (x[0] * x[0] - x[1] * x[1]);
  };
  const auto metric = makeCurvatureMetric(probe.background(), phi, {0.3, false, 2});
  const double floor = 0.3 * 3 * kPi / 10.488;  // It turns by 3 pi in all, over that length.
  for (const double r : {0.0, 1e-12, 1e-9, 1e-6, 1e-4, 1e-2, 0.5}) {
    const double angle = std::acos(r * r / 4) / 2;
    const SurfacePoint surfacePoint{r * Vec3(std::cos(angle), std::sin(angle), 0)};
    EXPECT_NEAR(metric->weight(surfacePoint, Vec3(1, 0.9, 0)), std::hypot(0.75 * r, floor), 1e-3)
        << r;
  }
}

}  // namespace
}  // namespace mmpde::test
