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

void Neighbourhood::add(Index vertex, Index corner, bool isNeighbour) {
  // Filled in place: copying a sample that was just put together stalls the processor.
  Sample& sample = samples_.emplace_back();
  sample.vertex = vertex;
  sample.corner = corner;
  sample.isNeighbour = isNeighbour;
}

bool Neighbourhood::gatherChain(Index vertex, IndexRange corners) {
  corners_ = corners;
  samples_.clear();
  add(vertex, *corners.first, false);
  places_.assign(kChainSamples / 2 + 1, {SamplePair::Zero(), SamplePair::Zero()});
  double sign = 1;
  for (Index corner : corners) {
    double length = 0;
    for (int step = 0; step < kChainSamples / corners.size(); ++step) {
      const Index far = corner % 3 == 0 ? corner + 1 : corner - 1, next = mesh_.vertexAt(far);
      length += (mesh_.points[next] - mesh_.points[mesh_.vertexAt(corner)]).norm();
      if (!isMasked(next)) {
        places_[samples_.size() / 2].x(static_cast<Index>(samples_.size() % 2)) = sign * length;
        add(next, far, step == 0);
      }
      if (!passesThrough(next)) break;
      const IndexRange onward = mesh_.fan(next);
      corner = onward.first[onward.first[0] == far ? 1 : 0];
    }
    sign = -sign;
  }
  places_.resize((samples_.size() + 1) / 2);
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
      const Index apex = mesh_.vertexAt(corner);
      bool isKnown = isMasked(apex);
      for (const Sample& sample : samples_) isKnown |= sample.vertex == apex;
      if (isKnown && std::count(elements_.begin(), elements_.end(), across / 3) > 0) continue;
      if (!isKnown) add(apex, corner, false);
      elements_.push_back(across / 3);
      nextFront_.push_back(nextCorner(across));
      nextFront_.push_back(corner);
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
  samples_.clear();
  add(wedge.vertex, wedge.corners[0], false);
  for (std::size_t i = wedge.closed() ? 1 : 0; i < wedge.rim.size(); ++i) {
    const Index vertex = wedge.rim[i], next = nextCorner(wedge.corners[i == 0 ? 0 : i - 1]);
    if (!isMasked(vertex))
      add(vertex, mesh_.vertexAt(next) == vertex ? next : nextCorner(next), true);
  }
  if (samples_.size() < wantedSamples_) growPatch(wedge);

  places_.resize((samples_.size() + 1) / 2);
  const Vec3& centre = mesh_.points[wedge.vertex];
  for (std::size_t i = 0; i < samples_.size(); i += 2) {
    const Vec3& a = mesh_.points[samples_[i].vertex];
    const Vec3& b = mesh_.points[samples_[i + 1 < samples_.size() ? i + 1 : 0].vertex];
    const SamplePair dx = SamplePair(a.x(), b.x()) - centre.x(),
                     dy = SamplePair(a.y(), b.y()) - centre.y(),
                     dz = SamplePair(a.z(), b.z()) - centre.z();
    const SamplePair x = axes_(0, 0) * dx + axes_(1, 0) * dy + axes_(2, 0) * dz,
                     y = axes_(0, 1) * dx + axes_(1, 1) * dy + axes_(2, 1) * dz;
    // Keeping the chord's length, not its shadow's, makes a sphere's height exactly quadratic.
    const SamplePair stretch = ((dx * dx + dy * dy + dz * dz) / (x * x + y * y).max(1e-150)).sqrt();
    places_[i / 2] = {stretch * x, stretch * y};
  }
  return samples_.size() > 2;
}

bool Neighbourhood::whiten() {
  SamplePair sumX = SamplePair::Zero(), sumY = sumX, sumXX = sumX, sumXY = sumX, sumYY = sumX;
  for (const auto& [x, y] : places_) {
    sumX += x;
    sumY += y;
    sumXX += x * x;
    sumXY += x * y;
    sumYY += y * y;
  }
  const double share = 1.0 / static_cast<double>(samples_.size());
  const double meanX = share * sumX.sum(), meanY = share * sumY.sum();
  const double xx = share * sumXX.sum() - meanX * meanX, xy = share * sumXY.sum() - meanX * meanY;
  const double yy = mesh_.dimension == 1 ? xx : share * sumYY.sum() - meanY * meanY;
  const double determinant = xx * yy - xy * xy;
  if (!(determinant > 1e-12 * (xx * xx + 2 * xy * xy + yy * yy))) return false;
  // The inverse of the covariance's Cholesky factor.
  const double first = 1 / std::sqrt(xx), second = std::sqrt(xx / determinant);
  const double shear = -xy * first * first * second;
  whitening_ << first, 0, shear, second;
  for (auto& [x, y] : places_) {
    y = shear * x + second * y;
    x *= first;
  }
  return true;
}

LocalFit::LocalFit(const Mesh& mesh, const Features& features, const Flags& masked)
    : dimension_(mesh.dimension), around_(mesh, features, masked, kQuadraticSamples) {}

void LocalFit::factorise() {
  constexpr std::array<double, 6> kRidges{0, 1e-12, 1e-12, kRidge, kRidge / 2, kRidge};
  fit_.factorise(around_, 1, kRidges, kRidges);
}

Jet LocalFit::solve() const {
  const auto c = fit_.solve(around_, rises_);
  const auto count = static_cast<int>(around_.samples().size());
  SamplePair sums = SamplePair::Zero();
  for (std::size_t i = 0; i < rises_.size(); ++i) {
    const auto& [x, y] = around_.places()[i];
    SamplePair residual =
        rises_[i] - c[0] - x * (c[1] + c[3] * x + c[4] * y) - y * (c[2] + c[5] * y);
    if (2 * i + 1 == around_.samples().size()) residual[1] = 0;
    sums += residual * residual;
  }
  const int spare = count - 3 * dimension_;
  Eigen::Matrix2d hessian;
  hessian << 2 * c[3], c[4], c[4], 2 * c[5];
  const Eigen::Matrix2d back = around_.whitening().transpose();
  return {back.lazyProduct(Eigen::Vector2d(c[1], c[2])),
          back.lazyProduct(hessian).lazyProduct(around_.whitening()),
          std::sqrt(sums.sum() / std::max(spare, 1))};
}

Tensor LocalFit::inSpace(const Eigen::Matrix2d& tensor) const {
  return around_.axes().lazyProduct(tensor).lazyProduct(around_.axes().transpose());
}

double LocalFit::gradientNoise() const {
  return 1.8 * around_.whitening().norm() / std::sqrt(around_.samples().size());
}

double LocalFit::hessianNoise() const {
  return around_.whitening().transpose().lazyProduct(around_.whitening()).norm();
}

}  // namespace mmpde
