#include "parallel/SolveInParallel.h"

#include <vtkLogger.h>

#include "engine/parallel/Piece.h"
#include "parallel/Workload.h"

namespace mmpde {
namespace {

/// What a rank holds of the input or of the reference.
struct HeldSurface {
  HeldSurface(Flat& flat, const Piece* moving)
      : flat(flat), cargo(flat), piece(flat.mesh, &cargo, moving) {}

  Flat& flat;
  ColumnCargo cargo;
  Piece piece;
};

Outcome solveWithHalos(Settings settings, Flat& flat, Flat* flatReference) {
  HeldSurface input(flat, nullptr);
  std::optional<HeldSurface> reference;
  if (flatReference) reference.emplace(*flatReference, &input.piece);

  Checkpoint checkpoint;
  for (int growths = 0;; ++growths) {
    Outcome outcome = solve(settings, flat, input.piece.mesh(), flatReference,
                            reference ? &reference->piece.mesh() : nullptr);
    if (!outcome.unfinished) {
      vtkLog(TRACE, "Adapt Surface Mesh held: cells " << flat.mesh.ownCellCount() << ", halo "
                                                      << flat.mesh.haloCells.size() << ", growths "
                                                      << growths);
      return outcome;
    }
    checkpoint = std::move(*outcome.unfinished);
    checkpoint.sites.resize(input.piece.mesh().trackedVertices);
    input.piece.grow(checkpoint.sites, &Site::side);
    if (reference) reference->piece.grow(checkpoint.sites, &Site::referenceSide);
    settings.flow.resume = &checkpoint;
  }
}

}  // namespace

Outcome solveInParallel(Communicator& communicator, const Settings& settings, Flat& flat,
                        Flat* reference) {
  Workload workload(flat, communicator);
  std::optional<Workload> referenceWorkload;
  if (reference) referenceWorkload.emplace(*reference, communicator, &workload);

  Outcome outcome =
      solveWithHalos(settings, workload.flat(), reference ? &referenceWorkload->flat() : nullptr);
  outcome.moved = workload.sendHome(std::move(outcome.moved));
  // ParaView's views append the tables of all ranks.
  if (communicator.rank() > 0) outcome.history.clear();
  return outcome;
}

}  // namespace mmpde
