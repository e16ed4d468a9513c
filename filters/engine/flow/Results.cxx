#include "engine/flow/Results.h"

#include "engine/Memory.h"
#include "engine/Threads.h"

namespace mmpde {
namespace {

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

}  // namespace

void fillResults(const Problem& problem, State state, FlowResult& result) {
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
    result.alignment[element] = std::clamp<double>(measure.alignment, 1, kCollapsedAlignment);
  });
  result.sites = std::move(state.sites);
  for (Index vertex = mesh.trackedVertices; vertex < mesh.vertexCount(); ++vertex) {
    result.sites.push_back({state.points[vertex]});
  }
}

}  // namespace mmpde
