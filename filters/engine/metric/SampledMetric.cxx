#include <cmath>
#include <utility>

#include "engine/metric/Averaging.h"
#include "engine/metric/Metric.h"
#include "engine/surface/Sources.h"

namespace mmpde {

namespace {

/// Relative differences below this are rounding.
constexpr double kSame = 1e-9;

class ConstantMetric final : public Metric {
 public:
  explicit ConstantMetric(double weight) : weight_(weight) {}
  Form form() const override { return Form::Uniform; }
  double weight(const SurfacePoint&, const Vec3&) const override { return weight_; }

 private:
  double weight_;
};

template <class Value>
class SampledMetric : public Metric {
 public:
  SampledMetric(const BackgroundMesh& background, std::vector<Value> values)
      : mesh_(background.mesh), role_(background.role), values_(std::move(values)) {}

 protected:
  Value at(const SurfacePoint& surfacePoint) const {
    return interpolate(mesh_, values_, locate(mesh_, role_, surfacePoint));
  }

 private:
  const Mesh& mesh_;
  Background role_;
  std::vector<Value> values_;
};

class SampledWeights final : public SampledMetric<double> {
 public:
  using SampledMetric::SampledMetric;
  Form form() const override { return Form::Scalar; }
  double weight(const SurfacePoint& surfacePoint, const Vec3&) const override {
    return at(surfacePoint);
  }
};

class SampledTensors final : public SampledMetric<Tensor> {
 public:
  using SampledMetric::SampledMetric;
  Form form() const override { return Form::Tensor; }
  Tensor tensor(const SurfacePoint& surfacePoint) const override { return at(surfacePoint); }
};

}  // namespace

std::unique_ptr<Metric> makeSampledMetric(const BackgroundMesh& background,
                                          std::vector<double> weights) {
  const Mesh& mesh = background.mesh;
  const double most = maxOverVertices(mesh, 0, [&](Index v) { return weights[v]; });
  const double spread = maxOverVertices(mesh, 0, [&](Index v) { return most - weights[v]; });
  if (spread <= kSame * most) return std::make_unique<ConstantMetric>(most > 0 ? most : 1);
  return std::make_unique<SampledWeights>(background, std::move(weights));
}

std::unique_ptr<Metric> makeSampledMetric(const BackgroundMesh& background,
                                          std::vector<Tensor> tensors) {
  const Mesh& mesh = background.mesh;
  const double most = maxOverVertices(mesh, 0, [&](Index v) { return tensors[v](0, 0); });
  const double spread = maxOverVertices(mesh, 0, [&](Index v) {
    return (tensors[v] - most * Tensor::Identity()).cwiseAbs().maxCoeff();
  });
  if (spread <= kSame * most) return std::make_unique<ConstantMetric>(most > 0 ? most : 1);
  return std::make_unique<SampledTensors>(background, std::move(tensors));
}

namespace {

/// The mean of term(corner) over the corners at a vertex. Elements count alike, not by their size,
/// or the large ones would spread.
template <class Term>
double meanOverFan(const Mesh& mesh, Index vertex, const Term& term) {
  double sum = 0;
  for (const Index corner : mesh.fan(vertex)) sum += term(corner);
  return sum / mesh.fan(vertex).size();
}

/// In units of the diagonal. A collapsed triangle counts as a thin one.
double relativeSize(const Mesh& mesh, Index element) {
  const double size = inputSize(mesh, element) / mesh.diagonal;
  if (mesh.dimension == 1) return size;
  const auto& [a, b, c] = mesh.elements[element];
  const auto& x = mesh.points;
  const double squaredSides = (x[b] - x[a]).squaredNorm() + (x[c] - x[a]).squaredNorm();
  return std::max(size, 1e-4 * squaredSides / mesh.diagonal) / mesh.diagonal;
}

}  // namespace

std::unique_ptr<Metric> makeKeepSizesMetric(const BackgroundMesh& input, int smoothing) {
  const Mesh& mesh = input.mesh;
  // Averaging logarithms keeps a geometric grading as it is.
  auto logSizes = atVertices<double>(mesh, [&](Index v) {
    return std::log(meanOverFan(mesh, v, [&](Index c) { return relativeSize(mesh, c / 3); }));
  });
  for (int pass = 0; pass < smoothing; ++pass) {
    logSizes = atVertices<double>(mesh, [&](Index v) {
      return meanOverFan(mesh, v, [&](Index corner) {
        double sum = 0;
        for (int k = 0; k <= mesh.dimension; ++k) sum += logSizes[mesh.elements[corner / 3][k]];
        return sum / mesh.cornersPerElement();
      });
    });
  }
  return makeSampledMetric(input, atVertices<double>(mesh, [&](Index v) {
                             return weightOfDensity(mesh, std::exp(-logSizes[v]));
                           }));
}

}  // namespace mmpde
