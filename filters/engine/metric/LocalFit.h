#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "engine/Threads.h"
#include "engine/mesh/Walk.h"

namespace mmpde {

/// The vertices near a vertex, laid out in its tangent plane or along its curve. A neighbourhood
/// never reaches across a feature edge or past the corner of a curve, so a vertex there has one for
/// each side. It reuses its memory: make one for each thread.
class Neighbourhood {
 public:
  struct Sample {
    Index vertex;
    Index corner;  ///< At `vertex`, and on this side of any feature edge.
    bool isNeighbour = false;
    Eigen::Vector2d place = Eigen::Vector2d::Zero();
  };

  /// On a surface it grows until it has `samples`, if it can. Vertices with a flag in `masked`,
  /// which may be empty, are left out.
  Neighbourhood(const Mesh& mesh, const Features& features, const Flags& masked, int samples);

  /// Calls visit() for each side of `vertex` whose samples span it. The methods below then speak of
  /// that side.
  template <class Visit>
  void forEachSide(Index vertex, const Visit& visit) {
    if (mesh_.dimension == 2) {
      wedges_.forEachWedge(vertex, [&](const Wedge& wedge) {
        if (gatherPatch(wedge) && whiten()) visit();
      });
    } else if (passesThrough(vertex)) {
      if (gatherChain(vertex, mesh_.fan(vertex)) && whiten()) visit();
    } else {
      for (const Index& corner : mesh_.fan(vertex)) {
        if (gatherChain(vertex, {&corner, &corner + 1}) && whiten()) visit();
      }
    }
  }

  /// The vertex's own. On a curve the first axis leads into the element of the first.
  IndexRange corners() const { return corners_; }
  /// The first is the vertex itself. Their places have unit covariance, so that a fit over a
  /// stretched neighbourhood is as well conditioned as any.
  const std::vector<Sample>& samples() const { return samples_; }
  /// From lengths along the frame's axes to the samples' places.
  const Eigen::Matrix2d& whitening() const { return whitening_; }

  // The frame, on surfaces only.
  const Vec3& normal() const { return normal_; }  ///< Of either sign.
  const Eigen::Matrix<double, 3, 2>& axes() const { return axes_; }

 private:
  bool isMasked(Index vertex) const { return !masked_.empty() && masked_[vertex]; }
  bool passesThrough(Index vertex) const;
  bool gatherChain(Index vertex, IndexRange corners);
  bool gatherPatch(const Wedge& wedge);
  void growPatch(const Wedge& wedge);
  bool whiten();

  const Mesh& mesh_;
  const Features& features_;
  const Flags& masked_;
  std::size_t wantedSamples_;
  WedgeFinder wedges_;
  IndexRange corners_{};
  std::vector<Sample> samples_;
  std::vector<Index> elements_, front_, nextFront_;
  Vec3 normal_;
  Eigen::Matrix<double, 3, 2> axes_;
  Eigen::Matrix2d whitening_;
};

/// Weighted least squares in N unknowns, by L D L^T. Eigen's decompositions take far longer to
/// compile, and at these sizes to run.
template <int N>
class NormalEquations {
 public:
  using Terms = std::array<double, N>;

  explicit NormalEquations(const Terms& ridge = {}) {
    for (int i = 0; i < N; ++i) rows_[i][i] = ridge[i];
  }

  void set(const Eigen::Matrix<double, N, N>& matrix) {
    for (int i = 0; i < N; ++i) std::copy_n(matrix.data() + i * N, N, rows_[i].begin());
  }

  void add(double weight, const Terms& terms) {
#pragma GCC unroll 16
    for (int i = 0; i < N; ++i) {
      const double weighted = weight * terms[i];
#pragma GCC unroll 16
      for (int j = i; j < N; ++j) rows_[i][j] += weighted * terms[j];
    }
  }

  /// A pivot is raised to its floor: a ridge on just those terms that the samples leave open.
  void factorise(const Terms& floors) {
#pragma GCC unroll 16
    for (int k = 0; k < N; ++k) {
      rows_[k][k] = 1 / std::max(rows_[k][k], floors[k]);
#pragma GCC unroll 16
      for (int i = k + 1; i < N; ++i) {
        const double factor = rows_[i][k] = rows_[k][i] * rows_[k][k];
#pragma GCC unroll 16
        for (int j = i; j < N; ++j) rows_[i][j] -= factor * rows_[k][j];
      }
    }
  }

  /// The coefficients, from the sum of weight * value * terms.
  Terms solve(Terms x) const {
#pragma GCC unroll 16
    for (int i = 0; i < N; ++i) {
      for (int k = 0; k < i; ++k) x[i] -= rows_[i][k] * x[k];
    }
#pragma GCC unroll 16
    for (int i = N - 1; i >= 0; --i) {
      x[i] *= rows_[i][i];
      for (int k = i + 1; k < N; ++k) x[i] -= rows_[k][i] * x[k];
    }
    return x;
  }

 private:
  /// The matrix is on and above the diagonal. Once factorised, 1 / D is on it and L below.
  std::array<Terms, N> rows_{};
};

/// Derivatives at a vertex, in the frame of a LocalFit. On a curve only the first axis counts.
struct Jet {
  Eigen::Vector2d gradient;
  Eigen::Matrix2d hessian;
  double scatter;  ///< The standard deviation of the values about the quadratic.
};

/// Weighted least-squares quadratics through the values near a vertex. Make one for each thread.
class LocalFit {
 public:
  LocalFit(const Mesh& mesh, const Features& features, const Flags& masked);

  /// See Neighbourhood::forEachSide().
  template <class Visit>
  void forEachSide(Index vertex, const Visit& visit) {
    near_.forEachSide(vertex, [&] {
      factorise();
      visit();
    });
  }

  /// Fits value(vertex) over the neighbourhood.
  template <class Value>
  Jet of(const Value& value) {
    const auto& samples = near_.samples();
    const double centre = value(samples[0].vertex);
    for (std::size_t i = 0; i < samples.size(); ++i)
      rows_[i].value = value(samples[i].vertex) - centre;
    return solve();
  }

  /// The frame's unit normal, of either sign. Surfaces only.
  const Vec3& normal() const { return near_.normal(); }
  /// A tensor of the frame as one in space that is zero along the normal. Surfaces only.
  Tensor inSpace(const Eigen::Matrix2d& tensor) const;

  /// Roughly how large a gradient, or a Hessian, unit noise in the values gives.
  double gradientNoise() const;
  double hessianNoise() const;

 private:
  using Equations = NormalEquations<6>;
  struct Row {
    Equations::Terms terms;
    double weight;
    double value;
  };

  void factorise();
  Jet solve() const;

  int dimension_;
  Neighbourhood near_;
  std::vector<Row> rows_;  ///< One for each sample.
  Equations equations_;
};

/// Calls visit(fit, vertex) for each side of each owned vertex that is not masked, in parallel.
template <class Visit>
void forEachFit(const Mesh& mesh, const Features& features, const Flags& masked,
                const Visit& visit) {
  forEachChunk(mesh.ownedVertices, [&](Index begin, Index end) {
    LocalFit fit(mesh, features, masked);
    for (Index v = begin; v < end; ++v) {
      if (masked.empty() || !masked[v]) fit.forEachSide(v, [&] { visit(fit, v); });
    }
  });
}

}  // namespace mmpde
