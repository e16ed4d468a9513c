#include "engine/energy/State.h"

#include <cassert>
#include <limits>

#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/energy/Polygons.h"

namespace mmpde {

namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

/// At this alignment a triangle's normal is rounding.
constexpr float kNoNormal = 1e13F;

Measure measureSegment(const Problem& problem, const State& state, Index element) {
  const auto& v = problem.mesh.elements[element];
  const Vec3 edge = state.points[v[1]] - state.points[v[0]];
  const double length = edge.norm();
  const double size =
      !state.tensors.empty()
          ? std::sqrt(edge.dot((state.tensors[v[0]] + state.tensors[v[1]]) * edge) / 2)
          : length * std::sqrt(state.weights.empty()
                                   ? problem.metricScale
                                   : (state.weights[v[0]] + state.weights[v[1]]) / 2);
  Measure result;
  result.size = static_cast<float>(size);
  result.extent = static_cast<float>(length / problem.unit);
  if (!(result.size > 0)) {
    result.alignment = kCollapsedAlignment;
    return result;
  }
  result.direction = (edge / length).cast<float>();
  result.sizeTerm = problem.energy.sizeTerm(size);
  result.energy = result.sizeTerm * (1 - problem.energy.theta);
  return result;
}

/// The reference element has two equal sides at v[0], at an angle whose half has the tangent `t`.
[[gnu::always_inline]] inline Measure measureTriangle(const Problem& problem, const State& state,
                                                      const std::array<Index, 3>& v, double t,
                                                      double perSize) {
  const Vec3 first = state.points[v[1]] - state.points[v[0]];
  const Vec3 second = state.points[v[2]] - state.points[v[0]];
  const Vec3 normal = first.cross(second);
  const double twiceArea = normal.norm(), inverse = 1 / twiceArea;
  const double ofSides = (t + 1 / t) / 4, ofProduct = (t - 1 / t) / 2;
  double size = 0, alignment = 0;
  if (state.tensors.empty()) {
    const std::vector<double>& w = state.weights;
    size = twiceArea * (w.empty() ? problem.metricScale / 2 : (w[v[0]] + w[v[1]] + w[v[2]]) / 6);
    alignment =
        (ofSides * (first.squaredNorm() + second.squaredNorm()) + ofProduct * first.dot(second)) *
        inverse;
  } else {
    const Tensor sum = state.tensors[v[0]] + state.tensors[v[1]] + state.tensors[v[2]];
    const Vec3 image = sum * first;
    const double g11 = image.dot(first), g12 = image.dot(second), g22 = second.dot(sum * second);
    const double root = std::sqrt(std::max(g11 * g22 - g12 * g12, 0.0));
    size = root / 6;
    alignment = (ofSides * (g11 + g22) + ofProduct * g12) / root;
  }
  size *= perSize;
  Measure result;
  result.size = static_cast<float>(size);
  result.alignment = static_cast<float>(alignment);
  result.extent = static_cast<float>(twiceArea / (2 * problem.unit * problem.unit));
  if (!(result.alignment < kNoNormal) || !(result.size > 0)) {
    result.alignment = kNoNormal;
    return result;
  }
  result.direction = (normal * inverse).cast<float>();
  if (result.isCollapsed()) return result;
  result.sizeTerm = problem.energy.sizeTerm(size);
  result.energy = result.sizeTerm * problem.energy.shapeTerm(alignment);
  return result;
}

template <class Term>
double sumOverOwned(const Mesh& mesh, Index elements, const Term& term) {
  return mesh.partition.sum(
      sumOver(elements, [&](Index element) { return mesh.owns(element) ? term(element) : 0.0; }));
}

Partition ringOf(const Mesh& mesh, const Polygons* polygons, Index elements) {
  if (mesh.partition.isSerial()) return {};
  Flags wanted(mesh.points.size());
  std::fill_n(wanted.begin(), mesh.trackedVertices, 1);
  for (Index corner = 0; corner < 3 * elements; ++corner) wanted[mesh.vertexAt(corner)] = 1;
  for (Index polygon = 0; polygons && polygon < polygons->count(); ++polygon) {
    const int sides = polygons->sides(polygon);
    bool isTracked = false;
    for (int k = 0; k < sides; ++k)
      isTracked |= polygons->vertex(polygon, k) < mesh.trackedVertices;
    for (int k = 0; k < sides && isTracked; ++k) wanted[polygons->vertex(polygon, k)] = 1;
  }
  return mesh.partition.restrictedTo(wanted);
}

// A polygon's share of the energy is its regular area, so that all tilings by regular polygons are
// at rest.
void chooseReferences(Problem& problem) {
  // The energy has no sign in it, and would push a reflex corner further in. Such a corner, and one
  // with less than this part of the regular sine, is left to the polygon's others to open.
  constexpr double kNearlyFlat = 0.1;
  const Mesh& mesh = problem.mesh;
  const Polygons& polygons = *problem.polygons;
  problem.squaredSide =
      problem.elementCount / mesh.partition.sum(sumOver(polygons.count(), [&](Index polygon) {
        return mesh.owns(*polygons.elements(polygon).first) ? regularArea(polygons.sides(polygon))
                                                            : 0;
      }));
  problem.references.resize(polygons.corners().size());
  forEach(polygons.count(), [&](Index polygon) {
    const int sides = polygons.sides(polygon);
    const Index first = polygons.firstCorner(polygon), end = polygons.firstCorner(polygon + 1);
    const double sine = regularSine(sides);
    const ReferenceCorner regular{
        static_cast<float>(4 * regularArea(sides) / sides),
        static_cast<float>(2 / (problem.squaredSide * sine)),
        static_cast<float>(problem.squaredSide * regularArea(sides) / (end - first))};
    const Vec3 normal = polygons.normal(mesh.points, polygon);
    for (Index corner = first; corner < end; ++corner) {
      const auto& v = polygons.corners()[corner];
      const Vec3& here = mesh.points[v[0]];
      const bool isObtuse = (mesh.points[v[1]] - here).dot(mesh.points[v[2]] - here) < 0;
      const bool isLeftOut =
          sides > 3 && sineAt(mesh.points, v, normal) <= (isObtuse ? kNearlyFlat * sine : 0);
      problem.references[corner] = regular;
      if (isLeftOut) problem.references[corner].weight = 0;
    }
  });
}

void scaleMetric(Problem& problem, State& state, double factor) {
  problem.metricScale *= factor;
  forEach(static_cast<Index>(state.weights.size()), [&](Index i) { state.weights[i] *= factor; });
  forEach(static_cast<Index>(state.tensors.size()), [&](Index i) { state.tensors[i] *= factor; });
}

double meanSize(const Problem& problem, const State& state) {
  const Mesh& mesh = problem.mesh;
  const double total = sumOverOwned(mesh, state.elementCount(), [&](Index element) -> double {
    if (state.weights.empty() && state.tensors.empty()) {
      return inputSize(mesh, element) *
             (mesh.dimension == 2 ? problem.metricScale : std::sqrt(problem.metricScale));
    }
    const float size = measure(problem, state, element).size;
    return std::isnan(size) ? 0 : size;
  });
  return total / problem.elementCount;
}

}  // namespace

State inputState(Problem& problem, const std::function<Vec3(Index)>& directions) {
  const Mesh& mesh = problem.mesh;
  assert(problem.startsAsSource()
             ? mesh.elements == problem.surface.source().elements
             : static_cast<Index>(problem.surfacePoints->size()) >= mesh.trackedVertices);
  Index elements = mesh.elementCount();
  while (elements > 0 && !mesh.touchesOwned(elements - 1)) --elements;
  const Polygons* polygons = problem.features.polygons.get();
  problem.polygons = polygons && !polygons->areTriangles() ? polygons : nullptr;
  problem.ring = ringOf(mesh, problem.polygons, elements);
  problem.elementCount = sumOverOwned(mesh, elements, [](Index) { return 1.0; });
  const double edges = sumOverOwned(mesh, elements, [&](Index element) {
    const auto& v = mesh.elements[element];
    return (mesh.points[v[1]] - mesh.points[v[0]]).norm();
  });
  problem.unit = edges > 0 ? edges / problem.elementCount : 1;

  State state;
  state.points = largeCopy(mesh.points);
  state.surfacePoints = largeVector<SurfacePoint>(mesh.trackedVertices);
  state.measures = largeVector<Measure>(elements);
  if (problem.form() == Metric::Form::Scalar) state.weights.resize(mesh.points.size());
  if (problem.form() == Metric::Form::Tensor) {
    state.tensors = largeVector<Tensor>(mesh.points.size(), Tensor::Zero());
  }
  forEach(mesh.trackedVertices, [&](Index vertex) {
    state.surfacePoints[vertex] = problem.startsAsSource() ? problem.surface.attach(vertex)
                                                           : (*problem.surfacePoints)[vertex];
    state.surfacePoints[vertex].position = mesh.points[vertex];
    if (vertex >= mesh.ownedVertices) return;
    sampleMetric(problem, state, vertex, state.weights.empty() ? Vec3::Zero() : directions(vertex));
  });
  shareVertices(problem, state);

  // First to about the right scale, so that no size overflows.
  const double largest = mesh.partition.max(maxOver(mesh.ownedVertices, 0, [&](Index vertex) {
    return !state.weights.empty()   ? state.weights[vertex]
           : !state.tensors.empty() ? state.tensors[vertex].trace()
                                    : 1;
  }));
  if (largest > 0) scaleMetric(problem, state, 1 / largest);
  scaleMetric(problem, state, 1 / (problem.unit * problem.unit));
  if (const double mean = meanSize(problem, state); mean > 0) {
    scaleMetric(problem, state, mesh.dimension == 2 ? 1 / mean : 1 / (mean * mean));
  }
  forEach(elements,
          [&](Index element) { state.measures[element] = measure(problem, state, element); });
  if (problem.polygons) chooseReferences(problem);
  state.corners = largeVector<Measure>(problem.references.size());
  measureCorners(problem, state);
  problem.initial = qualityOf(problem, state);
  return state;
}

void sampleMetric(const Problem& problem, State& state, Index vertex, const Vec3& direction) {
  const double scale =
      problem.metricScale * (problem.refinement ? (*problem.refinement)[vertex] : 1);
  if (!state.weights.empty()) {
    const double weight = scale * problem.metric.weight(state.surfacePoints[vertex], direction);
    state.weights[vertex] = weight > 0 && std::isfinite(weight) ? weight : kNaN;
  } else if (!state.tensors.empty()) {
    state.tensors[vertex] = scale * problem.metric.tensor(state.surfacePoints[vertex]);
  }
}

void shareVertices(const Problem& problem, State& state) {
  const Mesh& mesh = problem.mesh;
  mesh.partition.share(state.points);
  // By the metric's form, which is the same on a process that has no vertices.
  if (problem.form() == Metric::Form::Scalar) problem.ring.share(state.weights);
  if (problem.form() == Metric::Form::Tensor) problem.ring.share(state.tensors);
  for (Index vertex = mesh.ownedVertices; vertex < mesh.trackedVertices; ++vertex) {
    state.surfacePoints[vertex].position = state.points[vertex];
  }
}

void copyVertex(const State& from, State& to, Index vertex) {
  to.surfacePoints[vertex] = from.surfacePoints[vertex];
  to.points[vertex] = from.points[vertex];
  if (!from.weights.empty()) to.weights[vertex] = from.weights[vertex];
  if (!from.tensors.empty()) to.tensors[vertex] = from.tensors[vertex];
}

Measure measure(const Problem& problem, const State& state, Index element) {
  return problem.mesh.dimension == 2
             ? measureTriangle(problem, state, problem.mesh.elements[element], kEquilateral, 1)
             : measureSegment(problem, state, element);
}

Measure measureCorner(const Problem& problem, const State& state, Index corner) {
  const ReferenceCorner& reference = problem.references[corner];
  Measure result = measureTriangle(problem, state, problem.polygons->corners()[corner],
                                   reference.halfTangent, reference.perSize);
  result.energy *= reference.weight;
  result.sizeTerm *= reference.weight;
  return result;
}

void measureCorners(const Problem& problem, State& state) {
  forEach(static_cast<Index>(state.corners.size()),
          [&](Index corner) { state.corners[corner] = measureCorner(problem, state, corner); });
}

Measure measurePolygon(const Problem& problem, const State& state, Index polygon) {
  const Polygons& polygons = *problem.polygons;
  Measure result;
  for (const Index element : polygons.elements(polygon)) {
    const Measure piece =
        element < state.elementCount() ? state.measures[element] : measure(problem, state, element);
    result.size += piece.size;
    result.extent += piece.extent;
  }
  const Index first = polygons.firstCorner(polygon);
  const double regular = polygons.sides(polygon) * problem.references[first].halfTangent / 4;
  result.size /= static_cast<float>(problem.squaredSide * regular);
  for (Index corner = first; corner < polygons.firstCorner(polygon + 1); ++corner) {
    if (problem.references[corner].weight == 0) continue;
    result.energy += state.corners[corner].energy;
    result.alignment = std::max(result.alignment, state.corners[corner].alignment);
  }
  if (!(result.size > 0)) result.alignment = kNoNormal;
  return result;
}

Quality qualityOf(const Problem& problem, const State& state) {
  enum { kCount, kEnergy, kSize, kInverseSize, kMostSize, kMostInverse, kMostAlignment, kLeast };
  using Totals = std::array<double, kLeast + 1>;
  const Mesh& mesh = problem.mesh;
  const auto join = [](Totals& totals, const Totals& part) {
    for (int i = kCount; i < kMostSize; ++i) totals[i] += part[i];
    for (int i = kMostSize; i <= kLeast; ++i) totals[i] = std::max(totals[i], part[i]);
  };
  const Polygons* polygons = problem.polygons;
  const auto add = [&](Totals& part, Index cell) {
    const Index element = polygons ? *polygons->elements(cell).first : cell;
    if (!mesh.partition.isSerial() && !mesh.owns(element)) return;
    const Measure m = polygons ? measurePolygon(problem, state, cell) : state.measures[cell];
    if (m.isCollapsed()) return;
    const double inverse = 1 / m.size;
    join(part, {1, m.energy, m.size, inverse, m.size, inverse, m.alignment, -m.extent});
  };
  Totals totals =
      reduce(polygons ? polygons->count() : state.elementCount(),
             Totals{0, 0, 0, 0, 0, 0, 1, std::numeric_limits<double>::lowest()}, add, join);
  mesh.partition.sum(&totals[kCount], kMostSize);
  mesh.partition.max(&totals[kMostSize], totals.size() - kMostSize);

  Quality quality;
  if (totals[kCount] == 0) return quality;
  quality.energy = problem.energy.factor() * totals[kEnergy] / problem.elementCount;
  quality.minSize = -totals[kLeast] * std::pow(problem.unit, mesh.dimension);
  const double cells = polygons ? totals[kCount] : problem.elementCount;
  quality.qeq = totals[kMostSize] * cells / totals[kSize];
  quality.qeqInverse = totals[kMostInverse] * totals[kCount] / totals[kInverseSize];
  quality.qali = totals[kMostAlignment];
  return quality;
}

}  // namespace mmpde
