#include <cmath>
#include <utility>
#include <vector>

#include "engine/metric/Averaging.h"
#include "engine/metric/LocalFit.h"
#include "engine/metric/Metric.h"
#include "engine/surface/Derivatives.h"

namespace mmpde {

// Curvature estimated from a mesh. Signed values are averaged first, so that noise cancels.

/// The shape operator, zero along the normal. It changes sign with the normal.
struct Shape {
  Tensor bending = Tensor::Zero();
  Vec3 normal = Vec3::Zero();
};

template <class T>
struct Bending {
  std::vector<T> values;  ///< For each vertex.
  double noise = 0;       ///< A curvature that the estimate cannot tell from none.
};

/// On a crease, that of the side which bends more. Collective.
Bending<Shape> estimateShapes(const BackgroundMesh& surface, const Averaging& averaging,
                              int passes);

/// Curvature vectors. Corners have the mean of their sides'. Collective.
Bending<Vec3> estimateTurns(const BackgroundMesh& curve, const Averaging& averaging, int passes);

namespace {

/// How far the points scatter about the fits, which tells how much of an estimate is noise.
class Roughness {
 public:
  explicit Roughness(const Mesh& mesh)
      : mesh_(mesh), scatters_(mesh.ownedVertices, -1), gains_(mesh.ownedVertices) {}

  void record(Index vertex, double scatter, const LocalFit& fit) {
    scatters_[vertex] = static_cast<float>(scatter / mesh_.diagonal);
    gains_[vertex] = fit.hessianNoise() * mesh_.diagonal;
  }

  /// The curvature that noise still gives after some passes of averaging.
  double curvature(const Averaging& averaging, int passes) const {
    const double typical = medianOverVertices(mesh_, scatters_);
    const auto noise = [&](Index v) { return gains_[v] * std::min(typical, 3.0 * scatters_[v]); };
    return averaging.mean(noise) / (1 + passes);
  }

 private:
  const Mesh& mesh_;
  std::vector<float> scatters_;
  std::vector<double> gains_;
};

/// A neighbour's shape operator, turned into the tangent plane of `normal` and with its sign.
Tensor transported(const Shape& shape, const Vec3& normal, double cosine) {
  // On the neighbour's tangent plane, this reflection is the rotation between the two normals.
  const double sign = cosine < 0 ? -1 : 1;
  const Vec3 mirror = normal + sign * shape.normal;
  const Vec3 scaled = mirror / (1 + sign * cosine), image = shape.bending * scaled;
  const Tensor change = (image - image.dot(scaled) / 2 * mirror) * mirror.transpose();
  return sign * (shape.bending - change - change.transpose());
}

/// Neighbours count less as their normals differ, so that little passes over a crease.
Shape averagedShape(const Averaging& averaging, const std::vector<Shape>& shapes, Index vertex) {
  const Shape& own = shapes[vertex];
  Tensor sum = Tensor::Zero();
  double total = 0;
  averaging.forEachAround(vertex, [&](Index other, double size) {
    const double cosine = own.normal.dot(shapes[other].normal);
    const double weight = size * std::abs(cosine * cosine * cosine);
    sum +=
        weight * (other == vertex ? own.bending : transported(shapes[other], own.normal, cosine));
    total += weight;
  });
  return total > 0 ? Shape{sum / total, own.normal} : own;
}

}  // namespace

Bending<Shape> estimateShapes(const BackgroundMesh& surface, const Averaging& averaging,
                              int passes) {
  const Mesh& mesh = surface.mesh;
  std::vector<Shape> shapes(mesh.vertexCount());
  Roughness roughness(mesh);
  forEachFit(mesh, surface.features, {}, [&](LocalFit& fit, Index v) {
    const Jet jet =
        fit.of([&](Index other) { return fit.normal().dot(mesh.points[other] - mesh.points[v]); });
    if (jet.hessian.squaredNorm() < shapes[v].bending.squaredNorm()) return;
    shapes[v] = {fit.inSpace(jet.hessian), fit.normal()};
    roughness.record(v, jet.scatter, fit);
  });
  mesh.partition.share(shapes);
  for (int pass = 0; pass < passes; ++pass) {
    shapes = atVertices<Shape>(mesh, [&](Index v) { return averagedShape(averaging, shapes, v); });
  }
  return {std::move(shapes), roughness.curvature(averaging, passes)};
}

Bending<Vec3> estimateTurns(const BackgroundMesh& curve, const Averaging& averaging, int passes) {
  const Mesh& mesh = curve.mesh;
  std::vector<Vec3> turns(mesh.vertexCount(), Vec3::Zero());
  std::vector<double> sides(mesh.ownedVertices);
  Roughness roughness(mesh);
  forEachFit(mesh, curve.features, {}, [&](LocalFit& fit, Index v) {
    Vec3 velocity, acceleration, scatter;
    for (int k = 0; k < 3; ++k) {
      const Jet jet = fit.of([&](Index other) { return mesh.points[other][k]; });
      velocity[k] = jet.gradient[0];
      acceleration[k] = jet.hessian(0, 0);
      scatter[k] = jet.scatter;
    }
    const Vec3 tangent = velocity.normalized();
    const auto across = [&](const Vec3& vector) { return vector - vector.dot(tangent) * tangent; };
    turns[v] += (across(acceleration) - turns[v]) / ++sides[v];
    roughness.record(v, scatter.norm(), fit);
  });
  mesh.partition.share(turns);
  averaging.smooth(turns, passes);
  return {std::move(turns), roughness.curvature(averaging, passes)};
}

namespace {

/// Of the mean curvature. It stands for the paper's epsilon where CurvatureFloor is 0.
constexpr double kLeastFloor = 1e-4;
/// Of the mean curvature. It keeps a cone's tip, or a spike in a scan, from swallowing the mesh.
constexpr double kMostExact = 1000, kMostEstimated = 50;
/// The largest ratio of a tensor's eigenvalues: elements are at most 5 times as long as wide.
/// A tube that is asked for much more than its connectivity allows crumples to get it.
constexpr double kMostStretch = 25;
/// Radians of turn over the diagonal, below which there is no curvature to speak of.
constexpr double kFlat = 1e-4;

double meanCurvature(const Shape& shape) { return std::abs(shape.bending.trace()) / 2; }

/// (|k1| + |k2|) / 2, which a saddle has too.
double absoluteCurvature(const Shape& shape) {
  const double trace = shape.bending.trace(), squares = shape.bending.squaredNorm();
  return std::sqrt(squares + std::abs(trace * trace - squares)) / 2;
}

/// sqrt(k^2 + floor^2), of a curvature or of each principal curvature.
struct CurvatureLaw {
  double floor;
  double most;

  double weight(double curvature) const {
    const double k = std::isfinite(curvature) ? std::min(std::abs(curvature), most) : 0;
    return std::sqrt(k * k + floor * floor);
  }

  Tensor tensor(const Shape& shape) const {
    if (!(shape.normal.squaredNorm() > 0 && shape.bending.allFinite())) {
      return floor * Tensor::Identity();
    }
    const Vec3 u = shape.normal.unitOrthogonal(), v = shape.normal.cross(u);
    const double uu = u.dot(shape.bending * u), vv = v.dot(shape.bending * v);
    const double mean = (uu + vv) / 2, half = (uu - vv) / 2, uv = u.dot(shape.bending * v);
    const double radius = std::sqrt(half * half + uv * uv);
    const double first = weight(mean + radius), second = weight(mean - radius);
    const double least = std::max(first, second) / kMostStretch;
    const double a = std::max(first, least), b = std::max(second, least);
    // The weights have the principal axes of the bending, so they differ as its eigenvalues do.
    const double gain = radius > 0 ? (a - b) / (2 * radius) : 0;
    const Vec3 ofU = ((a + b) / 2 + gain * half) * u + gain * uv * v,
               ofV = ((a + b) / 2 - gain * half) * v + gain * uv * u;
    return ofU * u.transpose() + ofV * v.transpose() +
           std::sqrt(a * b) * shape.normal * shape.normal.transpose();
  }
};

/// The curvature of the level sets of a function.
class LevelSets {
 public:
  LevelSets(ScalarFunction phi, const Mesh& mesh)
      : phi_(std::move(phi)), diagonal_(mesh.diagonal), curve_(mesh.dimension == 1) {}

  Shape shapeAt(const Vec3& x) const {
    const Vec3 gradient = gradientOf(phi_, x, diagonal_);
    const Tensor hessian = hessianOf(phi_, x, diagonal_);
    // Where the gradient vanishes, as at a crossing, the quotient is noise: let it fade to zero.
    const double noise = 1e-5 * diagonal_ * hessian.norm(), slope = gradient.norm();
    const Vec3 normal = gradient.normalized();
    const Tensor tangential = Tensor::Identity() - normal * normal.transpose();
    return {tangential * hessian * tangential * (slope / (slope * slope + noise * noise)), normal};
  }

  /// A surface's mean curvature, or that of a curve which runs roughly along `direction`.
  double curvature(const Shape& shape, const Vec3& direction) const {
    if (!curve_) return meanCurvature(shape);
    const Vec3 tangent = (direction - direction.dot(shape.normal) * shape.normal).normalized();
    return std::abs(tangent.dot(shape.bending * tangent));
  }

  /// Near enough to the zero set to measure it.
  Vec3 nearZero(Vec3 x) const {
    for (int step = 0; step < 4; ++step) {
      const Vec3 gradient = gradientOf(phi_, x, diagonal_);
      const Vec3 move = phi_(x) / gradient.squaredNorm() * gradient;
      if (!(move.norm() > 1e-9 * diagonal_ && move.norm() < diagonal_)) break;
      x -= move;
    }
    return x;
  }

 private:
  ScalarFunction phi_;
  double diagonal_;
  bool curve_;
};

class ExactCurvatureMetric final : public Metric {
 public:
  ExactCurvatureMetric(LevelSets sets, const CurvatureLaw& law, Form form)
      : sets_(std::move(sets)), law_(law), form_(form) {}

  Form form() const override { return form_; }
  double weight(const SurfacePoint& surfacePoint, const Vec3& direction) const override {
    return law_.weight(sets_.curvature(sets_.shapeAt(surfacePoint.position), direction));
  }
  Tensor tensor(const SurfacePoint& surfacePoint) const override {
    return law_.tensor(sets_.shapeAt(surfacePoint.position));
  }

 private:
  LevelSets sets_;
  CurvatureLaw law_;
  Form form_;
};

/// Roughly the tangent at a vertex of a curve.
Vec3 chordThrough(const Mesh& mesh, Index vertex) {
  const auto neighbour = [&](Index corner) -> const Vec3& {
    return mesh.points[mesh.elements[corner / 3][corner % 3 == 0 ? 1 : 0]];
  };
  const IndexRange fan = mesh.fan(vertex);
  return neighbour(fan.first[0]) -
         (fan.size() == 2 ? neighbour(fan.first[1]) : mesh.points[vertex]);
}

/// The metric of valueAt(law, vertex), where curvature(vertex) sets the law's scale.
template <class Value, class Curvature, class ValueAt>
std::unique_ptr<Metric> estimatedMetric(const BackgroundMesh& background,
                                        const Averaging& averaging, const CurvatureOptions& options,
                                        double noise, const Curvature& curvature,
                                        const ValueAt& valueAt) {
  const double typical = averaging.mean(curvature);
  if (!(typical * background.mesh.diagonal > kFlat)) return std::make_unique<UniformMetric>();
  // A scan's fine detail scatters as noise does: only what exceeds the curvature itself counts.
  const CurvatureLaw law{std::max(std::max(options.floor, kLeastFloor) * typical, noise - typical),
                         kMostEstimated * typical};
  auto values = atVertices<Value>(background.mesh, [&](Index v) { return valueAt(law, v); });
  // The signed estimate is smooth already, but its magnitude has a kink at each inflection.
  averaging.smooth(values, options.smoothing / 2);
  return makeSampledMetric(background, std::move(values));
}

}  // namespace

std::unique_ptr<Metric> makeCurvatureMetric(const BackgroundMesh& background,
                                            const CurvatureOptions& options) {
  const Averaging averaging(background.mesh);
  const auto isotropic = [&](double noise, const auto& curvature) {
    return estimatedMetric<double>(
        background, averaging, options, noise, curvature,
        [&](const CurvatureLaw& law, Index v) { return law.weight(curvature(v)); });
  };
  if (background.mesh.dimension == 1) {
    const Bending<Vec3> turns = estimateTurns(background, averaging, options.smoothing);
    return isotropic(turns.noise, [&](Index v) { return turns.values[v].norm(); });
  }
  const Bending<Shape> shapes = estimateShapes(background, averaging, options.smoothing);
  const auto absolute = [&](Index v) { return absoluteCurvature(shapes.values[v]); };
  if (options.anisotropic) {
    return estimatedMetric<Tensor>(
        background, averaging, options, shapes.noise, absolute,
        [&](const CurvatureLaw& law, Index v) { return law.tensor(shapes.values[v]); });
  }
  // On a minimal surface the mean curvature is only the error of two that cancel.
  return isotropic(std::max(shapes.noise, 0.02 * averaging.mean(absolute)),
                   [&](Index v) { return meanCurvature(shapes.values[v]); });
}

std::unique_ptr<Metric> makeCurvatureMetric(const BackgroundMesh& input, ScalarFunction phi,
                                            const CurvatureOptions& options) {
  const Mesh& mesh = input.mesh;
  const bool anisotropic = options.anisotropic && mesh.dimension == 2;
  LevelSets sets(std::move(phi), mesh);
  std::vector<double> curvatures(mesh.ownedVertices);
  forEach(mesh.ownedVertices, [&](Index v) {
    const Shape shape = sets.shapeAt(sets.nearZero(mesh.points[v]));
    const Vec3 direction = mesh.dimension == 1 ? chordThrough(mesh, v) : shape.normal;
    const double k = anisotropic ? absoluteCurvature(shape) : sets.curvature(shape, direction);
    curvatures[v] = std::isfinite(k) ? k : 0;
  });
  const double typical = Averaging(mesh).mean([&](Index v) { return curvatures[v]; });
  if (!(typical * mesh.diagonal > kFlat)) return std::make_unique<UniformMetric>();

  const CurvatureLaw law{std::max(options.floor, kLeastFloor) * typical, kMostExact * typical};
  const double spread =
      maxOverVertices(mesh, 0, [&](Index v) { return std::abs(curvatures[v] - typical); });
  if (!anisotropic && spread < 1e-5 * typical) {
    return makeSampledMetric(input, std::vector<double>(mesh.vertexCount(), law.weight(typical)));
  }
  return std::make_unique<ExactCurvatureMetric>(
      std::move(sets), law, anisotropic ? Metric::Form::Tensor : Metric::Form::Scalar);
}

}  // namespace mmpde
