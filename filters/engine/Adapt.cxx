#include "engine/Adapt.h"

#include <chrono>

#include "engine/Text.h"
#include "engine/Threads.h"
#include "engine/output/Moved.h"
#include "engine/output/Report.h"
#include "engine/parallel/Together.h"
#include "engine/ranks/Gathered.h"
#include "engine/ranks/SolveInParallel.h"
#include "engine/setup/Ranges.h"

namespace mmpde {
namespace {

/// Progress events are slow in a GUI, but they are also the only moments at which it can abort.
std::function<bool(double)> throttled(const std::function<bool(double)>& progress) {
  using Timer = std::chrono::steady_clock;
  struct Shown {
    double fraction = 0;
    Timer::time_point when = Timer::now();
    bool mayGoOn = true;
  };
  return [&progress, shown = std::make_shared<Shown>()](double fraction) {
    const bool isDue = fraction >= shown->fraction + 0.005 ||
                       Timer::now() - shown->when > std::chrono::milliseconds(100);
    if (progress && isDue && shown->mayGoOn) {
      shown->fraction = std::max(shown->fraction, fraction);
      shown->mayGoOn = progress(shown->fraction);
      shown->when = Timer::now();
    }
    return shown->mayGoOn;
  };
}

int threadsFor(const Options& options, Communicator* communicator) {
  if (!communicator) return options.numberOfThreads;
  const int cores = coresForRank(*communicator);
  return options.numberOfThreads > 0 ? std::min(options.numberOfThreads, cores) : cores;
}

MergedInput mergeInput(const Partition& ranks, const std::vector<MeshBlock>& blocks) {
  const auto dimension = static_cast<int>(ranks.max(dimensionOfInput(blocks)));
  MergedInput merged = mergeBlocks(blocks, std::max(dimension, 1));
  if (dimension == 0 && ranks.any(merged.pointCount() > 0)) {
    refuse("The input has points, but no surface or line cells. Connect the points first, ",
           "with Delaunay 2D for example.");
  }
  return merged;
}

std::optional<MergedInput> mergeReference(const Partition& ranks, const Input& input,
                                          const Options& options, int inputDimension) {
  if (options.surface != Options::Surface::Reference) return std::nullopt;
  if (!input.reference) {
    refuse("Surface is Reference, but ReferenceSurface is not set. Choose a finer mesh of the ",
           "same surface for it.");
  }
  const std::string owner = " of ReferenceSurface";
  if (ranks.max(dimensionOfInput(*input.reference, owner)) != inputDimension) {
    refuse("ReferenceSurface must be a ", inputDimension == 2 ? "surface" : "curve",
           ", as the input is, and not empty. Choose a finer mesh of the same shape.");
  }
  return mergeBlocks(*input.reference, inputDimension, owner);
}

Solution solveAlone(const Run& run, const MergedInput& merged, const MergedInput* reference) {
  const Mesh mesh = weld(merged.mesh), referenceMesh = reference ? weld(reference->mesh) : Mesh();
  return solve(run, merged, mesh, reference, &referenceMesh);
}

Result adaptOn(const Partition& ranks, const Input& input, const Options& options,
               Workers* workers = nullptr) {
  MergedInput merged = mergeInput(ranks, input.blocks);
  Solution solution;
  if (ranks.any(merged.pointCount() > 0)) {
    std::optional<MergedInput> second =
        mergeReference(ranks, input, options, merged.mesh.dimension);
    MergedInput* reference = second ? &*second : nullptr;
    const Run run{options, throttled(input.progress), nullptr, workers};
    solution = ranks.isSerial() ? solveAlone(run, merged, reference)
                                : solveInParallel(*ranks.communicator(), run, merged, reference);
  }
  if (workers && !workers->leads()) return {};
  return {scatter(merged, solution.moved), std::move(solution.summary),
          historyColumns(solution.history), std::move(solution.warnings), std::move(solution.log)};
}

Result adaptOnRanks(Communicator& communicator, const Input& input, const Options& options) {
  const Partition ranks(&communicator, {}, {});
  const bool remeshes =
      options.connectivity != Options::Connectivity::Fixed && options.finalTime > 0;
  if (!ranks.any(remeshes)) return adaptOn(ranks, input, options);
  // A flipped cell can only use the points of its own piece.
  const bool keepsPieces = options.connectivity == Options::Connectivity::Flip;
  return adaptGathered(communicator, input, keepsPieces, [&](const Input& whole, Workers& workers) {
    return adaptOn({}, whole, options, &workers);
  });
}

}  // namespace

Result adapt(const Input& input, const Options& options) {
  Result result;
  const auto work = [&](Communicator* communicator) {
    checkRanges(options);
    withThreads(threadsFor(options, communicator), [&] {
      result =
          communicator ? adaptOnRanks(*communicator, input, options) : adaptOn({}, input, options);
    });
  };
  if (input.communicator) {
    runTogether(*input.communicator, [&](Communicator& guarded) { work(&guarded); });
  } else {
    work(nullptr);
  }
  return result;
}

}  // namespace mmpde
