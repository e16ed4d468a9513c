#include "engine/Solve.h"

#include "engine/Threads.h"
#include "engine/output/Report.h"
#include "engine/output/Resample.h"
#include "engine/setup/Choices.h"
#include "engine/setup/Ranges.h"

namespace mmpde {
namespace {

/// The progress bar's value after each stage.
constexpr double kWelded = 0.03, kFeaturesFound = 0.04, kSurfaceMade = 0.05, kFlowStart = 0.07,
                 kFlowEnd = 0.97;

FlowResult runFlow(const Welded& input, const Welded* reference, const Run& run,
                   Warnings& warnings) {
  const Options& options = run.options;
  const auto& progress = run.progress;
  progress(kFeaturesFound);
  std::unique_ptr<Surface> surface;
  std::unique_ptr<Metric> metric;
  const auto build = [&] {
    surface = chosenSurface(input, reference, options);
    progress(kSurfaceMade);
    metric = chosenMetric(input, reference, options, warnings);
  };
  const auto mayGoOn = [&] {
    // Ranks can only stop together, and resampling from a reference needs the places on it.
    const bool mustFinish = !input.mesh.partition.isSerial() || (reference && !surface);
    return progress(surface ? kSurfaceMade : kFeaturesFound) || mustFinish;
  };
  if (!runInterruptibly(mayGoOn, build)) {
    if (!surface) surface = makeInputSurface(input.mesh, input.features);
    FlowOptions measuring = flowOptionsOf(options);
    measuring.finalTime = 0;
    FlowResult unmoved =
        flow({input.mesh, input.features}, *surface, UniformMetric(), Guards(), measuring);
    unmoved.status = Status::Aborted;
    return unmoved;
  }
  progress(kFlowStart);
  FlowOptions flowing = flowOptionsOf(options);
  flowing.resume = run.resume;
  flowing.progress = [&](double done) {
    return progress(kFlowStart + done * (kFlowEnd - kFlowStart));
  };
  return flow({input.mesh, input.features}, *surface, *metric,
              makeGuards(*surface, guardOptionsOf(options)), flowing);
}

}  // namespace

Solution solve(const Run& run, const Flat& flat, const Mesh& mesh, const Flat* flatReference,
               const Mesh* referenceMesh) {
  const Options& options = run.options;
  run.progress(kWelded);
  const Welded input = weldInput(flat, mesh, options);
  std::optional<Welded> welded;
  if (flatReference) welded.emplace(weldReference(*flatReference, *referenceMesh, options));
  const Welded* reference = welded ? &*welded : nullptr;

  Solution solution;
  FlowResult result = runFlow(input, reference, run, solution.warnings);
  if (result.status == Status::OutgrewHalo) {
    solution.unfinished = std::move(static_cast<Checkpoint&>(result));
    return solution;
  }
  const std::vector<Index> vertices = verticesOfPoints(input);
  solution.moved = movedMesh(input, vertices, result);
  resample(input, reference, vertices, result, options, solution.moved);
  solution.summary = summaryOf(result);
  solution.history = result.history;
  addWarnings(options, input.features, result, solution.warnings);
  return solution;
}

}  // namespace mmpde
