#include "Adapt.h"

#include <optional>

#include "Text.h"
#include "engine/Threads.h"
#include "engine/parallel/Cores.h"
#include "output/Report.h"
#include "output/Scatter.h"
#include "parallel/SolveInParallel.h"

namespace mmpde {
namespace {

int dimensionOver(const Partition& ranks, vtkDataObject* data, const std::string& owner = "") {
  return static_cast<int>(ranks.max(dimensionOfInput(data, owner)));
}

Flat flattenReference(const Partition& ranks, vtkDataObject* reference, int inputDimension) {
  if (!reference) {
    refuse("Surface is Reference, but ReferenceSurface is not set. Choose a finer mesh of the ",
           "same surface for it.");
  }
  const std::string owner = " of ReferenceSurface";
  if (dimensionOver(ranks, reference, owner) != inputDimension) {
    refuse("ReferenceSurface must be a ", inputDimension == 2 ? "surface" : "curve",
           ", as the input is, and not empty. Choose a finer mesh of the same shape.");
  }
  return flatten(reference, {inputDimension, false, owner});
}

Outcome solveAlone(const Settings& settings, const Flat& flat, const Flat* reference) {
  const Mesh mesh = weld(flat.mesh), referenceMesh = reference ? weld(reference->mesh) : Mesh();
  return solve(settings, flat, mesh, reference, &referenceMesh);
}

Outcome adaptFlat(const Partition& ranks, const Settings& settings, Flat& flat,
                  vtkDataObject* reference) {
  std::optional<Flat> flatReference;
  if (settings.surface == Filter::SURFACE_REFERENCE) {
    flatReference = flattenReference(ranks, reference, flat.mesh.dimension);
  }
  Flat* second = flatReference ? &*flatReference : nullptr;
  return ranks.isSerial() ? solveAlone(settings, flat, second)
                          : solveInParallel(*ranks.communicator(), settings, flat, second);
}

int threadsFor(const Settings& settings, Communicator* communicator) {
  if (!communicator) return settings.threads;
  const int cores = coresForRank(*communicator);
  return settings.threads > 0 ? std::min(settings.threads, cores) : cores;
}

}  // namespace

Warnings adapt(vtkDataObject* input, vtkDataObject* reference, const Settings& settings,
               Communicator* communicator, vtkDataObject* output, vtkTable* history) {
  const Partition ranks(communicator, {}, {});
  Outcome outcome;
  withThreads(threadsFor(settings, communicator), [&] {
    const int dimension = dimensionOver(ranks, input);
    // On a parallel server, a block's partitions only say which rank holds what.
    Flat flat = flatten(input, {std::max(dimension, 1), !ranks.isSerial(), ""});
    if (ranks.any(flat.pointCount() > 0)) {
      if (dimension == 0) {
        refuse("The input has points, but no surface or line cells. Connect the points first, ",
               "with Delaunay 2D for example.");
      }
      outcome = adaptFlat(ranks, settings, flat, reference);
    }
    scatter(input, flat, outcome.moved, outcome.summary, output);
  });
  fillHistory(outcome.history, history);
  return outcome.warnings;
}

}  // namespace mmpde
