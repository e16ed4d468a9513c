#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "Probe.h"
#include "engine/Threads.h"
#include "engine/metric/FieldVariation.h"

namespace mmpde::test {
namespace {

enum class FieldKind { Gradient, Hessian, AnisotropicHessian };
constexpr std::array kFieldKindNames{"Gradient", "Hessian", "Anisotropic"};

double wavyFront(const Vec3& x) { return std::tanh(15 * (x[2] - 0.3 * std::sin(3 * x[0]))); }
double straightFront(const Vec3& x) { return std::tanh(20 * (x[0] - 0.5)); }

class FieldMetrics : public testing::TestWithParam<FieldKind> {
 protected:
  static std::unique_ptr<Metric> make(const Probe& probe, const Field& field,
                                      double concentration = 2) {
    const FieldOptions options{concentration, GetParam() == FieldKind::AnisotropicHessian, 2};
    return GetParam() == FieldKind::Gradient
               ? makeGradientMetric(probe.background(), field, options)
               : makeHessianMetric(probe.background(), field, options);
  }

  /// Relative, at the worst point.
  static double difference(const Probe& a, const Metric& onA, const Probe& b, const Metric& onB) {
    Eigen::ArrayXd differences(a.mesh.vertexCount());
    for (Index v = 0; v < a.mesh.vertexCount(); ++v) {
      const Tensor first = a.tensor(onA, v);
      const Tensor second = b.tensor(onB, b.mesh.vertexOfPoint[a.mesh.pointOfVertex[v]]);
      differences[v] = (first - second).norm() / first.norm();
    }
    return differences.maxCoeff<Eigen::PropagateNaN>();
  }
};

TEST_P(FieldMetrics, MeanDensityIsTheConcentration) {
  const Probe surface(square(40, 0.2));
  const Probe curve(sampledCurve(100, false, [](double u) { return Vec3(u, u * u, 0); }));
  for (const Probe* probe : {&surface, &curve}) {
    for (const double concentration : {1.0, 1.2, 2.0, 6.0}) {
      const auto metric = make(*probe, probe->field(straightFront), concentration);
      EXPECT_NEAR(probe->meanDensity(*metric), concentration, 1e-5);
    }
  }
}

TEST_P(FieldMetrics, UnitsOffsetPositionAndWindingDoNotMatter) {
  const InputMesh input = icosphere(4, 0.2);
  InputMesh moved = withMixedWinding(input);
  for (Vec3& x : moved.points) x = 1e-4 * x + Vec3(3, 0, 0);
  const Probe plain(input), other(moved);
  const auto expected = make(plain, plain.field(wavyFront));
  for (const double scale : {-1e-200, 1e250}) {
    const Field field = other.field(
        [&](const Vec3& x) { return scale * (300 + wavyFront((x - Vec3(3, 0, 0)) / 1e-4)); });
    EXPECT_LT(difference(plain, *expected, other, *make(other, field)), 0.01);
  }
}

TEST_P(FieldMetrics, ThreadsDoNotMatter) {
  const Probe probe(icosphere(5, 0.2));
  std::unique_ptr<Metric> one, two;
  withThreads(1, [&] { one = make(probe, probe.field(wavyFront)); });
  withThreads(2, [&] { two = make(probe, probe.field(wavyFront)); });
  EXPECT_EQ(difference(probe, *one, probe, *two), 0);
}

TEST_P(FieldMetrics, ConstantLinearAndAllMaskedFieldsAreUniform) {
  const auto linear = [](const Vec3& x) { return 500 + x.dot(Vec3(1, -2, 0.5)); };
  for (const InputMesh& input : {square(12, 0.2), icosphere(3, 0.2), box(5, 0.2)}) {
    const Probe probe(input);
    Field rounded = probe.field([&](const Vec3& x) { return static_cast<float>(linear(x)); });
    rounded.precision = 1.2e-7;
    for (const Field& field :
         {probe.field([](const Vec3&) { return 0; }), probe.field([](const Vec3&) { return 0.7; }),
          probe.field([](const Vec3&) { return std::nan(""); }), probe.field(linear), rounded}) {
      EXPECT_EQ(make(probe, field)->form(), Metric::Form::Uniform);
    }
  }
}

TEST_P(FieldMetrics, NoiseAloneGathersNothingAndDoesNotHideAFront) {
  const Probe probe(square(50, 0.2));
  std::mt19937 random(5);
  std::normal_distribution<double> noise(0, 0.003);
  const auto noisy = make(probe, probe.field([&](const Vec3&) { return 1 + noise(random); }));
  EXPECT_LT(probe.logSpread(*noisy), 0.03);
  const auto both =
      make(probe, probe.field([&](const Vec3& x) { return straightFront(x) + noise(random); }));
  EXPECT_LT(probe.density(*both, probe.mesh.vertexOfPoint[25 * 51 + 5]), 1.1);
  EXPECT_GT(probe.density(*both, probe.mesh.vertexOfPoint[25 * 51 + 24]), 2.5);
}

TEST_P(FieldMetrics, StepsOfRoundingAreNoFrontsButThoseOfLabelsAre) {
  const Probe probe(sampledCurve(600, false, [](double u) { return Vec3(u, 0, 0); }));
  const auto ramp = [&](double levels) {
    return make(probe,
                probe.field([&](const Vec3& x) { return std::round(1000 + levels * x[0]); }));
  };
  EXPECT_EQ(ramp(60)->form(), Metric::Form::Uniform);
  EXPECT_GT(probe.logSpread(*ramp(3)), 0.3);
}

TEST_P(FieldMetrics, MeansOfCellsMakeNoFalseLayerAtTheBoundaryAndKeepATrueOne) {
  const Probe probe(square(40));
  const auto fromCells = [&](const ScalarFunction& value) {
    Field field{1, std::vector<double>(probe.mesh.vertexCount()), 2.2e-16, true};
    for (Index v = 0; v < probe.mesh.vertexCount(); ++v) {
      for (const Index corner : probe.mesh.fan(v)) {
        const Vec3 centroid =
            interpolate(probe.mesh, probe.mesh.points, {corner / 3, Vec3::Constant(1.0 / 3)});
        field.values[v] += value(centroid) / probe.mesh.fan(v).size();
      }
    }
    return make(probe, field);
  };
  EXPECT_EQ(fromCells([](const Vec3& x) { return x[0] + 2 * x[1]; })->form(),
            Metric::Form::Uniform);
  const auto layer = fromCells([](const Vec3& x) { return x[0] + std::exp(-20 * x[1]); });
  EXPECT_GT(probe.density(*layer, probe.mesh.vertexOfPoint[20]), 5);
  EXPECT_LT(probe.density(*layer, probe.mesh.vertexOfPoint[30 * 41]), 1.5);
}

TEST_P(FieldMetrics, ASpikeCannotSwallowTheMesh) {
  const Probe probe(square(150));
  Field field = probe.field([](const Vec3&) { return 0; });
  const Index spike = probe.mesh.vertexOfPoint[75 * 151 + 75];
  field.values[spike] = 1e30;
  const auto metric = make(probe, field);
  EXPECT_GT(probe.density(*metric, spike), 10);
  EXPECT_LT(probe.meanDensity(*metric), 1.5);
}

TEST_P(FieldMetrics, MaskedVerticesKeepTheBackgroundAndTheMaskIsNoFront) {
  const Probe probe(square(40, 0.2));
  const auto metric = make(probe, probe.field([](const Vec3& x) {
    return x[1] > 0.6 ? std::nan("") : 10 + straightFront(x);
  }));
  EXPECT_NEAR(probe.meanDensity(*metric), 2, 1e-5);
  for (Index v = 0; v < probe.mesh.vertexCount(); ++v) {
    const Vec3& x = probe.mesh.points[v];
    if (x[1] > 0.6 || x[0] < 0.1) {
      ASSERT_NEAR(probe.density(*metric, v), 1, x[1] > 0.6 ? 1e-12 : 0.01);
    }
  }
}

TEST_P(FieldMetrics, AVectorFieldActsAsItsVaryingDirection) {
  const Probe probe(square(30, 0.2));
  const Field scalar = probe.field(straightFront);
  Field vector{3, {}};
  for (const double u : scalar.values)
    vector.values.insert(vector.values.end(), {7, 3 * u, -4 * u});
  EXPECT_LT(difference(probe, *make(probe, scalar), probe, *make(probe, vector)), 0.01);
}

INSTANTIATE_TEST_SUITE_P(Kinds, FieldMetrics,
                         testing::Values(FieldKind::Gradient, FieldKind::Hessian,
                                         FieldKind::AnisotropicHessian),
                         [](const auto& kind) { return kFieldKindNames[kind.index]; });

TEST(HessianMetric, RecoversASaddleUpToTheBoundaryOfAnIrregularStretchedMesh) {
  const Probe probe(withMixedWinding(
      grid(40, 10, [](double u, double v) { return Vec3(u, v, 0); }, {false, false, 0.24})));
  const Field field = probe.field([](const Vec3& x) { return 2 * x[0] * x[0] - x[1] * x[1] / 2; });
  // |H| = diag(4, 1) and alpha = 1 give A = diag(5, 2).
  const auto metric = makeHessianMetric(probe.background(), field, {std::cbrt(10), true, 0});
  const Tensor expected = std::pow(10, -1.0 / 6) * Vec3(5, 2, 2).asDiagonal();
  for (Index v = 0; v < probe.mesh.vertexCount(); ++v) {
    ASSERT_TRUE(probe.tensor(*metric, v).isApprox(expected, 0.05)) << probe.tensor(*metric, v);
  }
}

TEST(HessianMetric, IgnoresAKinkThatLiesOnACrease) {
  const Probe probe(box(12, 0.2));
  // Linear on each face but the top, where it bends.
  const Field field = probe.field([](const Vec3& x) {
    return x[0] + x[1] + x[2] + (x[2] == 1 ? x[0] * (1 - x[0]) * x[1] * (1 - x[1]) : 0);
  });
  const auto metric = makeHessianMetric(probe.background(), field, {2, false, 0});
  for (Index v = 0; v < probe.mesh.vertexCount(); ++v) {
    const bool onTop = probe.mesh.points[v][2] == 1;
    ASSERT_EQ(probe.weight(*metric, v) > 1.5, onTop) << probe.mesh.points[v].transpose();
  }
}

TEST(GradientMetric, FollowsItsFormula) {
  const Probe probe(square(20, 0.2));
  const Field field = probe.field([](const Vec3& x) { return x[0] * x[0] / 2; });
  // The mean of sqrt(1 + (3x)^2).
  const double concentration = (std::sqrt(10) + std::asinh(3) / 3) / 2;
  const auto metric = makeGradientMetric(probe.background(), field, {concentration, false, 0});
  EXPECT_LT(probe.worstWeightError(*metric, [](const Vec3& x) { return std::hypot(1, 3 * x[0]); }),
            0.005);
}

TEST(HessianTensors, StayStretchedWhereTheirDirectionTurns) {
  // A cone bends only around its tip. Averaging |H| itself makes it bend along its slope too.
  const Mesh mesh = weld(square(40));
  const Features features = findFeatures(mesh, {});
  const Vec3 tip(0.5, 0.5, 0);
  Field cone;
  for (const Vec3& point : mesh.points) cone.values.push_back((point - tip).norm());
  const Averaging averaging(mesh);
  const auto alongSlope = [&](const std::vector<Tensor>& bending) {
    return averaging.mean([&](Index v) {
      const Vec3 way = mesh.points[v] - tip;
      const bool counts = std::abs(way.norm() - 0.15) < 0.04;
      return counts ? way.dot(bending[v] * way) / bending[v].trace() : 0;
    });
  };
  std::vector<Tensor> plain = hessianTensors({mesh, features}, averaging, cone, 0).value().values;
  averaging.smooth(plain, 2);
  const std::vector<Tensor> ours =
      hessianTensors({mesh, features}, averaging, cone, 2).value().values;
  EXPECT_LT(alongSlope(ours), 0.5 * alongSlope(plain));
}

}  // namespace
}  // namespace mmpde::test
