#pragma once

#include "engine/energy/Energy.h"
#include "engine/guard/EditableMesh.h"
#include "engine/metric/Metric.h"

namespace mmpde {

/// The area of an equilateral triangle with sides of 1.
constexpr double kUnitArea = 0.4330127018922193;

/// A triangle in the metric.
struct TriangleShape {
  double area = 0;          ///< 1 for an equilateral one of the wanted size.
  double squaredSides = 0;  ///< Summed; 1 for the same.
  double sine = 0;          ///< Of its smallest angle.

  /// The paper's, but for a constant factor.
  double energy(const Energy& of) const {
    return area > 0 ? of.sizeTerm(area) * of.shapeTerm(squaredSides / area)
                    : std::numeric_limits<double>::infinity();
  }
};

/// The edge length that is wanted at each vertex, as a length in the metric: the same everywhere,
/// but for the caps that bends and small features put on it.
class Sizes {
 public:
  Sizes(const EditableMesh& mesh, const Metric& metric, std::vector<double> caps);

  /// For the vertex that has just been added between two others.
  void addVertex(Index a, Index b, const Vec3& direction);

  const std::vector<double>& caps() const { return caps_; }
  /// Wants `length`, or `slack` times the cap where that is less.
  void want(double length, double slack, std::vector<double> caps);
  double length() const { return length_; }
  double slack() const { return slack_; }
  double wanted(Index vertex) const { return std::min(length_, slack_ * caps_[vertex]); }

  /// In the metric as it is given.
  double givenLength(Index a, Index b) const {
    return std::sqrt(squaredIn(weights_, a, b, mesh_.point(b) - mesh_.point(a)));
  }
  double givenSize(Index slot) const;
  Tensor givenMetric(Index vertex) const {
    return tensors_.empty() ? Tensor(weights_[vertex] * Tensor::Identity()) : tensors_[vertex];
  }

  /// Over the wanted length.
  double squaredLength(Index a, Index b, const Vec3& edge) const {
    return squaredIn(factors_, a, b, edge);
  }
  double squaredLength(Index a, Index b) const {
    return squaredLength(a, b, mesh_.point(b) - mesh_.point(a));
  }

  /// The elements of the wanted size that one stands for.
  double wantedCount(Index slot) const {
    const Element& v = mesh_.element(slot);
    return mesh_.dimension() == 1 ? std::sqrt(squaredLength(v[0], v[1])) : shape(slot).area;
  }

  /// With the vertex `moved`, if it has that, at `to`.
  TriangleShape shape(const Element& triangle, Index moved, const Vec3& to) const {
    return shapeIn(factors_, triangle, moved, to);
  }
  TriangleShape shape(Index slot) const { return shape(mesh_.element(slot), kNone, Vec3::Zero()); }
  TriangleShape shapeAfter(const Edit& edit, const Element& added) const {
    return shape(added, edit.vertex, edit.surfacePoint.position);
  }

 private:
  using Factors = std::vector<double>;

  double squaredIn(const Factors& f, Index a, Index b, const Vec3& edge) const {
    if (tensors_.empty()) return edge.squaredNorm() * (f[a] + f[b]) / 2;
    return edge.dot((f[a] * tensors_[a] + f[b] * tensors_[b]) * edge) / 2;
  }
  TriangleShape shapeIn(const Factors& f, const Element& v, Index moved, const Vec3& to) const;
  void sample(Index vertex, const Vec3& direction);

  const EditableMesh& mesh_;
  const Metric& metric_;
  Factors weights_;  ///< The metric, or 1 where it is a tensor.
  std::vector<Tensor> tensors_;
  std::vector<double> caps_;
  double length_ = 1;
  double slack_ = 1;
  Factors factors_;  ///< The weights over the squares of the wanted lengths.
};

/// The unit normal of a surface, or tangent of a curve, of either sign. Zero if there is none.
Vec3 directionAt(const EditableMesh& mesh, Index vertex);

}  // namespace mmpde
