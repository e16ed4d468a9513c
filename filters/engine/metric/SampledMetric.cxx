#include <utility>

#include "engine/metric/Averaging.h"
#include "engine/metric/Metrics.h"
#include "engine/surface/Sources.h"

namespace mmpde {
namespace {

/// Relative differences below this are rounding.
constexpr double kSame = 1e-9;

class ConstantMetric final : public Metric {
 public:
  explicit ConstantMetric(double weight) : weight_(weight) {}
  Form form() const override { return Form::Uniform; }
  double weight(const Site&, const Vec3&) const override { return weight_; }

 private:
  double weight_;
};

template <class Value>
class SampledMetric : public Metric {
 public:
  SampledMetric(const CarrierMesh& carrier, std::vector<Value> values)
      : mesh_(carrier.mesh), role_(carrier.role), values_(std::move(values)) {}

 protected:
  Value at(const Site& site) const {
    return interpolate(mesh_, values_, locate(mesh_, role_, site));
  }

 private:
  const Mesh& mesh_;
  Carrier role_;
  std::vector<Value> values_;
};

class SampledWeights final : public SampledMetric<double> {
 public:
  using SampledMetric::SampledMetric;
  Form form() const override { return Form::Scalar; }
  double weight(const Site& site, const Vec3&) const override { return at(site); }
};

class SampledTensors final : public SampledMetric<Tensor> {
 public:
  using SampledMetric::SampledMetric;
  Form form() const override { return Form::Tensor; }
  Tensor tensor(const Site& site) const override { return at(site); }
};

}  // namespace

std::unique_ptr<Metric> makeSampledMetric(const CarrierMesh& carrier, std::vector<double> weights) {
  const Mesh& mesh = carrier.mesh;
  const double most = maxOverVertices(mesh, 0, [&](Index v) { return weights[v]; });
  const double spread = maxOverVertices(mesh, 0, [&](Index v) { return most - weights[v]; });
  if (spread <= kSame * most) return std::make_unique<ConstantMetric>(most > 0 ? most : 1);
  return std::make_unique<SampledWeights>(carrier, std::move(weights));
}

std::unique_ptr<Metric> makeSampledMetric(const CarrierMesh& carrier, std::vector<Tensor> tensors) {
  const Mesh& mesh = carrier.mesh;
  const double most = maxOverVertices(mesh, 0, [&](Index v) { return tensors[v](0, 0); });
  const double spread = maxOverVertices(mesh, 0, [&](Index v) {
    return (tensors[v] - most * Tensor::Identity()).cwiseAbs().maxCoeff();
  });
  if (spread <= kSame * most) return std::make_unique<ConstantMetric>(most > 0 ? most : 1);
  return std::make_unique<SampledTensors>(carrier, std::move(tensors));
}

}  // namespace mmpde
