#include "engine/flow/Flow.h"

#include <sstream>

#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/flow/Integrator.h"
#include "engine/flow/Slivers.h"

namespace mmpde {
namespace {

void require(bool holds, const char* name, double value, const char* range) {
  if (holds && std::isfinite(value)) return;
  std::ostringstream message;
  message << name << " is " << value << ". Set it to a finite number " << range << ".";
  throw InputError(message.str());
}

void reportMetric(const Problem& problem, const State& state, FlowResult& result) {
  const bool tensor = !state.tensors.empty();
  result.metricComponents = tensor ? 6 : 1;
  result.metric = largeVector<double>(state.points.size() * result.metricComponents, 1);
  if (!tensor && state.weights.empty()) {
    const double weight =
        state.sites.empty() ? 1 : problem.metric.weight(state.sites[0], Vec3::UnitZ());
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

void report(const Problem& problem, State state, FlowResult& result) {
  const Mesh& mesh = problem.mesh;
  result.final = qualityOf(problem, state);
  reportMetric(problem, state, result);
  // A process's own cells may have no vertex that it owns.
  const auto measureOf = [&](Index element) {
    if (element < state.elementCount()) return state.measures[element];
    const auto& v = mesh.elements[element];
    const bool tracked = *std::max_element(v.begin(), v.end()) < mesh.trackedVertices;
    return tracked ? measure(problem, state, element) : Measure{};
  };
  const double totalSize = mesh.partition.sum(sumOver(state.elementCount(), [&](Index element) {
    const Measure& measure = state.measures[element];
    return mesh.owns(element) && !measure.isCollapsed() ? measure.size : 0;
  }));
  const double perMean = totalSize > 0 ? problem.elementCount / totalSize : 0;
  result.equidistribution = largeVector<double>(mesh.elements.size());
  result.alignment = largeVector<double>(mesh.elements.size());
  forEach(mesh.elementCount(), [&](Index element) {
    const Measure measure = measureOf(element);
    result.equidistribution[element] = measure.size > 0 ? measure.size * perMean : 0;
    result.alignment[element] = std::max(measure.alignment, 1.0F);
  });
  result.sites = std::move(state.sites);
  for (Index vertex = mesh.trackedVertices; vertex < mesh.vertexCount(); ++vertex) {
    result.sites.push_back({state.points[vertex]});
  }
}

/// Brings the input to where the integrator can start.
void prepare(const Problem& problem, const FlowOptions& options, Tangents& tangents, Mover& mover,
             FlowResult& result) {
  const std::vector<Index> unattached = mover.attach();
  for (const Index vertex : unattached) tangents.hold(vertex);
  result.unattachedVertices =
      static_cast<std::int64_t>(problem.mesh.partition.sum(static_cast<double>(unattached.size())));
  if (options.resume) mover.resume(options.resume->sites);
  if (result.nextStep == 0) {
    const bool hasTime = options.finalTime / options.tau >= Integrator::localTime(problem);
    openSlivers(problem, tangents, mover, hasTime ? kSliverAlignment : kCollapsedAlignment);
  }
  result.collapsedElements = holdCollapsed(problem, mover.state(), tangents);
}

}  // namespace

void validate(const FlowOptions& options) {
  require(options.theta > 0 && options.theta <= 1, "Theta", options.theta, "above 0 and at most 1");
  require(options.p > 1, "P", options.p, "above 1");
  require(options.tau > 0, "Tau", options.tau, "above 0");
  require(options.finalTime >= 0, "FinalTime", options.finalTime, "of 0 or more");
  require(options.shapeTolerance >= 0, "ShapeTolerance", options.shapeTolerance, "of 0 or more");
}

FlowResult flow(const Mesh& mesh, const Features& features, const Surface& surface,
                const Metric& metric, const FlowOptions& options) {
  validate(options);
  FlowResult result;
  Problem problem{mesh, features, surface, metric, {options.theta, options.p, mesh.dimension}};
  Tangents tangents(mesh, features);
  State state =
      inputState(problem, [&](Index vertex) { return tangents.estimate(mesh.points, vertex); });
  result.initial = qualityOf(problem, state);
  result.history = {{0, result.initial}};
  result.singlePrecision = mesh.singlePrecision;
  if (options.resume) {
    result.history = options.resume->history;
    result.nextStep = options.resume->nextStep;
  }

  if (options.finalTime / options.tau > 1e-100 && problem.elementCount > 0) {
    Mover mover(problem, tangents, std::move(state), options.shapeTolerance, result.profile);
    prepare(problem, options, tangents, mover, result);
    {
      Integrator integrator(problem, tangents, mover, options, result.profile);
      result.profile.book(Profile::SetUp);
      result.status = mover.outgrewHalo() ? Status::OutgrewHalo : integrator.run(result);
      result.heldByTolerance = integrator.heldByTolerance();
    }
    if (result.status != Status::OutgrewHalo) {
      result.singlePrecision = mesh.singlePrecision && mover.round();
      result.shapeError = mover.shapeExcess() / mesh.diagonal;
    }
    state = mover.release();
  }
  result.kinds = tangents.kinds();
  mesh.partition.share(result.kinds);
  report(problem, std::move(state), result);
  result.profile.book(Profile::Results);
  return result;
}

}  // namespace mmpde
