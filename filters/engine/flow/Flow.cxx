#include "engine/flow/Flow.h"

#include <cassert>

#include "engine/Threads.h"
#include "engine/flow/Integrator.h"
#include "engine/flow/Placing.h"
#include "engine/flow/Results.h"
#include "engine/flow/Slivers.h"
#include "engine/volume/KeepVolume.h"

namespace mmpde {
namespace {

/// Over tau. A shorter run moves nothing, and only measures.
constexpr double kShortestRun = 1e-100;

/// Brings the input to where the integrator can start.
void prepare(const Problem& problem, const FlowOptions& options, Tangents& tangents, Mover& mover,
             FlowResult& result) {
  result.unattachedVertices = attachToSurface(problem, tangents, mover);
  if (options.resume) mover.resume(options.resume->sites);
  if (result.nextStep == 0 && options.mostSteps > 0) {
    const bool hasTime = options.finalTime / options.tau >= Integrator::localTime(problem);
    openSlivers(problem, tangents, mover, hasTime ? kSliverAlignment : kCollapsedAlignment);
  }
  result.collapsedElements = holdCollapsed(problem, mover.state(), tangents);
}

void evolve(const Problem& problem, const Guards& guards, const FlowOptions& options,
            Tangents& tangents, State& state, FlowResult& result) {
  const Mesh& mesh = problem.mesh;
  std::optional<Mover> mover;
  std::optional<Integrator> integrator;
  const auto work = [&] {
    mover.emplace(problem, tangents, state, guards, result.profile);
    prepare(problem, options, tangents, *mover, result);
    if (mover->outgrewHalo()) {
      result.status = Status::OutgrewHalo;
    } else if (options.mostSteps > 0) {
      integrator.emplace(problem, tangents, *mover, options, result.profile);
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
  if (!mover || result.status == Status::OutgrewHalo) return;

  if (integrator) {
    result.heldByTolerance = integrator->heldByTolerance();
    result.stall = integrator->stall();
  }
  integrator.reset();
  const bool inHaste = result.status == Status::Aborted;
  if (options.keepsVolume && !inHaste) result.keptVolume = keepVolume(problem, tangents, *mover);
  result.singlePrecision = mesh.singlePrecision && !inHaste && roundToSingle(*mover);
  if (!options.measuresShapeError) return;
  for (const auto& guard : guards) {
    const double error = guard->shapeError(state, inHaste) / problem.surface.source().diagonal;
    result.shapeError = std::max(result.shapeError, error);
    result.profile.bookGuard(guard->name());
  }
}

}  // namespace

FlowResult flow(const MovingMesh& moving, const Surface& surface, const Metric& metric,
                const Guards& guards, const FlowOptions& options) {
  assert(options.theta > 0 && options.p > 1 && options.tau > 0 && options.finalTime >= 0);
  const Mesh& mesh = moving.mesh;
  FlowResult result;
  const Energy energy{options.theta, options.p, mesh.dimension};
  Problem problem{mesh, moving.features, surface, metric, energy, moving.sites, moving.refinement};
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
