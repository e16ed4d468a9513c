#include "engine/metric/LocalFit.h"

#include <algorithm>

namespace mmpde {
namespace {

constexpr int kMostLayers = 5;
constexpr int kChainSamples = 4;
/// Twice the unknowns of a quadratic, so that the scatter about it says something.
constexpr int kQuadraticSamples = 12;
/// Gives no bending to a direction that the samples do not determine, as across a strip of
/// triangles between two creases.
constexpr double kRidge = 1e-4;

}  // namespace

Neighbourhood::Neighbourhood(const Mesh& mesh, const Features& features, const Flags& masked,
                             int samples)
    : mesh_(mesh),
      features_(features),
      masked_(masked),
      wantedSamples_(samples),
      wedges_(mesh, features) {}

bool Neighbourhood::passesThrough(Index vertex) const {
  return mesh_.fan(vertex).size() == 2 && !features_.corners[vertex];
}

bool Neighbourhood::gatherChain(Index vertex, IndexRange corners) {
  corners_ = corners;
  samples_.assign(1, {vertex, *corners.first});
  double sign = 1;
  for (Index corner : corners) {
    double length = 0;
    for (int step = 0; step < kChainSamples / corners.size(); ++step) {
      const Index far = corner % 3 == 0 ? corner + 1 : corner - 1, next = mesh_.vertexAt(far);
      length += (mesh_.points[next] - mesh_.points[mesh_.vertexAt(corner)]).norm();
      if (!isMasked(next)) samples_.push_back({next, far, step == 0, {sign * length, 0}});
      if (!passesThrough(next)) break;
      const IndexRange onward = mesh_.fan(next);
      corner = onward.first[onward.first[0] == far ? 1 : 0];
    }
    sign = -sign;
  }
  return samples_.size() > 1;
}

void Neighbourhood::growPatch(const Wedge& wedge) {
  elements_.clear();
  front_.clear();
  for (const Index corner : wedge.corners) {
    elements_.push_back(corner / 3);
    front_.push_back(nextCorner(corner));
  }
  for (int layer = 0; layer < kMostLayers && samples_.size() < wantedSamples_; ++layer) {
    nextFront_.clear();
    for (const Index halfEdge : front_) {
      if (wedges_.isFeature(halfEdge)) continue;
      const Index across = mesh_.opposite[halfEdge], corner = previousCorner(across);
      if (std::count(elements_.begin(), elements_.end(), across / 3) > 0) continue;
      elements_.push_back(across / 3);
      nextFront_.push_back(nextCorner(across));
      nextFront_.push_back(corner);
      const Index apex = mesh_.vertexAt(corner);
      const auto isApex = [&](const Sample& sample) { return sample.vertex == apex; };
      if (!isMasked(apex) && std::none_of(samples_.begin(), samples_.end(), isApex)) {
        samples_.push_back({apex, corner});
      }
    }
    front_.swap(nextFront_);
  }
}

bool Neighbourhood::gatherPatch(const Wedge& wedge) {
  normal_ = wedgeNormal(mesh_, wedge);
  if (!(normal_.squaredNorm() > 0)) return false;
  axes_.col(0) = normal_.unitOrthogonal();
  axes_.col(1) = normal_.cross(axes_.col(0));

  corners_ = {wedge.corners.data(), wedge.corners.data() + wedge.corners.size()};
  samples_.assign(1, {wedge.vertex, wedge.corners[0]});
  for (std::size_t i = wedge.closed() ? 1 : 0; i < wedge.rim.size(); ++i) {
    const Index vertex = wedge.rim[i], next = nextCorner(wedge.corners[i == 0 ? 0 : i - 1]);
    if (!isMasked(vertex))
      samples_.push_back({vertex, mesh_.vertexAt(next) == vertex ? next : nextCorner(next), true});
  }
  if (samples_.size() < wantedSamples_) growPatch(wedge);

  for (Sample& sample : samples_) {
    // Keeping the chord's length, not its shadow's, makes a sphere's height exactly quadratic.
    const Vec3 chord = mesh_.points[sample.vertex] - mesh_.points[wedge.vertex];
    const Eigen::Vector2d shadow(axes_.col(0).dot(chord), axes_.col(1).dot(chord));
    const double squared = shadow.squaredNorm();
    if (squared > 0) sample.place = shadow * std::sqrt(chord.squaredNorm() / squared);
  }
  return samples_.size() > 2;
}

bool Neighbourhood::whiten() {
  double x = 0, y = 0, xx = 0, xy = 0, yy = 0;
  for (const Sample& sample : samples_) {
    const double a = sample.place.x(), b = sample.place.y();
    x += a, y += b, xx += a * a, xy += a * b, yy += b * b;
  }
  const double share = 1.0 / static_cast<double>(samples_.size());
  xx = share * (xx - share * x * x);
  xy = share * (xy - share * x * y);
  yy = mesh_.dimension == 1 ? xx : share * (yy - share * y * y);
  const double determinant = xx * yy - xy * xy;
  if (!(determinant > 1e-12 * (xx * xx + 2 * xy * xy + yy * yy))) return false;
  // The inverse of the covariance's Cholesky factor.
  const double first = 1 / std::sqrt(xx), second = std::sqrt(xx / determinant);
  const double shear = -xy * first * first * second;
  whitening_ << first, 0, shear, second;
  for (Sample& sample : samples_)
    sample.place = {first * sample.place.x(), shear * sample.place.x() + second * sample.place.y()};
  return true;
}

LocalFit::LocalFit(const Mesh& mesh, const Features& features, const Flags& masked)
    : dimension_(mesh.dimension), near_(mesh, features, masked, kQuadraticSamples) {}

void LocalFit::factorise() {
  constexpr Equations::Terms kRidges{0, 1e-12, 1e-12, kRidge, kRidge, kRidge};
  Equations equations(kRidges);
  rows_.clear();
  for (const Neighbourhood::Sample& sample : near_.samples()) {
    const double x = sample.place.x(), y = sample.place.y(), falloff = 1 + x * x + y * y;
    const Row row{{1, x, y, x * x, M_SQRT2 * x * y, y * y}, 1 / (falloff * falloff * falloff), 0};
    equations.add(row.weight, row.terms);
    rows_.push_back(row);
  }
  equations.factorise(kRidges);
  equations_ = equations;
}

Jet LocalFit::solve() const {
  Equations::Terms sums{};
  for (const Row& row : rows_) {
    for (int k = 0; k < 6; ++k) sums[k] += row.weight * row.value * row.terms[k];
  }
  const Equations::Terms c = equations_.solve(sums);

  double squares = 0;
  for (const Row& row : rows_) {
    double residual = row.value;
    for (int k = 0; k < 6; ++k) residual -= row.terms[k] * c[k];
    squares += residual * residual;
  }
  const int spare = static_cast<int>(rows_.size()) - 3 * dimension_;
  Eigen::Matrix2d hessian;
  hessian << 2 * c[3], M_SQRT2 * c[4], M_SQRT2 * c[4], 2 * c[5];
  const Eigen::Matrix2d back = near_.whitening().transpose();
  return {back.lazyProduct(Eigen::Vector2d(c[1], c[2])),
          back.lazyProduct(hessian).lazyProduct(near_.whitening()),
          std::sqrt(squares / std::max(spare, 1))};
}

Tensor LocalFit::inSpace(const Eigen::Matrix2d& tensor) const {
  return near_.axes().lazyProduct(tensor).lazyProduct(near_.axes().transpose());
}

double LocalFit::gradientNoise() const {
  return 1.8 * near_.whitening().norm() / std::sqrt(rows_.size());
}

double LocalFit::hessianNoise() const {
  return near_.whitening().transpose().lazyProduct(near_.whitening()).norm();
}

}  // namespace mmpde
