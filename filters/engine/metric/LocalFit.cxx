#include "engine/metric/LocalFit.h"

#include <algorithm>

namespace mmpde {
namespace {

/// Twice the unknowns, so that the scatter about a fit says something.
constexpr std::size_t kPatchSamples = 12;
constexpr int kMostLayers = 5;
constexpr int kChainSamples = 4;
/// Gives no bending to a direction that the stencil does not determine, as across a strip of
/// triangles between two creases.
constexpr double kRidge = 1e-4;

}  // namespace

LocalFit::LocalFit(const BackgroundMesh& background, const Flags& masked)
    : mesh_(background.mesh),
      features_(background.features),
      masked_(masked),
      wedges_(background.mesh, background.features) {}

bool LocalFit::passesThrough(Index vertex) const {
  return mesh_.fan(vertex).size() == 2 && !features_.corners[vertex];
}

bool LocalFit::gatherChain(Index vertex, IndexRange corners) {
  samples_.assign(1, {vertex});
  double sign = 1;
  for (Index corner : corners) {
    double length = 0;
    for (int step = 0; step < kChainSamples / corners.size(); ++step) {
      const Index far = corner % 3 == 0 ? corner + 1 : corner - 1, next = mesh_.vertexAt(far);
      length += (mesh_.points[next] - mesh_.points[mesh_.vertexAt(corner)]).norm();
      if (!isMasked(next)) samples_.push_back({next, {sign * length, 0}});
      if (!passesThrough(next)) break;
      const IndexRange onward = mesh_.fan(next);
      corner = onward.first[onward.first[0] == far ? 1 : 0];
    }
    sign = -sign;
  }
  return samples_.size() > 1;
}

void LocalFit::growPatch(const Wedge& wedge) {
  elements_.clear();
  front_.clear();
  for (const Index corner : wedge.corners) {
    elements_.push_back(corner / 3);
    front_.push_back(nextCorner(corner));
  }
  for (int layer = 0; layer < kMostLayers && samples_.size() < kPatchSamples; ++layer) {
    nextFront_.clear();
    for (const Index halfEdge : front_) {
      if (wedges_.isFeature(halfEdge)) continue;
      const Index across = mesh_.opposite[halfEdge], apex = mesh_.vertexAt(previousCorner(across));
      if (std::count(elements_.begin(), elements_.end(), across / 3) > 0) continue;
      elements_.push_back(across / 3);
      nextFront_.push_back(nextCorner(across));
      nextFront_.push_back(previousCorner(across));
      const auto isApex = [&](const Sample& sample) { return sample.vertex == apex; };
      if (!isMasked(apex) && std::none_of(samples_.begin(), samples_.end(), isApex)) {
        samples_.push_back({apex});
      }
    }
    front_.swap(nextFront_);
  }
}

bool LocalFit::gatherPatch(const Wedge& wedge) {
  normal_ = wedgeNormal(mesh_, wedge);
  if (!(normal_.squaredNorm() > 0)) return false;
  axes_.col(0) = normal_.unitOrthogonal();
  axes_.col(1) = normal_.cross(axes_.col(0));

  samples_.assign(1, {wedge.vertex});
  for (std::size_t i = wedge.closed() ? 1 : 0; i < wedge.rim.size(); ++i) {
    if (!isMasked(wedge.rim[i])) samples_.push_back({wedge.rim[i]});
  }
  if (samples_.size() < kPatchSamples) growPatch(wedge);

  for (Sample& sample : samples_) {
    // Keeping the chord's length, not its shadow's, makes a sphere's height exactly quadratic.
    const Vec3 chord = mesh_.points[sample.vertex] - mesh_.points[wedge.vertex];
    const Eigen::Vector2d shadow = axes_.transpose() * chord;
    const double squared = shadow.squaredNorm();
    if (squared > 0) sample.place = shadow * std::sqrt(chord.squaredNorm() / squared);
  }
  return samples_.size() > 2;
}

bool LocalFit::factorise() {
  const double share = 1.0 / static_cast<double>(samples_.size());
  Eigen::Vector2d mean = Eigen::Vector2d::Zero();
  Eigen::Matrix2d covariance = Eigen::Matrix2d::Zero();
  for (const Sample& sample : samples_) {
    mean += share * sample.place;
    covariance += share * sample.place * sample.place.transpose();
  }
  covariance -= mean * mean.transpose();
  if (mesh_.dimension == 1) covariance(1, 1) = covariance(0, 0);
  if (!(covariance.determinant() > 1e-12 * covariance.squaredNorm())) return false;
  whitening_ = Eigen::Matrix2d(covariance.llt().matrixL()).inverse();

  Terms ridge;
  ridge << 0, 1e-12, 1e-12, kRidge, kRidge, kRidge;
  Eigen::Matrix<double, 6, 6> matrix = ridge.asDiagonal();
  for (Sample& sample : samples_) {
    const Eigen::Vector2d q = whitening_ * sample.place;
    sample.terms << 1, q.x(), q.y(), q.x() * q.x(), M_SQRT2 * q.x() * q.y(), q.y() * q.y();
    const double falloff = 1 + q.squaredNorm();
    sample.weight = 1 / (falloff * falloff * falloff);
    matrix.noalias() += (sample.weight * sample.terms) * sample.terms.transpose();
  }
  return normalEquations_.compute(matrix).info() == Eigen::Success;
}

Jet LocalFit::solve() const {
  Terms c = Terms::Zero();
  for (const Sample& sample : samples_) c += sample.weight * sample.value * sample.terms;
  normalEquations_.solveInPlace(c);

  double squares = 0;
  for (const Sample& sample : samples_) {
    const double residual = sample.value - sample.terms.dot(c);
    squares += residual * residual;
  }
  const int spare = static_cast<int>(samples_.size()) - 3 * mesh_.dimension;
  Eigen::Matrix2d hessian;
  hessian << 2 * c[3], M_SQRT2 * c[4], M_SQRT2 * c[4], 2 * c[5];
  return {whitening_.transpose() * c.segment<2>(1), whitening_.transpose() * hessian * whitening_,
          std::sqrt(squares / std::max(spare, 1))};
}

}  // namespace mmpde
