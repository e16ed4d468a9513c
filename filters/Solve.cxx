#include "Solve.h"

#include "engine/Threads.h"
#include "output/Report.h"
#include "output/Resample.h"
#include "setup/Choices.h"

namespace mmpde {
namespace {

/// The progress bar's value after each stage.
constexpr double kWelded = 0.03, kFeaturesFound = 0.04, kSurfaceMade = 0.05, kFlowStart = 0.07,
                 kFlowEnd = 0.97;

FlowResult runFlow(const Welded& input, const Welded* reference, const Settings& settings,
                   Warnings& warnings) {
  const auto& progress = settings.flow.progress;
  progress(kFeaturesFound);
  std::unique_ptr<Surface> surface;
  std::unique_ptr<Metric> metric;
  const auto build = [&] {
    surface = chosenSurface(input, reference, settings);
    progress(kSurfaceMade);
    metric = chosenMetric(input, reference, settings, warnings);
  };
  const auto mayGoOn = [&] {
    // Ranks can only stop together, and resampling from a reference needs the places on it.
    const bool mustFinish = !input.mesh.partition.isSerial() || (reference && !surface);
    return progress(surface ? kSurfaceMade : kFeaturesFound) || mustFinish;
  };
  if (!runInterruptibly(mayGoOn, build)) {
    if (!surface) surface = makeInputSurface(input.mesh, input.features);
    FlowOptions measuring = settings.flow;
    measuring.finalTime = 0;
    FlowResult unmoved = flow(input.mesh, input.features, *surface, UniformMetric(), measuring);
    unmoved.status = Status::Aborted;
    return unmoved;
  }
  progress(kFlowStart);
  FlowOptions options = settings.flow;
  options.progress = [&](double done) {
    return progress(kFlowStart + done * (kFlowEnd - kFlowStart));
  };
  return flow(input.mesh, input.features, *surface, *metric, options);
}

}  // namespace

Outcome solve(const Settings& settings, const Flat& flat, const Mesh& mesh,
              const Flat* flatReference, const Mesh* referenceMesh) {
  settings.flow.progress(kWelded);
  const Welded input = weldInput(flat, mesh, settings);
  std::optional<Welded> welded;
  if (flatReference) welded.emplace(weldReference(*flatReference, *referenceMesh, settings));
  const Welded* reference = welded ? &*welded : nullptr;

  Outcome outcome;
  FlowResult result = runFlow(input, reference, settings, outcome.warnings);
  if (result.status == Status::OutgrewHalo) {
    outcome.unfinished = std::move(static_cast<Checkpoint&>(result));
    return outcome;
  }
  const std::vector<Index> vertices = verticesOfPoints(input);
  outcome.moved = movedMesh(input, vertices, result);
  resample(input, reference, vertices, result, settings, outcome.moved);
  outcome.summary = summaryOf(result);
  outcome.history = result.history;
  addWarnings(settings, input.features, result, outcome.warnings);
  return outcome;
}

}  // namespace mmpde
