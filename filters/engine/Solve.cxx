#include "engine/Solve.h"

#include "engine/Text.h"
#include "engine/Threads.h"
#include "engine/output/Report.h"
#include "engine/output/Transfer.h"
#include "engine/setup/Choices.h"
#include "engine/setup/Ranges.h"

namespace mmpde {
namespace {

/// The progress bar's value after each stage.
constexpr double kWelded = 0.03, kFeaturesFound = 0.04, kSurfaceMade = 0.05, kFlowStart = 0.07,
                 kFlowEnd = 0.97;

bool remeshes(const Options& options) {
  return options.connectivity != Options::Connectivity::Fixed && options.finalTime > 0;
}

/// Its mesh is empty unless the connectivity has changed.
Remeshed runFlow(const Welded& input, const Welded* reference, const Run& run, Warnings& warnings) {
  const Options& options = run.options;
  const auto& progress = run.progress;
  progress(kFeaturesFound);
  std::unique_ptr<Surface> surface;
  std::unique_ptr<Metric> metric;
  GuardOptions guarding;
  const auto build = [&] {
    surface = chosenSurface(input, reference, options);
    progress(kSurfaceMade);
    metric = chosenMetric(input, reference, options, warnings);
    guarding = guardOptionsOf(options, *surface);
  };
  const auto mayGoOn = [&] {
    // Ranks can only stop together, and resampling from a reference needs the places on it.
    const bool mustFinish =
        !input.mesh.partition.isSerial() || run.onlyHelps() || (reference && !surface);
    return progress(surface ? kSurfaceMade : kFeaturesFound) || mustFinish;
  };
  if (!runInterruptibly(mayGoOn, build)) {
    if (!surface) surface = makeInputSurface(input.mesh, input.features);
    FlowOptions measuring = flowOptionsOf(options);
    measuring.finalTime = 0;
    Remeshed unmoved;
    unmoved.flow =
        flow({input.mesh, input.features}, *surface, UniformMetric(), Guards(), measuring);
    unmoved.flow.status = Status::Aborted;
    return unmoved;
  }
  progress(kFlowStart);
  FlowOptions flowing = flowOptionsOf(options);
  flowing.resume = run.resume;
  flowing.progress = [&](double done) {
    return progress(kFlowStart + done * (kFlowEnd - kFlowStart));
  };
  if (remeshes(options)) {
    RemeshOptions remeshing = remeshOptionsOf(options, input.mesh);
    remeshing.workers = run.workers;
    return remesh(*surface, *metric, guarding, flowing, remeshing);
  }
  const Guards guards = makeGuards(*surface, guarding);
  Remeshed moved;
  moved.flow = flow({input.mesh, input.features}, *surface, *metric, guards, flowing);
  return moved;
}

void transferAndReport(const Welded& input, const Welded* reference, const Remeshed& result,
                       const Options& options, Solution& solution) {
  const Adapted adapted(input, result.mesh.elements.empty() ? nullptr : &result, result.flow);
  const bool hasNewPoints =
      adapted.remeshed && options.connectivity == Options::Connectivity::Remesh;
  const Layout layout = hasNewPoints ? remeshedLayout(adapted) : keptLayout(adapted);
  const Findings findings = findingsOf(adapted, layout);
  solution.moved = movedMesh(adapted, layout);
  resample(adapted, layout, reference, options, solution.moved);
  conserve(adapted, layout, solution.moved);
  solution.summary = summaryOf(options, adapted, findings);
  solution.history = result.flow.history;
  addWarnings(options, adapted, findings, solution.warnings);
  if (result.needsMore) {
    solution.warnings.push_back(joined("ShapeTolerance (", options.shapeTolerance,
                                       ") and the features need ", result.mesh.elementCount(),
                                       " elements, where ", std::llround(result.askedCount),
                                       " were asked for. Raise it for fewer."));
  }
}

}  // namespace

Solution solve(const Run& run, const MergedInput& merged, const Mesh& mesh,
               const MergedInput* mergedReference, const Mesh* referenceMesh) {
  const Options& options = run.options;
  run.progress(kWelded);
  const Welded input = weldInput(merged, mesh, options);
  std::optional<Welded> welded;
  if (mergedReference) welded.emplace(weldReference(*mergedReference, *referenceMesh, options));
  const Welded* reference = welded ? &*welded : nullptr;

  Solution solution;
  Remeshed result = runFlow(input, reference, run, solution.warnings);
  if (result.flow.status == Status::OutgrewHalo) {
    solution.unfinished = std::move(static_cast<Checkpoint&>(result.flow));
  } else if (!run.onlyHelps()) {
    transferAndReport(input, reference, result, options, solution);
  }
  return solution;
}

}  // namespace mmpde
