#include "Adapt.h"

#include <optional>

#include "Text.h"
#include "engine/Threads.h"
#include "output/Report.h"
#include "output/Resample.h"
#include "output/Scatter.h"
#include "setup/Choices.h"

namespace mmpde {
namespace {

/// The progress bar's value when the mesh is welded, and when the flow starts and ends.
constexpr double kWelded = 0.04, kFlowStart = 0.07, kFlowEnd = 0.97;

struct Outcome {
  Moved moved;
  vtkSmartPointer<vtkFieldData> summary;
  std::vector<HistoryRow> history;
  Warnings warnings;
};

Flat flattenReference(vtkDataObject* reference, int inputDimension) {
  if (!reference) {
    refuse("Surface is Reference, but ReferenceSurface is not set. Choose a finer mesh of the ",
           "same surface for it.");
  }
  const std::string owner = " of ReferenceSurface";
  if (dimensionOfInput(reference, owner) != inputDimension) {
    refuse("ReferenceSurface must be a ", inputDimension == 2 ? "surface" : "curve",
           ", as the input is, and not empty. Choose a finer mesh of the same shape.");
  }
  return flatten(reference, {inputDimension, false, owner});
}

FlowResult runFlow(const Welded& input, const Welded* reference, const Settings& settings,
                   Warnings& warnings) {
  const auto& progress = settings.flow.progress;
  progress(kWelded);
  const auto surface = chosenSurface(input, reference, settings);
  const auto metric = chosenMetric(input, reference, settings, warnings);
  FlowOptions options = settings.flow;
  options.progress = [&](double done) {
    return progress(kFlowStart + done * (kFlowEnd - kFlowStart));
  };
  return flow(input.mesh, input.features, *surface, *metric, options);
}

Outcome adaptFlat(const Flat& flat, const Flat* flatReference, const Settings& settings) {
  const Mesh mesh = weld(flat.mesh);
  const Welded input = weldInput(flat, mesh, settings);
  const Mesh referenceMesh = flatReference ? weld(flatReference->mesh) : Mesh();
  std::optional<Welded> welded;
  if (flatReference) welded.emplace(weldReference(*flatReference, referenceMesh, settings));
  const Welded* reference = welded ? &*welded : nullptr;

  Outcome outcome;
  const FlowResult result = runFlow(input, reference, settings, outcome.warnings);
  const std::vector<Index> vertices = verticesOfPoints(input);
  outcome.moved = movedMesh(input, vertices, result);
  resample(input, reference, vertices, result, settings, outcome.moved);
  outcome.summary = summaryOf(result);
  outcome.history = result.history;
  addWarnings(settings, input.features, result, outcome.warnings);
  return outcome;
}

}  // namespace

Warnings adapt(vtkDataObject* input, vtkDataObject* reference, const Settings& settings,
               vtkDataObject* output, vtkTable* history) {
  Outcome outcome;
  withThreads(settings.threads, [&] {
    const int dimension = dimensionOfInput(input);
    const Flat flat = flatten(input, {std::max(dimension, 1), false, ""});
    if (flat.pointCount() > 0) {
      if (dimension == 0) {
        refuse("The input has points, but no surface or line cells. Connect the points first, ",
               "with Delaunay 2D for example.");
      }
      std::optional<Flat> flatReference;
      if (settings.surface == Filter::SURFACE_REFERENCE) {
        flatReference = flattenReference(reference, dimension);
      }
      outcome = adaptFlat(flat, flatReference ? &*flatReference : nullptr, settings);
    }
    scatter(input, flat, outcome.moved, outcome.summary, output);
  });
  fillHistory(outcome.history, history);
  return outcome.warnings;
}

}  // namespace mmpde
