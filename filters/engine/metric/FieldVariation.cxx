#include "engine/metric/FieldVariation.h"

#include <cmath>
#include <limits>
#include <type_traits>

#include "engine/metric/Averaging.h"
#include "engine/metric/LocalFit.h"

namespace mmpde {

namespace {

/// Of a field's range. Text files with six digits keep no more.
constexpr double kLinearEnough = 1e-5;
/// Whole numbers with this range are a rounded field, whose steps of 1 are no fronts. With less
/// they may be labels.
constexpr double kFewestLevels = 32;

/// The sum of term(v), a fixed-size matrix, over the usable vertices of all processes.
template <class Sum, class Term>
Sum sumOverUsable(const Mesh& mesh, const UnitField& field, const Term& term) {
  Sum sum = reduce(
      mesh.ownedVertices, Sum(Sum::Zero()),
      [&](Sum& total, Index v) {
        if (!field.unusable()[v]) total += term(v);
      },
      [](Sum& total, const Sum& part) { total += part; });
  mesh.partition.sum(sum.data(), sum.size());
  return sum;
}

}  // namespace

UnitField::UnitField(const BackgroundMesh& background, const Field& field)
    : mesh_(background.mesh), field_(field) {
  unusable_ = atVertices<std::uint8_t>(mesh_, [&](Index v) {
    return isMasked(v) || (field.fromCells && isOneSided(background.features, v));
  });
  scale_ = 1 / maxOverVertices(mesh_, std::numeric_limits<double>::min(), [&](Index v) {
             return unusable_[v] ? 0 : given(v).abs().maxCoeff();
           });
  rounding_ = std::max(field.precision, isQuantised() ? scale_ / std::sqrt(12.0) : 0);
}

bool UnitField::isOneSided(const Features& features, Index vertex) const {
  if (features.corners[vertex]) return true;
  const IndexRange fan = mesh_.fan(vertex);
  return std::any_of(fan.begin(), fan.end(), [&](Index corner) {
    const auto& v = mesh_.elements[corner / 3];
    const bool onFeature = mesh_.dimension == 1 ? fan.size() != 2
                                                : features.featureEdges[corner] ||
                                                      features.featureEdges[previousCorner(corner)];
    return onFeature || isMasked(v[0]) || isMasked(v[1]) || isMasked(v[2]);
  });
}

bool UnitField::isQuantised() const {
  const auto most = [&](const auto& term) {
    return maxOverVertices(mesh_, -HUGE_VAL, [&](Index v) {
      return unusable_[v] ? -HUGE_VAL : term(given(v)).maxCoeff();
    });
  };
  if (most([](const auto& u) { return u - u.floor(); }) > 0) return false;
  return most([](const auto& u) { return u; }) + most([](const auto& u) { return -u; }) >=
         kFewestLevels;
}

std::optional<Vec3> UnitField::slopeIfLinear(int component) const {
  using Vec4 = Eigen::Vector4d;
  using Vec5 = Eigen::Matrix<double, 5, 1>;
  const auto sample = [&](Index v) {
    const Vec3 x = mesh_.points[v] / mesh_.diagonal;
    return Vec4(x.x(), x.y(), x.z(), at(v, component));
  };
  const Vec5 sums =
      sumOverUsable<Vec5>(mesh_, *this, [&](Index v) -> Vec5 { return sample(v).homogeneous(); });
  if (sums[4] == 0) return Vec3::Zero();
  // A second pass removes the rounding of the first, which grows with the number of vertices.
  Vec4 mean = sums.hnormalized();
  mean += sumOverUsable<Vec4>(mesh_, *this, [&](Index v) -> Vec4 { return sample(v) - mean; }) /
          sums[4];
  const auto moments = sumOverUsable<Eigen::Matrix4d>(mesh_, *this, [&](Index v) {
    const Vec4 offset = sample(v) - mean;
    return Eigen::Matrix4d(offset * offset.transpose());
  });
  const double eps = mesh_.singlePrecision ? std::numeric_limits<float>::epsilon()
                                           : std::numeric_limits<double>::epsilon();
  const double placeRounding = eps * (1 + mean.head<3>().norm());
  // The ridge keeps the slope across a flat mesh from fitting the rounding of its points.
  Tensor spread = moments.topLeftCorner<3, 3>();
  const double ridge = 1e-13 * spread.trace() + sums[4] * placeRounding * placeRounding;
  spread.diagonal().array() += ridge;
  NormalEquations<3> equations;
  for (int i = 0; i < 3; ++i) {
    for (int j = i; j < 3; ++j) equations.at(i, j) = spread(i, j);
  }
  equations.factorise({ridge, ridge, ridge});
  const Vec3 slope(equations.solve({moments(0, 3), moments(1, 3), moments(2, 3)}).data());

  const double misfit = maxOverVertices(mesh_, 0, [&](Index v) {
    const Vec4 offset = sample(v) - mean;
    return unusable_[v] ? 0 : std::abs(offset[3] - slope.dot(offset.head<3>()));
  });
  const double rise = 4 * std::sqrt(std::max(slope.dot(spread * slope), 0.0) / sums[4]);
  if (!(misfit <= 4 * rounding() + rise * (kLinearEnough + 4 * placeRounding))) return {};
  return slope / mesh_.diagonal / scale_;
}

namespace {

/// A derivative counts as data above this many times what noise would give.
constexpr double kSignificance = 2.5;

template <class T>
T zero() {
  if constexpr (std::is_same_v<T, double>) {
    return 0;
  } else {
    return T::Zero();
  }
}

/// The fits of all components on one side of a vertex.
struct Squares {
  double gradient = 0;
  Eigen::Matrix2d hessian = Eigen::Matrix2d::Zero();
  double scatter = 0;
};

Squares fitComponents(LocalFit& fit, const UnitField& field, double diagonal) {
  Squares squares;
  for (int c = 0; c < field.components(); ++c) {
    const Jet jet = fit.of([&](Index v) { return field.at(v, c); });
    const Eigen::Matrix2d hessian = diagonal * diagonal * jet.hessian;
    squares.gradient += (diagonal * jet.gradient).squaredNorm();
    squares.hessian += hessian * hessian;
    squares.scatter += jet.scatter * jet.scatter;
  }
  return squares;
}

/// Of a tensor that is positive semi-definite.
Eigen::Matrix2d squareRoot(const Eigen::Matrix2d& square) {
  const double product = std::sqrt(std::max(square.determinant(), 0.0));
  const double sum = std::sqrt(square.trace() + 2 * product);
  if (!(sum > 0)) return Eigen::Matrix2d::Zero();
  return (square + product * Eigen::Matrix2d::Identity()) / sum;
}

/// A tensor of the fit's frame. Along the normal it has its smaller eigenvalue, so that averaging
/// over tangent planes neither adds to its weak direction nor takes from it.
Tensor inSpace(const Eigen::Matrix2d& tensor, const LocalFit& fit) {
  const double half = (tensor(0, 0) - tensor(1, 1)) / 2;
  const double smaller = tensor.trace() / 2 - std::sqrt(half * half + tensor(0, 1) * tensor(0, 1));
  return fit.inSpace(tensor) + std::max(smaller, 0.0) * fit.normal() * fit.normal().transpose();
}

// Tensors are averaged as their square roots. Where a front bends by an angle a, the mean of |H|
// has a^2 of its strong direction in the weak one, and the square of the roots' mean only a^4.

double sizeOf(double value) { return value; }
double sizeOf(const Tensor& root) { return root.lazyProduct(root).norm(); }

void scaleSize(double& value, double factor) { value *= factor; }
void scaleSize(Tensor& root, double factor) { root *= std::sqrt(factor); }

/// Gives each vertex with a gap the mean of its neighbours that have none.
template <class T>
void fillIn(const Mesh& mesh, const Averaging& averaging, const Flags& gaps,
            std::vector<T>& values) {
  values = atVertices<T>(mesh, [&](Index v) -> T {
    if (!gaps[v]) return values[v];
    T sum = zero<T>();
    double total = 0;
    averaging.forEachAround(v, [&](Index other, double weight) {
      if (gaps[other]) return;
      sum += weight * values[other];
      total += weight;
    });
    return total > 0 ? T(sum / total) : sum;
  });
}

/// The mean of the cells around a vertex is the value at a point beside it. This is the largest
/// such offset near each owned vertex, over the diagonal.
std::vector<double> offsetsOfCellMeans(const Mesh& mesh, const Averaging& averaging,
                                       const Flags& unusable) {
  const auto offsets = atVertices<double>(mesh, [&](Index v) {
    if (unusable[v]) return 0.0;
    Vec3 sum = Vec3::Zero();
    averaging.forEachAround(
        v, [&](Index other, double) { sum += mesh.points[other] - mesh.points[v]; });
    return sum.norm() / (mesh.cornersPerElement() * mesh.fan(v).size() * mesh.diagonal);
  });
  std::vector<double> largest(mesh.ownedVertices);
  forEach(mesh.ownedVertices, [&](Index v) {
    averaging.forEachAround(
        v, [&](Index other, double) { largest[v] = std::max(largest[v], offsets[other]); });
  });
  return largest;
}

/// What one side of a vertex gives, and what unit noise would have.
template <class T>
struct Reading {
  T value;
  double noiseGain;
};

/// The mean of read(squares, fit) over the sides of each vertex, less the noise, smoothed.
template <class T, class Read>
std::optional<Variation<T>> recover(const BackgroundMesh& background, const Averaging& averaging,
                                    const Field& given, int smoothing, const Read& read) {
  const Mesh& mesh = background.mesh;
  const UnitField field(background, given);
  bool linear = true;
  for (int c = 0; c < field.components() && linear; ++c)
    linear = field.slopeIfLinear(c).has_value();
  if (linear) return {};

  std::vector<T> values(mesh.vertexCount(), zero<T>());
  std::vector<float> sides(mesh.ownedVertices), gains(sides), slopes(sides),
      scatters(mesh.ownedVertices, -1);
  forEachFit(mesh, background.features, field.unusable(), [&](LocalFit& fit, Index v) {
    const Squares squares = fitComponents(fit, field, mesh.diagonal);
    const Reading<T> reading = read(squares, fit);
    values[v] += (reading.value - values[v]) / static_cast<double>(++sides[v]);
    slopes[v] = std::max<float>(slopes[v], std::sqrt(squares.gradient));
    gains[v] = std::max<float>(gains[v], reading.noiseGain);
    scatters[v] = std::max<float>(scatters[v], std::sqrt(squares.scatter));
  });

  // Fronts scatter about a quadratic too, but only noise does so at most vertices.
  const double typical = medianOverVertices(mesh, scatters);
  const auto offsets = given.fromCells ? offsetsOfCellMeans(mesh, averaging, field.unusable())
                                       : std::vector<double>();
  const double slope = averaging.mean([&](Index v) { return slopes[v]; });
  const auto noiseAt = [&](Index v) {
    const double bias = offsets.empty() ? 0 : slope * offsets[v] / 2;
    return gains[v] * std::max({field.rounding(), bias, std::min(typical, 3.0 * scatters[v])});
  };
  forEach(mesh.ownedVertices, [&](Index v) {
    const double size = sizeOf(values[v]), threshold = kSignificance * noiseAt(v);
    scaleSize(values[v], size > threshold ? 1 - (threshold / size) * (threshold / size) : 0);
  });
  mesh.partition.share(values);
  if (given.fromCells) fillIn(mesh, averaging, field.unusable(), values);
  averaging.smooth(values, smoothing);
  forEach(mesh.vertexCount(), [&](Index v) {
    if (field.isMasked(v)) values[v] = zero<T>();
  });
  return Variation<T>{std::move(values), averaging.mean(noiseAt)};
}

}  // namespace

std::optional<Variation<double>> gradientSizes(const BackgroundMesh& background,
                                               const Averaging& averaging, const Field& field,
                                               int smoothing) {
  const double unit = background.mesh.diagonal;
  return recover<double>(
      background, averaging, field, smoothing, [&](const Squares& squares, const LocalFit& fit) {
        return Reading<double>{std::sqrt(squares.gradient), unit * fit.gradientNoise()};
      });
}

std::optional<Variation<double>> hessianSizes(const BackgroundMesh& background,
                                              const Averaging& averaging, const Field& field,
                                              int smoothing) {
  const double unit = background.mesh.diagonal * background.mesh.diagonal;
  return recover<double>(
      background, averaging, field, smoothing, [&](const Squares& squares, const LocalFit& fit) {
        return Reading<double>{std::sqrt(squares.hessian.trace()), unit * fit.hessianNoise()};
      });
}

std::optional<Variation<Tensor>> hessianTensors(const BackgroundMesh& background,
                                                const Averaging& averaging, const Field& field,
                                                int smoothing) {
  const double unit = background.mesh.diagonal * background.mesh.diagonal;
  auto variation = recover<Tensor>(
      background, averaging, field, smoothing, [&](const Squares& squares, const LocalFit& fit) {
        return Reading<Tensor>{inSpace(squareRoot(squareRoot(squares.hessian)), fit),
                               unit * fit.hessianNoise()};
      });
  if (!variation) return {};
  std::vector<Tensor>& roots = variation->values;
  forEach(background.mesh.vertexCount(),
          [&](Index v) { roots[v] = Tensor(roots[v].lazyProduct(roots[v])); });
  return variation;
}

}  // namespace mmpde
