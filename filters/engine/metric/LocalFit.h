#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "engine/Threads.h"
#include "engine/mesh/Walk.h"

namespace mmpde {

/// A value at each of two samples, which one vector instruction handles on any processor.
using SamplePair = Eigen::Array2d;

/// The vertices near a vertex, laid out in its tangent plane or along its curve. A neighbourhood
/// never reaches across a feature edge or past the corner of a curve, so a vertex there has one for
/// each side. It reuses its memory: make one for each thread.
class Neighbourhood {
 public:
  struct Sample {
    Index vertex;
    Index corner;  ///< At `vertex`, and on this side of any feature edge.
    bool isNeighbour;
  };
  struct Places {
    SamplePair x;
    SamplePair y;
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
  /// The first is the vertex itself.
  const std::vector<Sample>& samples() const { return samples_; }
  /// Of the samples, two by two; an odd one is paired with the origin. They have unit covariance,
  /// so that a fit over a stretched neighbourhood is as well conditioned as any.
  const std::vector<Places>& places() const { return places_; }
  /// value(sample) less the vertex's own, paired like the places.
  template <class Value>
  void rises(const Value& value, std::vector<SamplePair>& result) const {
    const double centre = value(0);
    result.resize(places_.size());
    for (std::size_t i = 0; i < samples_.size(); i += 2)
      result[i / 2] =
          SamplePair(value(i), i + 1 < samples_.size() ? value(i + 1) : centre) - centre;
  }
  /// From lengths along the frame's axes to the samples' places.
  const Eigen::Matrix2d& whitening() const { return whitening_; }

  // The frame, on surfaces only.
  const Vec3& normal() const { return normal_; }  ///< Of either sign.
  const Eigen::Matrix<double, 3, 2>& axes() const { return axes_; }

 private:
  bool isMasked(Index vertex) const { return !masked_.empty() && masked_[vertex]; }
  bool passesThrough(Index vertex) const;
  void add(Index vertex, Index corner, bool isNeighbour);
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
  std::vector<Places> places_;
  std::vector<Index> elements_, front_, nextFront_;
  Vec3 normal_;
  Eigen::Matrix<double, 3, 2> axes_;
  Eigen::Matrix2d whitening_;
};

/// A small symmetric system, solved by L D L^T. Eigen's decompositions take far longer to compile,
/// and at these sizes to run.
template <int N>
class NormalEquations {
 public:
  using Terms = std::array<double, N>;

  /// For row <= column.
  double& at(int row, int column) { return rows_[row][column]; }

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
  std::array<Terms, N> rows_;
};

/// Weighted least-squares polynomials over a neighbourhood. Their terms are 1, x, y, xx, xy, yy and
/// so on, without the 1 unless there is a `Constant`.
template <int Degree, bool Constant>
class PolynomialFit {
 public:
  static constexpr int kFirst = Constant ? 0 : 1;
  static constexpr int kTerms = (Degree + 1) * (Degree + 2) / 2 - kFirst;
  using Terms = std::array<double, kTerms>;

  /// A sample at a distance r has the weight (core + r^2)^-3.
  void factorise(const Neighbourhood& around, double core, const Terms& ridges,
                 const Terms& floors) {
    weights_.resize(around.places().size());
    for (std::size_t i = 0; i < weights_.size(); ++i) {
      const auto& [x, y] = around.places()[i];
      weights_[i] = (core + x * x + y * y).cube().inverse();
    }
    if (around.samples().size() % 2 == 1) weights_.back()[1] = 0;
    // The product of two terms is a monomial too, and there are far fewer of those.
    const auto sums = moments<2 * Degree>(around, [&](std::size_t i) { return weights_[i]; });
#pragma GCC unroll 16
    for (int i = 0; i < kTerms; ++i) {
#pragma GCC unroll 16
      for (int j = i; j < kTerms; ++j) {
        const int a = i + kFirst, b = j + kFirst, product = a + b + kDegrees[a] * kDegrees[b];
        equations_.at(i, j) = i == j ? sums[product] + ridges[i] : sums[product];
      }
    }
    equations_.factorise(floors);
  }

  /// The coefficients for values that are paired like the places.
  Terms solve(const Neighbourhood& around, const std::vector<SamplePair>& values) const {
    const auto sums = moments<Degree>(
        around, [&](std::size_t i) -> SamplePair { return weights_[i] * values[i]; });
    Terms terms;
    std::copy_n(sums.begin() + kFirst, kTerms, terms.begin());
    return equations_.solve(terms);
  }

 private:
  static constexpr int kDegrees[] = {0, 1, 1, 2, 2, 2, 3, 3, 3, 3};

  /// The sums of factor(pair) times each monomial up to a degree.
  template <int Highest, class Factor>
  static auto moments(const Neighbourhood& around, const Factor& factor) {
    constexpr int kCount = (Highest + 1) * (Highest + 2) / 2;
    std::array<SamplePair, kCount> pairs;
    pairs.fill(SamplePair::Zero());
    for (std::size_t i = 0; i < around.places().size(); ++i) {
      const SamplePair x = around.places()[i].x, y = around.places()[i].y;
      SamplePair inY = factor(i);
#pragma GCC unroll 8
      for (int ys = 0; ys <= Highest; ++ys, inY *= y) {
        SamplePair term = inY;
#pragma GCC unroll 8
        for (int degree = ys; degree <= Highest; ++degree, term *= x)
          pairs[degree * (degree + 1) / 2 + ys] += term;
      }
    }
    std::array<double, kCount> sums;
    for (int k = 0; k < kCount; ++k) sums[k] = pairs[k].sum();
    return sums;
  }

  std::vector<SamplePair> weights_;
  NormalEquations<kTerms> equations_;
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
    around_.forEachSide(vertex, [&] {
      factorise();
      visit();
    });
  }

  /// Fits value(vertex) over the neighbourhood.
  template <class Value>
  Jet of(const Value& value) {
    around_.rises([&](std::size_t i) { return value(around_.samples()[i].vertex); }, rises_);
    return solve();
  }

  /// The frame's unit normal, of either sign. Surfaces only.
  const Vec3& normal() const { return around_.normal(); }
  /// A tensor of the frame as one in space that is zero along the normal. Surfaces only.
  Tensor inSpace(const Eigen::Matrix2d& tensor) const;

  /// Roughly how large a gradient, or a Hessian, unit noise in the values gives.
  double gradientNoise() const;
  double hessianNoise() const;

 private:
  void factorise();
  Jet solve() const;

  int dimension_;
  Neighbourhood around_;
  PolynomialFit<2, true> fit_;
  std::vector<SamplePair> rises_;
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
