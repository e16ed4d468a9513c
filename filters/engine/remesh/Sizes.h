#pragma once

#include "engine/energy/Energy.h"
#include "engine/metric/Metric.h"
#include "engine/remesh/EditableMesh.h"

// The edge length that is wanted at each vertex. The limits on it are measured in the metric if
// that is a tensor, and plainly if not. They are advice that leaves the elements room to be well
// shaped: the guards alone keep the promises.
namespace mmpde {

class Tolerance;
struct RemeshOptions;
struct Shortfall;

/// The area of an equilateral triangle with sides of 1.
constexpr double kUnitArea = 0.4330127018922193;
/// An edge is split from this multiple of the wanted length on.
constexpr double kLongEdge = 4.0 / 3;
/// None is left longer than this.
constexpr double kOverlongEdge = 2;
/// Beside a narrow feature, edges may be this many times its width at good angles.
constexpr double kGoodAspect = 1.3;

/// Sines of a smallest angle: under 10 degrees a triangle is a sliver, under a little over 30 it
/// is bad, and under a little over 35 poor.
constexpr double kSliverSine = 0.1745, kBadSine = 0.503, kPoorSine = 0.5765;

/// Sizes are lowered around triangles that stay under 3, 10, 15 or a little over 25 degrees: the
/// most that the count can afford, and at least 15 where no count is asked for.
constexpr std::array kMendedSines{0.05, kSliverSine, 0.26, 0.43};

/// What a pass wants everywhere.
struct SizeTarget {
  double length = 1;        ///< In the metric as it is given.
  double bendingScale = 1;  ///< On the vertices' limits for bending.
  double aspect = kGoodAspect;
  double slope = 0;                            ///< How fast limits grow with the distance.
  double minLength = 0, maxLength = HUGE_VAL;  ///< Of any edge, plainly.
  bool isAbsolute = false;  ///< The metric gives the sizes, and so its jumps are graded too.
  bool keepsCount = false;

  /// Without the limits for bending and for narrow features.
  SizeTarget unlimited() const {
    SizeTarget plain = *this;
    plain.bendingScale = plain.aspect = HUGE_VAL;
    return plain;
  }
  double featureLimit(const Vertex& v) const {
    return aspect * v.featureWidth + slope * v.featureDistance;
  }
  /// Within the user's range of lengths, a wanted one leaves room for edges to vary.
  double leastWanted() const { return std::min(1.25 * minLength, (minLength + mostWanted()) / 2); }
  double mostWanted() const { return std::max(maxLength / kLongEdge, minLength); }
  double wanted(const Vertex& v, bool isTensor) const {
    const double free =
        std::min({length / std::sqrt(v.weight), bendingScale * v.bendingLimit, featureLimit(v)});
    return isTensor ? free : std::min(std::max(free, leastWanted()), mostWanted());
  }
};

/// A triangle in the metric of the wanted lengths.
struct TriangleShape {
  double area = 0;          ///< 1 for an equilateral one of the wanted size.
  double squaredEdges = 0;  ///< Their mean; 1 for the same.
  double sine = 0;          ///< Of its smallest angle.

  /// The paper's, but for a constant factor.
  double energy(const Energy& of) const {
    return area > 0 ? of.sizeTerm(area) * of.shapeTerm(squaredEdges / area) : HUGE_VAL;
  }
};

/// Reads the metric at a vertex. An unusable value leaves the weight as it is.
void sampleMetric(const Metric& metric, const Vec3& direction, Vertex& vertex, Tensor* tensor);

/// The metric in which the wanted edges of a block have length 1.
class Sizes {
 public:
  Sizes(EditableMesh& mesh, const Metric& metric, const SizeTarget& target);

  const SizeTarget& target() const { return target_; }
  bool isTensor() const { return isTensor_; }
  double scale(Index v) const { return scales_[v]; }
  const Tensor& tensor(Index v) const { return tensors_[v]; }
  /// The wanted length over what the metric alone asks for.
  double limitShare(Index v) const {
    return std::sqrt(mesh_.vertex(v).weight) / (scales_[v] * target_.length);
  }

  /// For a vertex that has moved, or has just been added.
  void resample(Index v, const Vec3& direction);
  /// The same, if its record already has the metric.
  void update(Index v);

  /// Over the wanted length. Between two sizes it is their geometric mean that counts.
  double squaredLength(Index a, Index b, const Vec3& edge) const {
    if (!isTensor_) return edge.squaredNorm() * scales_[a] * scales_[b];
    return std::sqrt(edge.dot(tensors_[a] * edge) * edge.dot(tensors_[b] * edge));
  }
  double squaredLength(Index a, Index b) const {
    return squaredLength(a, b, mesh_.point(b) - mesh_.point(a));
  }
  /// The elements of the wanted size that one stands for.
  double wantedCount(Index slot) const;

  /// With the vertex `moved`, if it has that, at `to`.
  TriangleShape shape(const Element& v, Index moved, const Vec3& to) const;
  TriangleShape shape(const Element& triangle) const {
    return shape(triangle, kNone, mesh_.point(0));
  }
  TriangleShape shape(Index slot) const { return shape(mesh_.element(slot)); }
  /// The paper's, but for a constant factor.
  double energyOf(const Element& v, const Energy& energy) const {
    if (isTensor_) return shape(v).energy(energy);
    const Vec3 first = mesh_.point(v[1]) - mesh_.point(v[0]),
               second = mesh_.point(v[2]) - mesh_.point(v[0]);
    const auto weight = [&](int k) { return scales_[v[k]] * scales_[v[k]]; };
    const double mean = (weight(0) + weight(1) + weight(2)) * (1.0 / 3);
    return TriangleShape{mean * first.cross(second).norm() * (0.5 / kUnitArea),
                         mean * (first.squaredNorm() + second.dot(second - first)) * (2.0 / 3)}
        .energy(energy);
  }
  TriangleShape shapeAfter(const Edit& edit, const Element& added) const {
    return shape(added, edit.vertex, edit.at.position);
  }

  /// Sets the vertices' limits from the mesh as it is now, for the next pass.
  void updateLimits(const Tolerance& tolerance);
  /// Slivers that no edit could mend show that the sizes there are too large for the tolerance.
  /// Lowers them, and returns their vertices and all whose size has changed.
  std::vector<Index> refineAtSlivers(double sine);

 private:
  EditableMesh& mesh_;
  const Metric& metric_;
  const SizeTarget& target_;
  bool isTensor_, isUniform_;
  std::vector<double> scales_;  ///< One over the wanted length.
  std::vector<Tensor> tensors_;
};

/// Numbers of elements that are not frozen.
struct Survey {
  double poor = 0, bad = 0;
  std::array<double, kMendedSines.size()> thinner{};  ///< Than each of those, and not crossing.
  /// Their edges are not even roughly as long as wanted. A large one counts for its size.
  double tooSmall = 0, tooLarge = 0;
  double meanSine = 0;  ///< Of their smallest angles.

  double wrongSize() const { return tooSmall + tooLarge; }
};

/// Counts the elements that sizes stand for on the whole mesh, and chooses the sizes for a count.
class Census {
 public:
  /// Refers to both. Each element is on one of the ranks, and all that sums is collective.
  Census(const MeshRecords& mesh, const Partition& ranks);

  double elementCount() const { return elements_; }

  /// The elements that the options ask for, whatever the shape needs. Frozen ones do not count.
  double askedCount(const RemeshOptions& options) const;
  double frozenCount() const { return frozen_; }
  double count(const SizeTarget& target) const;
  double countAt(Index element, const std::vector<double>& wanted) const;
  std::vector<double> wantedLengths(const SizeTarget& target) const;

  /// The target for about `count` elements, and with no limits in force, for just that many.
  SizeTarget plainTarget(const RemeshOptions& options, double count) const;
  /// Has the larger elements grow to pay for the small ones, and then the limits too.
  SizeTarget targetFor(const RemeshOptions& options, double wanted) const;
  /// Fewer elements than this cannot be both well shaped and within the tolerance.
  double leastCount(const RemeshOptions& options) const;

  /// Over its wanted length, of the edges that may be split.
  double longestEdge(const SizeTarget& target) const;
  double leastSine() const;
  Survey survey(const SizeTarget& target) const;
  Quality quality(const Energy& energy) const;
  /// Of a finished mesh.
  Shortfall shortfall(const RemeshOptions& options, const SizeTarget& target,
                      const Tolerance& tolerance, double asked) const;

 private:
  const MeshRecords& mesh_;
  const Partition& ranks_;
  /// For each element, in elements with edges of length 1, as the limits measure lengths.
  std::vector<double> sizes_;
  std::vector<float> sines_;
  double elements_, frozen_ = 0;
  double plainSize_ = 0, metricSize_ = 0;
};

}  // namespace mmpde
