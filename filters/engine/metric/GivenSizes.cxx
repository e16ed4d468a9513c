#include "engine/metric/GivenSizes.h"

#include <algorithm>
#include <cmath>

#include "engine/metric/Averaging.h"
#include "engine/surface/Sources.h"

namespace mmpde {
namespace {

/// A point with a smaller barycentric coordinate is on the element's border.
constexpr double kOnBorder = 1e-6;

/// A symmetric tensor with map(x) for each eigenvalue x. Jacobi's rotations find the small ones of
/// a boundary layer's metric too, which the closed form loses.
Tensor withEigenvalues(Tensor tensor, double (*map)(double)) {
  Tensor axes = Tensor::Identity();
  for (int step = 0, settled = 0; settled < 3 && step < 60; ++step) {
    const int p = step % 3, q = (step + 1) % 3, r = (step + 2) % 3;
    const double across = tensor(p, q);
    ++settled;
    if (!(std::abs(across) > 1e-16 * std::sqrt(std::abs(tensor(p, p) * tensor(q, q))))) continue;
    settled = 1;
    const double ratio = (tensor(q, q) - tensor(p, p)) / (2 * across);
    const double t = std::copysign(1.0, ratio) / (std::abs(ratio) + std::sqrt(1 + ratio * ratio));
    const double c = 1 / std::sqrt(1 + t * t), s = t * c, rp = tensor(r, p), rq = tensor(r, q);
    tensor(p, p) -= t * across;
    tensor(q, q) += t * across;
    tensor(p, q) = tensor(q, p) = 0;
    tensor(r, p) = tensor(p, r) = c * rp - s * rq;
    tensor(r, q) = tensor(q, r) = s * rp + c * rq;
    const Vec3 first = axes.col(p), second = axes.col(q);
    axes.col(p) = c * first - s * second;
    axes.col(q) = s * first + c * second;
  }
  const double least = 1e-30 * tensor.diagonal().maxCoeff();
  Tensor result = Tensor::Zero();
  for (int k = 0; k < 3; ++k)
    result += map(std::max(tensor(k, k), least)) * axes.col(k).lazyProduct(axes.col(k).transpose());
  return result;
}

Tensor sandwich(const Tensor& outer, const Tensor& inner) {
  const Tensor half = outer.lazyProduct(inner), whole = half.lazyProduct(outer);
  return (whole + whole.transpose()) / 2;
}

double sizeOfMetric(double weight) { return 1 / std::sqrt(weight); }
Tensor sizeOfMetric(const Tensor& metric) { return withEigenvalues(metric, sizeOfMetric); }

double metricOfSize(double size) { return 1 / (size * size); }
Tensor metricOfSize(const Tensor& size) {
  const Tensor root = size.inverse();
  return root.lazyProduct(root.transpose());
}

double finerOf(double a, double b) { return std::max(a, b); }
/// The intersection of two metrics: the largest unit ball that is within both of theirs.
Tensor finerOf(const Tensor& a, const Tensor& b) {
  if (a == b) return a;
  const Tensor size = sizeOfMetric(a);
  return sandwich(size.inverse(),
                  withEigenvalues(sandwich(size, b), [](double x) { return std::max(x, 1.0); }));
}

template <class Value>
class SizeMetric : public Metric {
 public:
  SizeMetric(const BackgroundMesh& background, CornerValues<Value> metrics)
      : mesh_(background.mesh),
        role_(background.role),
        sizes_(std::move(metrics)),
        jumps_(mesh_.points.size()) {
    forEach(static_cast<Index>(sizes_.values.size()),
            [&](Index i) { sizes_.values[i] = sizeOfMetric(sizes_.values[i]); });
    forEach(mesh_.vertexCount(), [&](Index vertex) {
      const IndexRange fan = mesh_.fan(vertex);
      jumps_[vertex] = std::any_of(fan.begin(), fan.end(), [&](Index corner) {
        return sizeAt(corner) != sizeAt(*fan.first);
      });
    });
  }

 protected:
  Value at(const SurfacePoint& surfacePoint) const {
    const Barycentric place = locate(mesh_, role_, surfacePoint);
    Value metric = within(place.element, place.weights);
    const auto& own = mesh_.elements[place.element];
    if (!(jumps_[own[0]] || jumps_[own[1]] || jumps_[own[2]]) ||
        place.weights.head(mesh_.cornersPerElement()).minCoeff() > kOnBorder)
      return metric;
    int heaviest = 0;
    place.weights.maxCoeff(&heaviest);
    for (const Index corner : mesh_.fan(own[heaviest])) {
      Vec3 weights = Vec3::Zero();
      for (int i = 0; i <= mesh_.dimension; ++i) {
        for (int j = 0; j <= mesh_.dimension; ++j)
          weights[i] += mesh_.elements[corner / 3][i] == own[j] ? place.weights[j] : 0;
      }
      if (corner / 3 != place.element && weights.sum() >= 1 - 2 * kOnBorder)
        metric = finerOf(metric, within(corner / 3, weights / weights.sum()));
    }
    return metric;
  }

 private:
  const Value& sizeAt(Index corner) const { return sizes_.values[sizes_.places[corner]]; }

  Value within(Index element, const Vec3& weights) const {
    // Adding differences keeps a cell's one size to the last bit.
    const Value& first = sizeAt(3 * element);
    Value size = first;
    for (int k = 1; k <= mesh_.dimension; ++k)
      size += weights[k] * (sizeAt(3 * element + k) - first);
    return metricOfSize(size);
  }

  const Mesh& mesh_;
  Background role_;
  CornerValues<Value> sizes_;
  Flags jumps_;  ///< For each vertex: its corners have different sizes.
};

class ScalarSizes final : public SizeMetric<double> {
 public:
  using SizeMetric::SizeMetric;
  Form form() const override { return Form::Scalar; }
  double weight(const SurfacePoint& surfacePoint, const Vec3&) const override {
    return at(surfacePoint);
  }
};

class TensorSizes final : public SizeMetric<Tensor> {
 public:
  using SizeMetric::SizeMetric;
  Form form() const override { return Form::Tensor; }
  Tensor tensor(const SurfacePoint& surfacePoint) const override { return at(surfacePoint); }
};

/// With one value everywhere there is nothing to interpolate, and the metric may be uniform.
template <class Sizes, class Value>
std::unique_ptr<Metric> sizesOrConstant(const BackgroundMesh& background,
                                        CornerValues<Value> metrics) {
  const Mesh& mesh = background.mesh;
  const auto& values = metrics.values;
  const bool varies = std::any_of(values.begin(), values.end(),
                                  [&](const Value& value) { return value != values[0]; });
  if (mesh.partition.any(varies)) return std::make_unique<Sizes>(background, std::move(metrics));
  return makeSampledMetric(background, atVertices<Value>(mesh, [&](Index) { return values[0]; }));
}

}  // namespace

std::unique_ptr<Metric> makeSizeMetric(const BackgroundMesh& background,
                                       CornerValues<double> weights) {
  return sizesOrConstant<ScalarSizes>(background, std::move(weights));
}

std::unique_ptr<Metric> makeSizeMetric(const BackgroundMesh& background,
                                       CornerValues<Tensor> tensors) {
  return sizesOrConstant<TensorSizes>(background, std::move(tensors));
}

}  // namespace mmpde
