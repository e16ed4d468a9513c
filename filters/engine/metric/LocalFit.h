#pragma once

#include <Eigen/Cholesky>
#include <cmath>
#include <vector>

#include "engine/Threads.h"
#include "engine/mesh/Walk.h"
#include "engine/metric/Metric.h"

namespace mmpde {

/// Derivatives at a vertex, in the frame of a LocalFit. On a curve only the first axis counts.
struct Jet {
  Eigen::Vector2d gradient;
  Eigen::Matrix2d hessian;
  double scatter;  ///< The standard deviation of the values about the quadratic.
};

/// Weighted least-squares quadratics through the values near a vertex. A stencil never reaches
/// across a line or past the corner of a curve, so a vertex there has a fit for each half-edge.
/// It reuses its memory: make one for each thread.
class LocalFit {
 public:
  /// Vertices with a flag in `masked`, which may be empty, are left out of the stencils.
  LocalFit(const BackgroundMesh& background, const Flags& masked);

  /// Calls visit() for each half-edge of `vertex` that has a usable stencil. The methods below then
  /// speak of that side.
  template <class Visit>
  void forEachSide(Index vertex, const Visit& visit) {
    if (mesh_.dimension == 2) {
      wedges_.forEachWedge(vertex, [&](const Wedge& wedge) {
        if (gatherPatch(wedge) && factorise()) visit();
      });
    } else if (passesThrough(vertex)) {
      if (gatherChain(vertex, mesh_.fan(vertex)) && factorise()) visit();
    } else {
      for (const Index& corner : mesh_.fan(vertex)) {
        if (gatherChain(vertex, {&corner, &corner + 1}) && factorise()) visit();
      }
    }
  }

  /// Fits value(vertex) over the stencil.
  template <class Value>
  Jet of(const Value& value) {
    const double centre = value(samples_[0].vertex);
    for (Sample& sample : samples_) sample.value = value(sample.vertex) - centre;
    return solve();
  }

  /// The frame's unit normal, of either sign. Surfaces only.
  const Vec3& normal() const { return normal_; }
  /// A tensor of the frame as one in space that is zero along the normal. Surfaces only.
  Tensor inSpace(const Eigen::Matrix2d& tensor) const { return axes_ * tensor * axes_.transpose(); }

  /// Roughly how large a gradient, or a Hessian, unit noise in the values gives.
  double gradientNoise() const { return 1.8 * whitening_.norm() / std::sqrt(samples_.size()); }
  double hessianNoise() const { return (whitening_.transpose() * whitening_).norm(); }

 private:
  using Terms = Eigen::Matrix<double, 6, 1>;
  struct Sample {
    Index vertex;
    Eigen::Vector2d place = Eigen::Vector2d::Zero();
    Terms terms = Terms::Zero();
    double weight = 0;
    double value = 0;
  };

  bool isMasked(Index vertex) const { return !masked_.empty() && masked_[vertex]; }
  bool passesThrough(Index vertex) const;
  bool gatherChain(Index vertex, IndexRange corners);
  bool gatherPatch(const Wedge& wedge);
  void growPatch(const Wedge& wedge);
  bool factorise();
  Jet solve() const;

  const Mesh& mesh_;
  const Features& features_;
  const Flags& masked_;
  WedgeFinder wedges_;
  std::vector<Sample> samples_;  ///< The first is the vertex itself.
  std::vector<Index> elements_, front_, nextFront_;
  Vec3 normal_;
  Eigen::Matrix<double, 3, 2> axes_;
  /// Maps the stencil to one of unit covariance, so that stretched ones are as well conditioned.
  Eigen::Matrix2d whitening_;
  Eigen::LLT<Eigen::Matrix<double, 6, 6>> normalEquations_;
};

/// Calls visit(fit, vertex) for each half-edge of each owned vertex that is not masked, in
/// parallel.
template <class Visit>
void forEachFit(const BackgroundMesh& background, const Flags& masked, const Visit& visit) {
  forEachChunk(background.mesh.ownedVertices, [&](Index begin, Index end) {
    LocalFit fit(background, masked);
    for (Index v = begin; v < end; ++v) {
      if (masked.empty() || !masked[v]) fit.forEachSide(v, [&] { visit(fit, v); });
    }
  });
}

}  // namespace mmpde
