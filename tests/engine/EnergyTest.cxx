#include <gtest/gtest.h>

#include "Promises.h"
#include "engine/Threads.h"
#include "engine/energy/PaperForm.h"
#include "engine/energy/Polygons.h"
#include "engine/flow/StepEquation.h"
#include "engine/flow/Tangents.h"

namespace mmpde::test {
namespace {

/// Varies in size and, as a tensor, in direction.
class WavyMetric final : public Metric {
 public:
  explicit WavyMetric(Form form) : form_(form) {}
  Form form() const override { return form_; }
  double weight(const SurfacePoint& surfacePoint, const Vec3& /*direction*/) const override {
    return form_ == Form::Uniform ? 1 : 2 + std::sin(3 * surfacePoint.position.sum());
  }
  Tensor tensor(const SurfacePoint& surfacePoint) const override {
    const Vec3 axis = surfacePoint.position + Vec3(0.3, 0.5, -0.2);
    const Tensor isotropic = weight(surfacePoint, axis) * Tensor::Identity();
    return form_ == Form::Tensor ? Tensor(isotropic + 2 * axis * axis.transpose()) : isotropic;
  }

 private:
  Form form_;
};

/// The paper's sums over a whole mesh.
template <int m>
class PaperFlow {
 public:
  PaperFlow(const Mesh& mesh, const WavyMetric& metric, double theta, double p)
      : mesh_(mesh), metric_(metric), theta_(theta), p_(p) {
    double total = 0;
    for (const auto& v : mesh.elements) {
      Eigen::Matrix<double, 3, m> edges;
      for (int j = 0; j < m; ++j) edges.col(j) = mesh.points[v[j + 1]] - mesh.points[v[0]];
      Tensor mean = Tensor::Zero();
      for (int j = 0; j <= m; ++j) mean += metricAt(mesh.points[v[j]]) / (m + 1);
      total += std::sqrt((edges.transpose() * mean * edges).determinant()) / m;
    }
    scale_ = std::pow(total, -2.0 / m);
  }

  double energy() const {
    double sum = 0;
    for (const auto& v : mesh_.elements) sum += formOf(mesh_.points, v).energy();
    return sum;
  }

  std::vector<Vec3> gradient(const std::vector<Vec3>& points) const {
    std::vector<Vec3> sums(points.size(), Vec3::Zero());
    for (const auto& v : mesh_.elements) {
      const PaperForm<m> form = formOf(points, v);
      for (int j = 0; j <= m; ++j) sums[v[j]] += form.gradient(j);
    }
    return sums;
  }

  /// dx/dt for tau = 1.
  Vec3 velocity(const Vec3& point, const Frame& frame, const Vec3& gradient) const {
    if (frame.isHeld()) return Vec3::Zero();
    Eigen::Matrix<double, 3, m> space;
    for (int k = 0; k < m; ++k) space.col(k) = frame.toSpace(Vec2::Unit(k));
    const double determinant = (space.transpose() * metricAt(point) * space).determinant();
    const double mobility = std::pow(determinant, -1.0 / m) / (kPi * kPi);
    return -mesh_.elementCount() * mobility * space * (space.transpose() * gradient);
  }

 private:
  Tensor metricAt(const Vec3& point) const { return scale_ * metric_.tensor({point}); }

  PaperForm<m> formOf(const std::vector<Vec3>& points, const std::array<Index, 3>& v) const {
    std::array<Vec3, m + 1> x;
    std::array<Tensor, m + 1> metrics;
    for (int j = 0; j <= m; ++j) {
      x[j] = points[v[j]];
      metrics[j] = metricAt(x[j]);
    }
    return {x, metrics, 1.0 / mesh_.elementCount(), theta_, p_};
  }

  const Mesh& mesh_;
  const WavyMetric& metric_;
  double theta_, p_;
  double scale_ = 1;
};

/// With a metric that is linear over the element, and constant across it.
template <int m>
void expectGradientOfEnergy(const std::array<Vec3, m + 1>& x, const Vec3& inElement) {
  const Vec3 axis(0.3, 0.5, -0.2);
  const auto formAt = [&](const std::array<Vec3, m + 1>& corners) {
    std::array<Tensor, m + 1> metrics;
    for (int j = 0; j <= m; ++j) {
      metrics[j] =
          2 * Tensor::Identity() + (1 + corners[j].dot(inElement)) * axis * axis.transpose();
    }
    return PaperForm<m>(corners, metrics, 0.7, 0.2, 1.8);
  };
  for (int j = 0; j <= m; ++j) {
    for (int k = 0; k < 3; ++k) {
      constexpr double kNudge = 1e-6;
      auto ahead = x, behind = x;
      ahead[j][k] += kNudge;
      behind[j][k] -= kNudge;
      EXPECT_NEAR(formAt(x).gradient(j)[k],
                  (formAt(ahead).energy() - formAt(behind).energy()) / (2 * kNudge), 1e-8);
    }
    const Vec3 n = axis.normalized();
    EXPECT_LT((formAt(x).velocity(j, n) - n.cross(n.cross(formAt(x).gradient(j)))).norm(), 1e-14);
  }
}

TEST(Energy, ThePlainFormMatchesFiniteDifferences) {
  const Vec3 a(0.1, 0.2, 0.3), b(1, 0.1, 0.6), c(0.3, 0.8, -0.2);
  expectGradientOfEnergy<1>({a, b}, 3 * (b - a));
  expectGradientOfEnergy<2>({a, b, c}, 3 * (b - a) + 2 * (c - a));
}

InputMesh unevenArc() {
  std::vector<Vec3> points;
  for (int i = 0; i <= 12; ++i) {
    const double t = 0.3 * i + 0.1 * std::sin(7.0 * i);
    points.emplace_back(std::cos(t), std::sin(t), 0);
  }
  return polyline(points);
}

template <int m>
void expectPaperVelocities(const InputMesh& input, Metric::Form form, double theta, double p) {
  FeatureOptions smooth;
  smooth.features = FeatureRule::Ignore;
  const Setting setting(input, smooth, [](const Vec3& x) { return x.squaredNorm() - 1; });
  const Mesh& mesh = setting.mesh;
  const WavyMetric metric(form);
  const PaperFlow<m> paper(mesh, metric, theta, p);
  const std::vector<Vec3> gradient = paper.gradient(mesh.points);
  RunOptions options;
  options.theta = theta;
  options.p = p;
  options.tau = 1;
  options.finalTime = 1e-3 * std::pow(10, -p);
  options.shapeTolerance = 1;
  const FlowResult result = setting.run(options, metric);
  EXPECT_NEAR(result.initial.energy / paper.energy(), 1, 1e-6);

  Problem problem{mesh, setting.features, *setting.surface, metric, {theta, p, mesh.dimension}};
  const State state = inputState(problem, [](Index) { return Vec3::UnitZ(); });
  Tangents tangents(mesh, setting.features);
  tangents.update(problem, state);
  double error = 0, size = 0;
  for (Index vertex = 0; vertex < mesh.vertexCount(); ++vertex) {
    const Vec3 expected =
        paper.velocity(mesh.points[vertex], tangents.frames()[vertex], gradient[vertex]);
    const Vec3 got =
        (result.surfacePoints[vertex].position - mesh.points[vertex]) / options.finalTime;
    error += (got - expected).squaredNorm();
    size += expected.squaredNorm();
  }
  EXPECT_LT(std::sqrt(error / size), 0.02);

  const auto equation =
      mesh.dimension == 2 ? makeSurfaceEquation(problem, state) : makeCurveEquation(problem);
  const std::vector<float> none(mesh.points.size());
  equation->assemble(
      {state, state, tangents.frames(), {}, none, none, BlockVector(none.size(), Vec2::Zero())});
  const double scale = problem.energy.factor() / (problem.unit * mesh.elementCount());
  for (Index vertex = 0; vertex < mesh.vertexCount(); ++vertex) {
    for (int k = 0; k < 2; ++k) {
      const double expected =
          gradient[vertex].dot(tangents.frames()[vertex].toSpace(Vec2::Unit(k)));
      ASSERT_NEAR(scale * equation->gradient()[vertex][k], expected,
                  1e-4 * (scale + std::abs(expected)));
    }
  }
}

TEST(Energy, TheFastFormsMatchThePlainOne) {
  for (const auto form : {Metric::Form::Uniform, Metric::Form::Scalar, Metric::Form::Tensor}) {
    for (const auto& [theta, p] : {std::pair(1.0 / 3, 1.5), {0.1, 2.5}, {0.9, 1.2}}) {
      SCOPED_TRACE(testing::Message() << "form " << static_cast<int>(form) << ", p " << p);
      expectPaperVelocities<2>(icosphere(1, 0.15), form, theta, p);
      expectPaperVelocities<1>(unevenArc(), form, theta, p);
    }
  }
}

/// The paper's gradient is exact for such a metric.
class LinearMetric final : public Metric {
 public:
  explicit LinearMetric(Form form) : form_(form) {}
  Form form() const override { return form_; }
  double weight(const SurfacePoint& at, const Vec3& /*direction*/) const override {
    return 1 + 3 * at.position.x() + at.position.y();
  }
  Tensor tensor(const SurfacePoint& at) const override {
    const Vec3& x = at.position;
    return (Tensor() << 1 + 4 * x.x(), x.y(), 0, x.y(), 2 + x.y(), 0, 0, 0, 1).finished();
  }

 private:
  Form form_;
};

TEST(Energy, TheGradientOfPolygonsMatchesFiniteDifferences) {
  // Two quads, a pentagon and a triangle, round point 0.
  InputMesh input;
  input.points.emplace_back(0.52, 0.47, 0);
  for (int k = 0; k < 8; ++k) {
    input.points.emplace_back(0.5 + 0.4 * std::cos(k * kPi / 4), 0.5 + 0.3 * std::sin(k * kPi / 4),
                              0);
    input.corners.insert(input.corners.end(), {0, 1 + k, 1 + (k + 1) % 8});
  }
  const std::array<Index, 10> cells{3, 0, 0, 1, 1, 2, 2, 2, 3, 0};  // Those of triangles -1 to 8.
  Setting setting(input);
  const Mesh& mesh = setting.mesh;
  std::vector<CellPiece> pieces;
  for (const Index k : mesh.cellOfElement) {
    const bool isFirst = cells[k] != cells[k + 1];
    pieces.push_back({{!isFirst, false, cells[k + 2] == cells[k + 1]}, isFirst});
  }
  setting.features.polygons = std::make_shared<Polygons>(mesh, pieces);
  ASSERT_EQ(setting.features.polygons->count(), 4);

  for (const auto form : {Metric::Form::Uniform, Metric::Form::Scalar, Metric::Form::Tensor}) {
    const LinearMetric metric(form);
    Problem problem{mesh, setting.features, *setting.surface, metric, {0.25, 1.5, 2}};
    const State state = inputState(problem, [](Index) { return Vec3::UnitZ(); });
    Tangents tangents(mesh, setting.features);
    tangents.update(problem, state);
    const auto equation = makeSurfaceEquation(problem, state);
    const std::vector<float> none(mesh.points.size());
    equation->assemble(
        {state, state, tangents.frames(), {}, none, none, BlockVector(none.size(), Vec2::Zero())});
    const auto energyAfter = [&](Index vertex, const Vec2& move) {
      State moved = state;
      moved.points[vertex] += problem.unit * tangents.frames()[vertex].toSpace(move);
      moved.surfacePoints[vertex].position = moved.points[vertex];
      sampleMetric(problem, moved, vertex, Vec3::UnitZ());
      measureCorners(problem, moved);
      return qualityOf(problem, moved).energy * mesh.elementCount() / problem.energy.factor();
    };
    for (Index vertex = 0; vertex < mesh.vertexCount(); ++vertex) {
      for (int k = 0; k < 2; ++k) {
        const Vec2 move = 1e-4F * Vec2::Unit(k);
        const double slope = (energyAfter(vertex, move) - energyAfter(vertex, -move)) / 2e-4;
        EXPECT_NEAR(equation->gradient()[vertex][k], slope, 1e-3 * (1 + std::abs(slope)));
      }
    }
  }
}

// With 4,225 vertices the linear solves are loose.
TEST(Energy, ALargeMeshOnTwoThreadsFollowsExplicitStepsOfThePlainForm) {
  const auto warped = [](double u, double v) {
    const double bump = 0.04 * std::sin(2 * kPi * u) * std::sin(2 * kPi * v);
    return Vec3(u + bump, v + bump / 2, 0);
  };
  FeatureOptions fixed;
  fixed.boundary = FeatureRule::Fixed;
  const Setting setting(grid(64, 64, warped, {false, false, 0.1}), fixed);
  const Mesh& mesh = setting.mesh;
  const WavyMetric metric(Metric::Form::Scalar);
  RunOptions options;
  options.tau = 1;
  options.finalTime = 0.008;
  FlowResult result;
  withThreads(2, [&] { result = setting.run(options, metric); });

  const PaperFlow<2> paper(mesh, metric, options.theta, options.p);
  const Frame plane{Eigen::Vector3f::UnitX(), Eigen::Vector3f::UnitY()};
  std::vector<Vec3> points = mesh.points;
  constexpr int kSteps = 1000;
  for (int step = 0; step < kSteps; ++step) {
    const std::vector<Vec3> gradient = paper.gradient(points);
    for (Index v = 0; v < mesh.vertexCount(); ++v) {
      if (setting.features.kinds[v] == VertexKind::Held) continue;
      points[v] += options.finalTime / kSteps * paper.velocity(points[v], plane, gradient[v]);
    }
  }
  const double moved = rmsDistance(points, mesh.points);
  EXPECT_GT(moved, 0.1 / 64);
  EXPECT_LT(rmsDistance(positionsOf(result), points) / moved, 0.05);
}

}  // namespace
}  // namespace mmpde::test
