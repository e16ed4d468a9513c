#include "engine/metric/FieldVariation.h"

#include <Eigen/Cholesky>
#include <cmath>
#include <limits>
#include <type_traits>

#include "engine/metric/LocalFit.h"

namespace mmpde {
namespace {

/// A derivative counts as data above this many times what noise would give.
constexpr double kSignificance = 2.5;
/// Of a field's range. Text files with six digits keep no more.
constexpr double kLinearEnough = 1e-5;

template <class T>
T zero() {
  if constexpr (std::is_same_v<T, double>) {
    return 0;
  } else {
    return T::Zero();
  }
}

/// A field scaled to at most 1, so that no square overflows.
class UnitField {
 public:
  UnitField(const Mesh& mesh, const Field& field) : field_(field), masked_(mesh.vertexCount()) {
    const auto values = [&](Index v) {
      return Eigen::Map<const Eigen::ArrayXd>(&field.values[slot(v, 0)], field.components);
    };
    forEach(mesh.vertexCount(), [&](Index v) { masked_[v] = !values(v).allFinite(); });
    scale_ = 1 / maxOverVertices(mesh, std::numeric_limits<double>::min(), [&](Index v) {
               return masked_[v] ? 0 : values(v).abs().maxCoeff();
             });
  }

  double at(Index vertex, int component) const {
    return scale_ * field_.values[slot(vertex, component)];
  }
  int components() const { return field_.components; }
  double rounding() const { return field_.precision; }
  const Flags& masked() const { return masked_; }

 private:
  std::size_t slot(Index vertex, int component) const {
    return static_cast<std::size_t>(vertex) * field_.components + component;
  }

  const Field& field_;
  Flags masked_;
  double scale_;
};

/// The sum of term(v), a fixed-size matrix, over the unmasked vertices of all processes.
template <class Sum, class Term>
Sum sumOverUnmasked(const Mesh& mesh, const UnitField& field, const Term& term) {
  Sum sum = reduce(
      mesh.ownedVertices, zero<Sum>(),
      [&](Sum& total, Index v) {
        if (!field.masked()[v]) total += term(v);
      },
      [](Sum& total, const Sum& part) { total += part; });
  mesh.partition.sum(sum.data(), sum.size());
  return sum;
}

/// Whether a component is a + g.x to rounding. Flat elements then hold it exactly, wherever their
/// vertices are, even though it has a tangential Hessian on a curved surface.
bool isLinear(const Mesh& mesh, const UnitField& field, int component) {
  using Vec4 = Eigen::Vector4d;
  using Vec5 = Eigen::Matrix<double, 5, 1>;
  const auto sample = [&](Index v) {
    const Vec3 x = mesh.points[v] / mesh.diagonal;
    return Vec4(x.x(), x.y(), x.z(), field.at(v, component));
  };
  const Vec5 sums =
      sumOverUnmasked<Vec5>(mesh, field, [&](Index v) -> Vec5 { return sample(v).homogeneous(); });
  if (sums[4] == 0) return true;
  // A second pass removes the rounding of the first, which grows with the number of vertices.
  Vec4 mean = sums.hnormalized();
  mean += sumOverUnmasked<Vec4>(mesh, field, [&](Index v) -> Vec4 { return sample(v) - mean; }) /
          sums[4];
  const auto moments = sumOverUnmasked<Eigen::Matrix4d>(mesh, field, [&](Index v) {
    const Vec4 offset = sample(v) - mean;
    return Eigen::Matrix4d(offset * offset.transpose());
  });
  const double eps = mesh.singlePrecision ? std::numeric_limits<float>::epsilon()
                                          : std::numeric_limits<double>::epsilon();
  const double placeRounding = eps * (1 + mean.head<3>().norm());
  // The ridge keeps the slope across a flat mesh from fitting the rounding of its points.
  Tensor spread = moments.topLeftCorner<3, 3>();
  spread.diagonal().array() += 1e-13 * spread.trace() + sums[4] * placeRounding * placeRounding;
  const Vec3 slope = spread.ldlt().solve(moments.topRightCorner<3, 1>());

  const double misfit = maxOverVertices(mesh, 0, [&](Index v) {
    const Vec4 offset = sample(v) - mean;
    return field.masked()[v] ? 0 : std::abs(offset[3] - slope.dot(offset.head<3>()));
  });
  const double rise = 4 * std::sqrt(std::max(slope.dot(spread * slope), 0.0) / sums[4]);
  return misfit <= 4 * field.rounding() + rise * (kLinearEnough + 4 * placeRounding);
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

/// The square root of a tensor of the fit's frame. Along the normal it has its smaller eigenvalue,
/// so that averaging over tangent planes neither adds to its weak direction nor takes from it.
Tensor rootInSpace(const Eigen::Matrix2d& square, const LocalFit& fit) {
  const double product = std::sqrt(std::max(square.determinant(), 0.0));
  const double sum = std::sqrt(square.trace() + 2 * product);
  if (!(sum > 0)) return Tensor::Zero();
  const double smaller = (sum - std::sqrt(std::max(square.trace() - 2 * product, 0.0))) / 2;
  return fit.inSpace((square + product * Eigen::Matrix2d::Identity()) / sum) +
         smaller * fit.normal() * fit.normal().transpose();
}

double sizeOf(double value) { return value; }
double sizeOf(const Tensor& value) { return value.norm(); }

/// What one side of a vertex gives, and what unit noise would have.
template <class T>
struct Reading {
  T value;
  double noiseGain;
};

/// The mean of read(squares, fit) over the sides of each vertex, less the noise, smoothed.
template <class T, class Read>
std::optional<Variation<T>> recover(const CarrierMesh& carrier, const Averaging& averaging,
                                    const Field& given, int smoothing, const Read& read) {
  const Mesh& mesh = carrier.mesh;
  const UnitField field(mesh, given);
  bool linear = true;
  for (int c = 0; c < field.components() && linear; ++c) linear = isLinear(mesh, field, c);
  if (linear) return {};

  std::vector<T> values(mesh.vertexCount(), zero<T>());
  std::vector<float> sides(mesh.ownedVertices), gains(sides), scatters(mesh.ownedVertices, -1);
  forEachFit(carrier, field.masked(), [&](LocalFit& fit, Index v) {
    const Squares squares = fitComponents(fit, field, mesh.diagonal);
    const Reading<T> reading = read(squares, fit);
    values[v] += (reading.value - values[v]) / static_cast<double>(++sides[v]);
    gains[v] = std::max<float>(gains[v], reading.noiseGain);
    scatters[v] = std::max<float>(scatters[v], std::sqrt(squares.scatter));
  });

  // Fronts scatter about a quadratic too, but only noise does so at most vertices.
  const double typical = medianOverVertices(mesh, scatters);
  const auto noiseAt = [&](Index v) {
    return gains[v] * std::max(field.rounding(), std::min(typical, 3.0 * scatters[v]));
  };
  forEach(mesh.ownedVertices, [&](Index v) {
    const double size = sizeOf(values[v]), threshold = kSignificance * noiseAt(v);
    values[v] *= size > threshold ? 1 - (threshold / size) * (threshold / size) : 0;
  });
  mesh.partition.share(values);
  averaging.smooth(values, smoothing);
  forEach(mesh.vertexCount(), [&](Index v) {
    if (field.masked()[v]) values[v] = zero<T>();
  });
  return Variation<T>{std::move(values), averaging.mean(noiseAt)};
}

}  // namespace

std::optional<Variation<double>> gradientSizes(const CarrierMesh& carrier,
                                               const Averaging& averaging, const Field& field,
                                               int smoothing) {
  const double unit = carrier.mesh.diagonal;
  return recover<double>(
      carrier, averaging, field, smoothing, [&](const Squares& squares, const LocalFit& fit) {
        return Reading<double>{std::sqrt(squares.gradient), unit * fit.gradientNoise()};
      });
}

std::optional<Variation<double>> hessianSizes(const CarrierMesh& carrier,
                                              const Averaging& averaging, const Field& field,
                                              int smoothing) {
  const double unit = carrier.mesh.diagonal * carrier.mesh.diagonal;
  return recover<double>(
      carrier, averaging, field, smoothing, [&](const Squares& squares, const LocalFit& fit) {
        return Reading<double>{std::sqrt(squares.hessian.trace()), unit * fit.hessianNoise()};
      });
}

std::optional<Variation<Tensor>> hessianTensors(const CarrierMesh& carrier,
                                                const Averaging& averaging, const Field& field,
                                                int smoothing) {
  const double unit = carrier.mesh.diagonal * carrier.mesh.diagonal;
  return recover<Tensor>(
      carrier, averaging, field, smoothing, [&](const Squares& squares, const LocalFit& fit) {
        return Reading<Tensor>{rootInSpace(squares.hessian, fit), unit * fit.hessianNoise()};
      });
}

}  // namespace mmpde
