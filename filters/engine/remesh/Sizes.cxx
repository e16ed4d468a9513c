#include "engine/remesh/Sizes.h"

#include <Eigen/Eigenvalues>

#include "engine/Threads.h"
#include "engine/guard/Distance.h"
#include "engine/remesh/Remesh.h"
#include "engine/remesh/Subdomain.h"

namespace mmpde {
namespace {

/// Good angles at narrow features may raise the count by this factor. If that is not enough, their
/// triangles may be up to this many times longer than wide.
constexpr double kFeatureCost = 1.35, kMostAspect = 4;
/// Edges that are this many times longer than the bending asks just reach the tolerance.
constexpr double kMostBendingScale = 1.5;

/// To pay for the limits, the other edges grow by up to this factor. Beyond it the limits grow too.
constexpr double kMostGrowth = 1.5;

/// The inner products of a triangle's two edges from its first corner.
struct Gram {
  double first, mixed, second;

  TriangleShape shape(double twiceArea) const {
    const double third = first + second - 2 * mixed;
    const double longestTwo = std::max({first * second, first * third, second * third});
    return {twiceArea * (0.5 / kUnitArea), (first + second + third) * (1.0 / 3),
            longestTwo > 0 ? twiceArea / std::sqrt(longestTwo) : 0};
  }
};

TriangleShape shapeIn(double weight, const Vec3& first, const Vec3& second) {
  return Gram{weight * first.squaredNorm(), weight * first.dot(second),
              weight * second.squaredNorm()}
      .shape(weight * first.cross(second).norm());
}

TriangleShape shapeIn(const std::vector<Tensor>& tensors, const Element& v, const Vec3& first,
                      const Vec3& second) {
  const Tensor mean = (tensors[v[0]] + tensors[v[1]] + tensors[v[2]]) * (1.0 / 3);
  const Vec3 image = mean * first;
  const Gram g{image.dot(first), image.dot(second), second.dot(mean * second)};
  return g.shape(std::sqrt(std::max(0.0, g.first * g.second - g.mixed * g.mixed)));
}

double plainSizeOf(int dimension, const Vec3& a, const Vec3& b, const Vec3& c) {
  return dimension == 1 ? (b - a).norm() : (b - a).cross(c - a).norm() / (2 * kUnitArea);
}

double countOf(int dimension, double size, double a, double b, double c) {
  return dimension == 1 ? 2 * size / (a + b) : 9 * size / ((a + b + c) * (a + b + c));
}

/// An element in the metric as it is given. A segment is as good as can be.
TriangleShape givenShape(const MeshRecords& mesh, Index element) {
  const Element& v = mesh.elements[element];
  const Vec3 first = mesh.point(v[1]) - mesh.point(v[0]);
  const auto weight = [&](int k) { return mesh.vertices[v[k]].weight; };
  if (mesh.dimension == 1) {
    const double squared = mesh.tensors.empty()
                               ? first.squaredNorm() * (weight(0) + weight(1))
                               : first.dot((mesh.tensors[v[0]] + mesh.tensors[v[1]]) * first);
    return {std::sqrt(squared / 2), std::sqrt(squared / 2), 1};
  }
  const Vec3 second = mesh.point(v[2]) - mesh.point(v[0]);
  return mesh.tensors.empty() ? shapeIn((weight(0) + weight(1) + weight(2)) / 3, first, second)
                              : shapeIn(mesh.tensors, v, first, second);
}

}  // namespace

void sampleMetric(const Metric& metric, const Vec3& direction, Vertex& vertex, Tensor* tensor) {
  if (tensor) {
    *tensor = metric.tensor(vertex.at);
    return;
  }
  const double weight = metric.weight(vertex.at, direction);
  if (weight > 0 && std::isfinite(weight)) vertex.weight = weight;
}

Sizes::Sizes(EditableMesh& mesh, const Metric& metric, const SizeTarget& target)
    : mesh_(mesh),
      metric_(metric),
      target_(target),
      isTensor_(metric.form() == Metric::Form::Tensor),
      isUniform_(metric.form() == Metric::Form::Uniform),
      scales_(mesh.vertexCount()),
      tensors_(isTensor_ ? mesh.vertexCount() : 0) {
  for (Index v = 0; v < mesh.vertexCount(); ++v) update(v);
}

void Sizes::resample(Index v, const Vec3& direction) {
  if (!isUniform_) {
    sampleMetric(metric_, direction, mesh_.vertex(v), isTensor_ ? &mesh_.tensors()[v] : nullptr);
  }
  update(v);
}

void Sizes::update(Index v) {
  if (v >= static_cast<Index>(scales_.size())) {
    scales_.resize(v + 1);
    if (isTensor_) tensors_.resize(v + 1);
  }
  scales_[v] = 1 / target_.wanted(mesh_.vertex(v), isTensor_);
  if (!isTensor_) return;
  tensors_[v] = scales_[v] * scales_[v] * mesh_.tensors()[v];
  if (target_.minLength == 0 && std::isinf(target_.maxLength)) return;
  Eigen::SelfAdjointEigenSolver<Tensor> axes;
  axes.computeDirect(tensors_[v]);
  const Vec3 kept = axes.eigenvalues()
                        .cwiseMin(std::pow(target_.leastWanted(), -2))
                        .cwiseMax(std::pow(target_.mostWanted(), -2));
  tensors_[v] = axes.eigenvectors() * kept.asDiagonal() * axes.eigenvectors().transpose();
}

double Sizes::wantedCount(Index slot) const {
  const Element& v = mesh_.element(slot);
  if (isTensor_) {
    return mesh_.dimension() == 1 ? std::sqrt(squaredLength(v[0], v[1])) : shape(slot).area;
  }
  const double size =
      plainSizeOf(mesh_.dimension(), mesh_.point(v[0]), mesh_.point(v[1]), mesh_.point(v[2]));
  return countOf(mesh_.dimension(), size, 1 / scales_[v[0]], 1 / scales_[v[1]], 1 / scales_[v[2]]);
}

TriangleShape Sizes::shape(const Element& v, Index moved, const Vec3& to) const {
  const auto corner = [&](int k) -> auto& { return v[k] == moved ? to : mesh_.point(v[k]); };
  const Vec3 first = corner(1) - corner(0), second = corner(2) - corner(0);
  if (isTensor_) return shapeIn(tensors_, v, first, second);
  const auto weight = [&](int k) { return scales_[v[k]] * scales_[v[k]]; };
  return shapeIn((weight(0) + weight(1) + weight(2)) * (1.0 / 3), first, second);
}

Census::Census(const MeshRecords& mesh, const Partition& ranks)
    : mesh_(mesh),
      ranks_(ranks),
      sizes_(mesh.elements.size()),
      sines_(mesh.elements.size()),
      elements_(ranks.sum(mesh.elementCount())) {
  using Totals = std::array<double, 3>;
  const auto add = [&](Totals& totals, Index element) {
    if (mesh.faces[element].isFrozen) {
      ++totals[2];
      return;
    }
    const Element& v = mesh.elements[element];
    const double plain =
        plainSizeOf(mesh.dimension, mesh.point(v[0]), mesh.point(v[1]), mesh.point(v[2]));
    const TriangleShape shape = givenShape(mesh, element);
    const double size = sizes_[element] = mesh.tensors.empty() ? plain : shape.area;
    sines_[element] = static_cast<float>(shape.sine);
    const auto length = [&](int k) { return 1 / std::sqrt(mesh.vertices[v[k]].weight); };
    totals[0] += plain;
    totals[1] += countOf(mesh.dimension, size, length(0), length(1), length(2));
  };
  Totals totals = reduce(mesh.elementCount(), Totals{}, add, [](auto& all, const auto& part) {
    for (int i = 0; i < 3; ++i) all[i] += part[i];
  });
  ranks.sum(totals.data(), totals.size());
  plainSize_ = totals[0];
  metricSize_ = totals[1];
  frozen_ = totals[2];
}

double Census::askedCount(const RemeshOptions& options) const {
  if (options.elementCount) return std::max(1.0, *options.elementCount - frozen_);
  if (!options.edgeLength) return metricSize_;
  return plainSize_ / std::pow(*options.edgeLength, mesh_.dimension);
}

std::vector<double> Census::wantedLengths(const SizeTarget& target) const {
  std::vector<double> wanted(mesh_.vertices.size());
  forEach(mesh_.vertexCount(),
          [&](Index v) { wanted[v] = target.wanted(mesh_.vertices[v], !mesh_.tensors.empty()); });
  return wanted;
}

double Census::countAt(Index element, const std::vector<double>& wanted) const {
  const Element& v = mesh_.elements[element];
  return countOf(mesh_.dimension, sizes_[element], wanted[v[0]], wanted[v[1]], wanted[v[2]]);
}

double Census::count(const SizeTarget& target) const {
  const std::vector<double> wanted = wantedLengths(target);
  return ranks_.sum(
      sumOver(mesh_.elementCount(), [&](Index element) { return countAt(element, wanted); }));
}

SizeTarget Census::plainTarget(const RemeshOptions& options, double count) const {
  SizeTarget target;
  if (metricSize_ > 0 && count > 0) {
    target.length = std::pow(metricSize_ / count, 1.0 / mesh_.dimension);
  }
  target.slope = std::log(options.gradation);
  target.minLength = options.minEdgeLength;
  target.maxLength = options.maxEdgeLength;
  target.keepsCount = options.elementCount.has_value();
  target.isAbsolute = !target.keepsCount && !options.edgeLength;
  return target;
}

SizeTarget Census::targetFor(const RemeshOptions& options, double wanted) const {
  SizeTarget target = plainTarget(options, wanted);
  const double root = 1.0 / mesh_.dimension, plain = target.length;

  // Narrow features get good angles if the count can afford it, and else at least no slivers.
  const double full = count(target);
  target.aspect = HUGE_VAL;
  const double affordable = kFeatureCost * count(target);
  target.aspect = kGoodAspect;
  double now = full;
  while (now > affordable && target.aspect < kMostAspect) {
    target.aspect = std::min(1.15 * target.aspect, kMostAspect);
    now = count(target);
  }
  if (!target.keepsCount) return target;

  const double aspect = target.aspect;
  // By the secant method on the logarithms, which from this start takes two or three rounds.
  double exponent = root;
  for (int round = 0; round < 20 && std::abs(now / wanted - 1) > 2e-3; ++round) {
    const double before = now, factor = std::clamp(std::pow(now / wanted, exponent), 0.5, 2.0);
    target.length *= factor;
    target.bendingScale = std::max(1.0, target.length / (kMostGrowth * plain));
    target.aspect = aspect * target.bendingScale;
    now = count(target);
    if (now == before) break;  // The user's range of lengths allows no other.
    exponent = std::clamp(std::log(factor) / std::log(before / now), root, 4 * root);
  }
  return target;
}

double Census::leastCount(const RemeshOptions& options) const {
  // It must not depend on the count asked for, or a lower one could give more elements.
  SizeTarget target = plainTarget(options, 1);
  target.bendingScale = kMostBendingScale;
  target.aspect = kMostAspect;
  return count(target);
}

double Census::longestEdge(const SizeTarget& target) const {
  const std::vector<double> wanted = wantedLengths(target);
  const auto longestOf = [&](Index element) {
    const Element& v = mesh_.elements[element];
    double most = 0;
    for (int k = 0; k < 3 && !mesh_.faces[element].isFrozen; ++k) {
      const Index a = v[k], b = v[following(k)];
      const Vec3 edge = mesh_.point(b) - mesh_.point(a);
      const double squared =
          mesh_.tensors.empty()
              ? edge.squaredNorm()
              : std::sqrt(edge.dot(mesh_.tensors[a] * edge) * edge.dot(mesh_.tensors[b] * edge));
      if (mesh_.faces[element].features[k] != kFixed)
        most = std::max(most, squared / (wanted[a] * wanted[b]));
    }
    return most;
  };
  return std::sqrt(ranks_.max(maxOver(mesh_.elementCount(), 0, longestOf)));
}

double Census::leastSine() const {
  return 1 - ranks_.max(maxOver(mesh_.elementCount(), 0, [&](Index element) {
    return mesh_.faces[element].isFrozen ? 0 : 1.0 - sines_[element];
  }));
}

Survey Census::survey(const SizeTarget& target) const {
  // In elements of the wanted size.
  constexpr double kSmallest = 0.4, kLargest = 2.2;
  const std::vector<double> wanted = wantedLengths(target);
  const auto add = [&](Survey& survey, Index element) {
    if (mesh_.faces[element].isFrozen) return;
    const double count = countAt(element, wanted);
    survey.poor += sines_[element] < kPoorSine;
    survey.bad += sines_[element] < kBadSine;
    for (std::size_t i = 0; i < kMendedSines.size(); ++i) {
      survey.thinner[i] += sines_[element] < kMendedSines[i] && !mesh_.faces[element].intersects;
    }
    survey.tooSmall += count < kSmallest;
    survey.tooLarge += count > kLargest ? count : 0;
    survey.meanSine += sines_[element] / (elements_ - frozen_);
  };
  const auto join = [](Survey& all, const Survey& part) {
    all.poor += part.poor;
    all.bad += part.bad;
    for (std::size_t i = 0; i < kMendedSines.size(); ++i) all.thinner[i] += part.thinner[i];
    all.tooSmall += part.tooSmall;
    all.tooLarge += part.tooLarge;
    all.meanSine += part.meanSine;
  };
  return joinOverRanks(ranks_, reduce(mesh_.elementCount(), Survey(), add, join), join);
}

Shortfall Census::shortfall(const RemeshOptions& options, const SizeTarget& target,
                            const Tolerance& tolerance, double asked) const {
  SizeTarget plain = plainTarget(options, asked).unlimited();
  const std::vector<double> ranged = wantedLengths(plain);
  plain.maxLength = HUGE_VAL;
  const std::vector<double> free = wantedLengths(plain);

  const auto addElement = [&](Shortfall& found, Index element) {
    const Face& face = mesh_.faces[element];
    if (face.isFrozen) return;
    int onFeatures = 0, pins = 0;
    bool isPinned = false, isNarrow = false, isLocal = false;
    for (int k = 0; k <= mesh_.dimension; ++k) {
      const Vertex& v = mesh_.vertices[mesh_.elements[element][k]];
      pins += v.isPinned;
      onFeatures += v.kind != VertexKind::Free;
      isPinned |= v.isPinned || (mesh_.dimension == 2 && face.features[k] >= kBorder);
      isNarrow |= target.featureLimit(v) < target.bendingScale * v.bendingLimit;
      isLocal |= tolerance.at(v.at) < 0.9 * tolerance.largest();
      const Index next = mesh_.elements[element][following(k)];
      const double length = (mesh_.point(next) - v.at.position).norm();
      // Most edges are met twice.
      if (k < 2 * mesh_.dimension - 1) found.shortEdges += length < 0.9 * options.minEdgeLength;
    }
    const double inRange = countAt(element, ranged);
    found.forMaxEdgeLength += inRange - countAt(element, free);
    (pins > 0                                   ? found.forPins
     : isNarrow || onFeatures > mesh_.dimension ? found.forFeatures
     : isLocal                                  ? found.forLocalTolerance
                                                : found.forTolerance) += 1 - inRange;
    if (sines_[element] >= std::sin(kPi / 18)) return;
    // One that is narrower than the tolerance could go, as far as that is concerned.
    const Element& v = mesh_.elements[element];
    const Vec3 first = mesh_.point(v[1]) - mesh_.point(v[0]),
               second = mesh_.point(v[2]) - mesh_.point(v[0]);
    const bool isWide = first.cross(second).norm() >
                        tolerance.at(mesh_.vertices[v[0]].at) *
                            std::max({first.norm(), second.norm(), (second - first).norm()});
    ++(face.intersects                            ? found.sliversAtCrossings
       : pins > 0 || (isPinned && onFeatures > 1) ? found.sliversAtBorders
       : onFeatures > 1                           ? found.sliversAtCreases
       : isWide                                   ? found.sliversByTolerance
                                                  : found.sliversAtFolds);
  };
  const auto join = [](Shortfall& all, const Shortfall& part) {
    all.forFeatures += part.forFeatures;
    all.forPins += part.forPins;
    all.forLocalTolerance += part.forLocalTolerance;
    all.forTolerance += part.forTolerance;
    all.forMaxEdgeLength += part.forMaxEdgeLength;
    all.sliversAtBorders += part.sliversAtBorders;
    all.sliversAtCreases += part.sliversAtCreases;
    all.sliversAtCrossings += part.sliversAtCrossings;
    all.sliversByTolerance += part.sliversByTolerance;
    all.sliversAtFolds += part.sliversAtFolds;
    all.shortEdges += part.shortEdges;
  };
  Shortfall found =
      joinOverRanks(ranks_, reduce(mesh_.elementCount(), Shortfall(), addElement, join), join);
  found.askedCount = asked + frozen_;
  return found;
}

Quality Census::quality(const Energy& energy) const {
  enum { kCount, kEnergy, kSize, kInverse, kMostSize, kMostInverse, kMostAlignment, kLeast };
  using Totals = std::array<double, kLeast + 1>;
  const auto join = [](Totals& totals, const Totals& part) {
    for (int i = kCount; i < kMostSize; ++i) totals[i] += part[i];
    for (int i = kMostSize; i <= kLeast; ++i) totals[i] = std::max(totals[i], part[i]);
  };
  const double count = elements_, unit = metricSize_ > 0 ? metricSize_ / count : 1;
  const auto add = [&](Totals& totals, Index element) {
    const TriangleShape shape = givenShape(mesh_, element);
    const double given = shape.area, alignment = shape.squaredEdges / given;
    if (!(given > 0 && alignment < kCollapsedAlignment)) return;
    const Element& v = mesh_.elements[element];
    const double size = given / unit;
    const double plain =
        plainSizeOf(mesh_.dimension, mesh_.point(v[0]), mesh_.point(v[1]), mesh_.point(v[2]));
    join(totals, {1, energy.sizeTerm(size) * energy.shapeTerm(alignment), size, 1 / size, size,
                  1 / size, alignment, -plain * (mesh_.dimension == 2 ? kUnitArea : 1)});
  };
  const Totals totals = joinOverRanks(
      ranks_, reduce(mesh_.elementCount(), Totals{0, 0, 0, 0, 0, 0, 1, -HUGE_VAL}, add, join),
      join);
  if (totals[kCount] == 0) return {};
  const double mean = totals[kSize] / count;
  return {energy.factor() * totals[kEnergy] / (count * energy.sizeTerm(mean)), -totals[kLeast],
          totals[kMostSize] / mean, totals[kMostInverse] * totals[kCount] / totals[kInverse],
          totals[kMostAlignment]};
}

}  // namespace mmpde
