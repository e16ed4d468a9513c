#include <cmath>

#include "engine/metric/Averaging.h"
#include "engine/metric/FieldVariation.h"

// The gradient metric, and the Hessian metric that minimises the L2 error of linear interpolation
// (Huang and Russell, "Adaptive moving mesh methods").
namespace mmpde {
namespace {

/// No place is denser than this many times the mean, so that a spike cannot swallow the mesh.
constexpr double kMostDensity = 50;
/// The largest ratio of a tensor's eigenvalues: elements are at most 10 times as long as wide.
constexpr double kMostAnisotropy = 100;

/// The gain g (1 / alpha, in the formulas) at which the mean of density(v, g) is `concentration`,
/// or the highest that does not amplify noise; 0 if there is nothing to gather at. `largest` is
/// the greatest variation.
template <class Density>
double gainFor(const Averaging& averaging, double concentration, double largest, double noise,
               const Density& density) {
  if (!(largest > 0 && concentration > 1)) return 0;
  const auto excess = [&](double logGain) {
    const double gain = std::exp(logGain);
    return std::log(averaging.mean([&](Index v) { return density(v, gain); }) / concentration);
  };
  // Little noise is left in the variation, and that matters less the more a feature stands out.
  const double leastAlpha =
      std::max(noise * std::clamp(2 * noise / largest, 0.15, 1.0), 1e-9 * largest);
  double high = -std::log(leastAlpha), atHigh = excess(high);
  if (atHigh <= 0) return std::exp(high);
  double low = std::log(std::min(concentration - 1, 1.0) / (4 * largest)), atLow = excess(low);
  // The Illinois method: `high` is the newest point, and the root is between it and `low`.
  for (int step = 0; step < 60 && std::abs(atHigh) > 1e-7; ++step) {
    const double next = high - atHigh * (high - low) / (atHigh - atLow), atNext = excess(next);
    if (atNext * atHigh < 0) {
      low = high;
      atLow = atHigh;
    } else {
      atLow /= 2;
    }
    high = next;
    atHigh = atNext;
  }
  return std::exp(high);
}

/// The isotropic metric whose density is law(gain * variation).
template <class Law>
std::unique_ptr<Metric> isotropicMetric(const BackgroundMesh& background,
                                        const Averaging& averaging,
                                        const Variation<double>& variation, double concentration,
                                        const Law& law) {
  const Mesh& mesh = background.mesh;
  const auto& sizes = variation.values;
  const auto density = [&](Index v, double gain) {
    return std::min(law(gain * sizes[v]), kMostDensity * concentration);
  };
  const double largest = maxOverVertices(mesh, 0, [&](Index v) { return sizes[v]; });
  const double gain = gainFor(averaging, concentration, largest, variation.noise, density);
  return makeSampledMetric(background, atVertices<double>(mesh, [&](Index v) {
                             return weightOfDensity(mesh, density(v, gain));
                           }));
}

/// Of a tensor restricted to the surface.
struct Invariants {
  double trace = 0;
  double determinant = 0;
};

/// The mean over the triangles around a vertex, which needs no normal at the vertex itself.
Invariants tangentialInvariants(const Mesh& mesh, Index vertex, const Tensor& tensor) {
  // The sum of n n^T is symmetric: its diagonal, and the entries xy, yz and zx.
  Vec3 squares = Vec3::Zero(), mixed = Vec3::Zero();
  for (const Index corner : mesh.fan(vertex)) {
    const Vec3 n = areaNormal(mesh.points, mesh.elements[corner / 3]);
    squares += n.cwiseAbs2();
    mixed += Vec3(n.x() * n.y(), n.y() * n.z(), n.z() * n.x());
  }
  const double total = squares.sum();
  if (!(total > 0)) return {};
  const auto alongNormals = [&](const Tensor& t) {
    return (squares.dot(t.diagonal()) + 2 * mixed.dot(Vec3(t(0, 1), t(1, 2), t(2, 0)))) / total;
  };
  Tensor adjugate;
  for (int k = 0; k < 3; ++k) {
    adjugate.col(k) = tensor.col((k + 1) % 3).cross(tensor.col((k + 2) % 3));
  }
  return {tensor.trace() - alongNormals(tensor), alongNormals(adjugate)};
}

/// det(A)^(-1/6) A, with A = I + gain |H|.
std::unique_ptr<Metric> anisotropicMetric(const BackgroundMesh& background,
                                          const Averaging& averaging, Variation<Tensor> variation,
                                          double concentration) {
  const Mesh& mesh = background.mesh;
  std::vector<Tensor>& tensors = variation.values;
  std::vector<Invariants> invariants(mesh.ownedVertices);
  forEach(mesh.ownedVertices, [&](Index v) {
    tensors[v].diagonal().array() += tensors[v].trace() / kMostAnisotropy;
    invariants[v] = tangentialInvariants(mesh, v, tensors[v]);
  });
  const double mostTrace = 2 * std::pow(kMostDensity * concentration, 1.5);
  const auto limited = [&](Index v, double gain) {
    return gain * invariants[v].trace > mostTrace ? mostTrace / invariants[v].trace : gain;
  };
  const auto density = [&](Index v, double gain) {
    const double g = limited(v, gain);
    return std::cbrt(1 + g * (invariants[v].trace + g * invariants[v].determinant));
  };
  const double largest = maxOverVertices(mesh, 0, [&](Index v) { return invariants[v].trace; });
  const double gain = gainFor(averaging, concentration, largest, variation.noise, density);
  forEach(mesh.ownedVertices, [&](Index v) {
    tensors[v] = (Tensor::Identity() + limited(v, gain) * tensors[v]) / std::sqrt(density(v, gain));
  });
  mesh.partition.share(tensors);
  return makeSampledMetric(background, std::move(tensors));
}

}  // namespace

std::unique_ptr<Metric> makeGradientMetric(const BackgroundMesh& background, const Field& field,
                                           const FieldOptions& options) {
  const Averaging averaging(background.mesh);
  const auto variation = gradientSizes(background, averaging, field, options.smoothing);
  if (!variation) return std::make_unique<UniformMetric>();
  return isotropicMetric(background, averaging, *variation, options.concentration,
                         [](double slope) { return std::sqrt(1 + slope * slope); });
}

std::unique_ptr<Metric> makeHessianMetric(const BackgroundMesh& background, const Field& field,
                                          const FieldOptions& options) {
  const Averaging averaging(background.mesh);
  const bool surface = background.mesh.dimension == 2;
  if (options.anisotropic && surface) {
    auto variation = hessianTensors(background, averaging, field, options.smoothing);
    if (!variation) return std::make_unique<UniformMetric>();
    return anisotropicMetric(background, averaging, std::move(*variation), options.concentration);
  }
  const auto variation = hessianSizes(background, averaging, field, options.smoothing);
  if (!variation) return std::make_unique<UniformMetric>();
  const double power = surface ? 2.0 / 3 : 2.0 / 5;
  return isotropicMetric(background, averaging, *variation, options.concentration,
                         [power](double bend) { return bend > 0 ? std::pow(1 + bend, power) : 1; });
}

}  // namespace mmpde
