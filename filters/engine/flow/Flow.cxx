#include "engine/flow/Flow.h"

#include <cassert>

#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/energy/Polygons.h"
#include "engine/energy/State.h"
#include "engine/flow/Integrator.h"
#include "engine/flow/KeepVolume.h"
#include "engine/flow/Placing.h"

namespace mmpde {

/// Sets the surface points, the metric and the quality of `result` from the final state.
void fillResults(const Problem& problem, State state, FlowResult& result);

namespace {

void reportMetric(const Problem& problem, const State& state, FlowResult& result) {
  const bool tensor = !state.tensors.empty();
  result.metricComponents = tensor ? 6 : 1;
  result.metric = largeVector<double>(state.points.size() * result.metricComponents, 1);
  if (!tensor && state.weights.empty()) {
    const double weight = state.surfacePoints.empty()
                              ? 1
                              : problem.metric.weight(state.surfacePoints[0], Vec3::UnitZ());
    std::fill(result.metric.begin(), result.metric.end(), weight);
    return;
  }
  forEach(problem.mesh.trackedVertices, [&](Index vertex) {
    if (!tensor) {
      result.metric[vertex] = state.weights[vertex] / problem.metricScale;
      return;
    }
    double* components = &result.metric[std::size_t{6} * vertex];
    for (int i = 0; i < 3; ++i) {
      components[i] = state.tensors[vertex](i, i) / problem.metricScale;
      components[3 + i] = state.tensors[vertex](i, (i + 1) % 3) / problem.metricScale;
    }
  });
}

}  // namespace

void fillResults(const Problem& problem, State state, FlowResult& result) {
  const Mesh& mesh = problem.mesh;
  result.final = qualityOf(problem, state);
  reportMetric(problem, state, result);
  // A process's own cells may have no vertex that it owns.
  const Polygons* polygons = problem.polygons;
  std::vector<Measure> ofPolygons(polygons ? polygons->count() : 0);
  forEach(static_cast<Index>(ofPolygons.size()),
          [&](Index polygon) { ofPolygons[polygon] = measurePolygon(problem, state, polygon); });
  const auto measureOf = [&](Index element) {
    if (polygons) return ofPolygons[polygons->of(element)];
    if (element < state.elementCount()) return state.measures[element];
    const auto& v = mesh.elements[element];
    const bool tracked = *std::max_element(v.begin(), v.end()) < mesh.trackedVertices;
    return tracked ? measure(problem, state, element) : Measure{};
  };
  const auto sumOverCells = [&](const auto& term) {
    return mesh.partition.sum(sumOver(state.elementCount(), [&](Index element) {
      const bool isFirst = !polygons || *polygons->elements(polygons->of(element)).first == element;
      return mesh.owns(element) && isFirst ? term(measureOf(element)) : 0;
    }));
  };
  const double totalSize =
      sumOverCells([](const Measure& m) { return m.isCollapsed() ? 0 : m.size; });
  const double cells =
      polygons ? sumOverCells([](const Measure&) { return 1; }) : problem.elementCount;
  const double perMean = totalSize > 0 ? cells / totalSize : 0;
  result.equidistribution = largeVector<double>(mesh.elements.size());
  result.alignment = largeVector<double>(mesh.elements.size());
  forEach(mesh.elementCount(), [&](Index element) {
    const Measure measure = measureOf(element);
    result.equidistribution[element] = measure.size > 0 ? measure.size * perMean : 0;
    result.alignment[element] = std::clamp<double>(measure.alignment, 1, kCollapsedAlignment);
  });
  result.surfacePoints = std::move(state.surfacePoints);
  for (Index vertex = mesh.trackedVertices; vertex < mesh.vertexCount(); ++vertex) {
    result.surfacePoints.push_back({state.points[vertex]});
  }
}

namespace {

/// Over tau. A shorter run moves nothing, and only measures.
constexpr double kShortestRun = 1e-100;

/// Brings the input to where the integrator can start.
void prepare(const Problem& problem, const FlowOptions& options, Tangents& tangents,
             LineSearch& lineSearch, FlowResult& result) {
  result.unattachedVertices = attachToSurface(problem, tangents, lineSearch);
  if (options.resume) lineSearch.resume(options.resume->surfacePoints);
  if (result.nextStep == 0 && options.mostSteps > 0) {
    const bool hasTime = options.finalTime / options.tau >= Integrator::localTime(problem);
    openSlivers(problem, tangents, lineSearch, hasTime ? kSliverAlignment : kCollapsedAlignment);
  }
  result.collapsedElements = holdCollapsed(problem, lineSearch.state(), tangents);
}

void evolve(const Problem& problem, const Guards& guards, const FlowOptions& options,
            Tangents& tangents, State& state, FlowResult& result) {
  const Mesh& mesh = problem.mesh;
  std::optional<LineSearch> lineSearch;
  std::optional<Integrator> integrator;
  const auto work = [&] {
    lineSearch.emplace(problem, tangents, state, guards, result.profile);
    prepare(problem, options, tangents, *lineSearch, result);
    if (lineSearch->outgrewHalo()) {
      result.status = Status::OutgrewHalo;
    } else if (options.mostSteps > 0) {
      integrator.emplace(problem, tangents, *lineSearch, options, result.profile);
      result.profile.book(Profile::SetUp);
      result.status = integrator->run(result);
    }
  };
  // Processes can only stop together, which the integrator arranges between its phases.
  const auto mayGoOn = [&] {
    return !options.progress || !mesh.partition.isSerial() ||
           options.progress(integrator ? integrator->fractionDone() : 0);
  };
  if (!runInterruptibly(mayGoOn, work)) result.status = Status::Aborted;
  if (!lineSearch || result.status == Status::OutgrewHalo) return;

  if (integrator) {
    result.heldByTolerance = integrator->heldByTolerance();
    result.stall = integrator->stall();
  }
  integrator.reset();
  const bool inHaste = result.status == Status::Aborted;
  if (options.keepsVolume && !inHaste)
    result.keptVolume = keepVolume(problem, tangents, *lineSearch);
  result.singlePrecision = mesh.singlePrecision && !inHaste && roundToSingle(*lineSearch);
  if (!options.measuresShapeError) return;
  for (const auto& guard : guards) {
    const double error = guard->shapeError(state, inHaste) / problem.surface.source().diagonal;
    result.shapeError = std::max(result.shapeError, error);
    result.profile.bookGuard(guard->name());
  }
}

}  // namespace

FlowResult flow(const FlowMesh& moving, const Surface& surface, const Metric& metric,
                const Guards& guards, const FlowOptions& options) {
  assert(options.theta > 0 && options.p > 1 && options.tau > 0 && options.finalTime >= 0);
  const Mesh& mesh = moving.mesh;
  FlowResult result;
  const Energy energy{options.theta, options.p, mesh.dimension};
  Problem problem{mesh,   moving.features,      surface,          metric,
                  energy, moving.surfacePoints, moving.refinement};
  Tangents tangents(mesh, moving.features);
  State state =
      inputState(problem, [&](Index vertex) { return tangents.estimate(mesh.points, vertex); });
  result.initial = problem.initial;
  result.history = {{0, result.initial}};
  result.singlePrecision = mesh.singlePrecision;
  if (options.resume) {
    result.history = options.resume->history;
    result.nextStep = options.resume->nextStep;
  }

  if (options.finalTime / options.tau > kShortestRun && problem.elementCount > 0) {
    evolve(problem, guards, options, tangents, state, result);
  }
  result.kinds = tangents.kinds();
  mesh.partition.share(result.kinds);
  fillResults(problem, std::move(state), result);
  result.profile.book(Profile::Results);
  return result;
}

}  // namespace mmpde
