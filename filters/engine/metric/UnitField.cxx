#include "engine/metric/UnitField.h"

#include <Eigen/Cholesky>
#include <cmath>
#include <limits>

#include "engine/metric/Averaging.h"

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

UnitField::UnitField(const CarrierMesh& carrier, const Field& field)
    : mesh_(carrier.mesh), field_(field) {
  unusable_ = atVertices<std::uint8_t>(mesh_, [&](Index v) {
    return isMasked(v) || (field.fromCells && isOneSided(carrier.features, v));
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
    const bool onLine = mesh_.dimension == 1 ? fan.size() != 2
                                             : features.lineSides[corner] ||
                                                   features.lineSides[previousCorner(corner)];
    return onLine || isMasked(v[0]) || isMasked(v[1]) || isMasked(v[2]);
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

bool UnitField::isLinear(int component) const {
  using Vec4 = Eigen::Vector4d;
  using Vec5 = Eigen::Matrix<double, 5, 1>;
  const auto sample = [&](Index v) {
    const Vec3 x = mesh_.points[v] / mesh_.diagonal;
    return Vec4(x.x(), x.y(), x.z(), at(v, component));
  };
  const Vec5 sums =
      sumOverUsable<Vec5>(mesh_, *this, [&](Index v) -> Vec5 { return sample(v).homogeneous(); });
  if (sums[4] == 0) return true;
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
  spread.diagonal().array() += 1e-13 * spread.trace() + sums[4] * placeRounding * placeRounding;
  const Vec3 slope = spread.ldlt().solve(moments.topRightCorner<3, 1>());

  const double misfit = maxOverVertices(mesh_, 0, [&](Index v) {
    const Vec4 offset = sample(v) - mean;
    return unusable_[v] ? 0 : std::abs(offset[3] - slope.dot(offset.head<3>()));
  });
  const double rise = 4 * std::sqrt(std::max(slope.dot(spread * slope), 0.0) / sums[4]);
  return misfit <= 4 * rounding() + rise * (kLinearEnough + 4 * placeRounding);
}

}  // namespace mmpde
