#include "engine/Adapt.h"

#include "engine/Solve.h"
#include "engine/ranks/Gathered.h"
#include "engine/ranks/RemeshInParallel.h"
#include "engine/ranks/SolveInParallel.h"

namespace mmpde {
namespace {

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
  return resultOf(merged, std::move(solution));
}

std::optional<Result> remeshOn(const Partition& ranks, const Input& input, const Options& options) {
  MergedInput merged = mergeInput(ranks, input.blocks);
  const Run run{options, throttled(input.progress)};
  std::optional<Solution> solution = remeshInParallel(*ranks.communicator(), run, merged);
  if (!solution) return std::nullopt;
  return resultOf(merged, std::move(*solution));
}

Result adaptOnRanks(Communicator& communicator, const Input& input, const Options& options) {
  const Partition ranks(&communicator, {}, {});
  const bool remeshes =
      options.connectivity != Options::Connectivity::Fixed && options.finalTime > 0;
  if (!ranks.any(remeshes)) return adaptOn(ranks, input, options);
  if (std::optional<Result> result = remeshOn(ranks, input, options)) return std::move(*result);
  // A flipped cell can only use the points of its own piece.
  const bool keepsPieces = options.connectivity == Options::Connectivity::Flip;
  return adaptGathered(communicator, input, keepsPieces, [&](const Input& whole, Workers& workers) {
    return adaptOn({}, whole, options, &workers);
  });
}

}  // namespace

Result adapt(const Input& input, const Options& options) {
  Result result;
  runWith(options, input.communicator, [&](Communicator* ranks) {
    result = ranks ? adaptOnRanks(*ranks, input, options) : adaptOn({}, input, options);
  });
  return result;
}

}  // namespace mmpde
