#include <gtest/gtest.h>

#include <Eigen/Dense>

#include "Promises.h"
#include "engine/flow/StepEquation.h"
#include "engine/flow/Tangents.h"

namespace mmpde::test {
namespace {

/// Varies in size and, as a tensor, in direction.
class WavyMetric final : public Metric {
 public:
  explicit WavyMetric(Form form) : form_(form) {}
  Form form() const override { return form_; }
  double weight(const Site& site, const Vec3& /*direction*/) const override {
    return form_ == Form::Uniform ? 1 : 2 + std::sin(3 * site.position.sum());
  }
  Tensor tensor(const Site& site) const override {
    const Vec3 axis = site.position + Vec3(0.3, 0.5, -0.2);
    const Tensor isotropic = weight(site, axis) * Tensor::Identity();
    return form_ == Form::Tensor ? Tensor(isotropic + 2 * axis * axis.transpose()) : isotropic;
  }

 private:
  Form form_;
};

/// The paper's I, with each element's metric linear over the input's element.
class PaperEnergy {
 public:
  PaperEnergy(const Mesh& mesh, const WavyMetric& metric, double theta, double p)
      : mesh_(mesh), metric_(metric), theta_(theta), p_(p) {
    double total = 0;
    for (const auto& element : mesh.elements) total += sizeAndAlignment(mesh.points, element).first;
    scale_ = std::pow(total, -2.0 / mesh.dimension);
  }

  double operator()(const std::vector<Vec3>& points) const {
    const double m = mesh_.dimension, count = mesh_.elementCount();
    double sum = 0;
    for (const auto& element : mesh_.elements) {
      const auto [size, alignment] = sizeAndAlignment(points, element);
      sum += std::pow(m, p_ * m / 2) * std::pow(count * size, 1 - p_) *
             (theta_ * std::pow(alignment, p_ * m / 2) + 1 - 2 * theta_);
    }
    return sum / count;
  }

  /// dx/dt along the unit vector `axis`, for tau = 1.
  double velocity(Index vertex, const Vec3& axis, const Eigen::MatrixXd& tangentSpace) const {
    const Tensor metric = scale_ * metric_.tensor({mesh_.points[vertex]});
    const double determinant = (tangentSpace.transpose() * metric * tangentSpace).determinant();
    const double mobility = std::pow(determinant, -1.0 / mesh_.dimension) / (kPi * kPi);
    return -mesh_.elementCount() * mobility * slope(vertex, axis);
  }

  double slope(Index vertex, const Vec3& axis) const {
    constexpr double kNudge = 1e-6;
    std::vector<Vec3> ahead = mesh_.points, behind = mesh_.points;
    ahead[vertex] += kNudge * axis;
    behind[vertex] -= kNudge * axis;
    return ((*this)(ahead) - (*this)(behind)) / (2 * kNudge);
  }

 private:
  std::pair<double, double> sizeAndAlignment(const std::vector<Vec3>& points,
                                             const std::array<Index, 3>& v) const {
    const int m = mesh_.dimension;
    Eigen::MatrixXd edges(3, m), inputEdges(3, m);
    Vec3 centre = points[v[0]];
    for (int k = 0; k < m; ++k) {
      edges.col(k) = points[v[k + 1]] - points[v[0]];
      inputEdges.col(k) = mesh_.points[v[k + 1]] - mesh_.points[v[0]];
      centre += edges.col(k) / (m + 1);
    }
    const Eigen::VectorXd weights = (inputEdges.transpose() * inputEdges).inverse() *
                                    inputEdges.transpose() * (centre - mesh_.points[v[0]]);
    Tensor mean = (1 - weights.sum()) * metric_.tensor({mesh_.points[v[0]]});
    for (int k = 0; k < m; ++k) mean += weights[k] * metric_.tensor({mesh_.points[v[k + 1]]});
    const Eigen::MatrixXd gram = scale_ * edges.transpose() * mean * edges;
    const double size = std::sqrt(gram.determinant()) / m;
    return {size, m == 1 ? 1 : (gram.trace() - gram(0, 1)) / (2 * std::sqrt(3.0) * size)};
  }

  const Mesh& mesh_;
  const WavyMetric& metric_;
  double theta_, p_;
  double scale_ = 1;
};

InputMesh unevenArc() {
  std::vector<Vec3> points;
  for (int i = 0; i <= 12; ++i) {
    const double t = 0.3 * i + 0.1 * std::sin(7.0 * i);
    points.emplace_back(std::cos(t), std::sin(t), 0);
  }
  return polyline(points);
}

void expectPaperVelocities(const InputMesh& input, Metric::Form form, double theta, double p) {
  FeatureOptions smooth;
  smooth.features = LineRule::Ignore;
  const Setting setting(input, smooth, [](const Vec3& x) { return x.squaredNorm() - 1; });
  const Mesh& mesh = setting.mesh;
  const WavyMetric metric(form);
  const PaperEnergy energy(mesh, metric, theta, p);
  FlowOptions options;
  options.theta = theta;
  options.p = p;
  options.tau = 1;
  options.finalTime = 1e-3 * std::pow(10, -p);
  options.shapeTolerance = 1;
  const FlowResult result = setting.run(options, metric);
  EXPECT_NEAR(result.initial.energy / energy(mesh.points), 1, 1e-6);

  Problem problem{mesh, setting.features, *setting.surface, metric, {theta, p, mesh.dimension}};
  const State state = inputState(problem, [](Index) { return Vec3::UnitZ(); });
  Tangents tangents(mesh, setting.features);
  tangents.update(problem, state);
  double error = 0, size = 0;
  for (Index vertex = 0; vertex < mesh.vertexCount(); ++vertex) {
    const Frame& frame = tangents.frames()[vertex];
    if (frame.isHeld()) continue;
    Eigen::MatrixXd space(3, mesh.dimension);
    space.col(0) = frame.u.cast<double>();
    if (mesh.dimension == 2) space.col(1) = frame.v.cast<double>();
    Vec3 expected = Vec3::Zero();
    for (int k = 0; k < mesh.dimension; ++k) {
      expected += energy.velocity(vertex, space.col(k), space) * space.col(k);
    }
    const Vec3 got = (result.sites[vertex].position - mesh.points[vertex]) / options.finalTime;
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
          energy.slope(vertex, tangents.frames()[vertex].toSpace(Vec2::Unit(k)));
      ASSERT_NEAR(scale * equation->gradient()[vertex][k], expected,
                  1e-4 * (scale + std::abs(expected)));
    }
  }
}

TEST(Energy, VelocitiesMatchFiniteDifferences) {
  for (const auto form : {Metric::Form::Uniform, Metric::Form::Scalar, Metric::Form::Tensor}) {
    for (const auto& [theta, p] : {std::pair(1.0 / 3, 1.5), {0.1, 2.5}, {0.9, 1.2}}) {
      SCOPED_TRACE(testing::Message() << "form " << static_cast<int>(form) << ", p " << p);
      expectPaperVelocities(icosphere(1, 0.15), form, theta, p);
      expectPaperVelocities(unevenArc(), form, theta, p);
    }
  }
}

}  // namespace
}  // namespace mmpde::test
