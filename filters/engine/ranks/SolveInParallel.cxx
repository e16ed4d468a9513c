#include "engine/ranks/SolveInParallel.h"

#include "engine/Text.h"
#include "engine/parallel/Piece.h"
#include "engine/ranks/Workload.h"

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

Solution solveWithHalos(Run run, Flat& flat, Flat* flatReference) {
  HeldSurface input(flat, nullptr);
  std::optional<HeldSurface> reference;
  if (flatReference) reference.emplace(*flatReference, &input.piece);

  Checkpoint checkpoint;
  for (int growths = 0;; ++growths) {
    Solution solution = solve(run, flat, input.piece.mesh(), flatReference,
                              reference ? &reference->piece.mesh() : nullptr);
    if (!solution.unfinished) {
      solution.log.push_back(joined("held: cells ", flat.mesh.ownCellCount(), ", halo ",
                                    flat.mesh.haloCells.size(), ", growths ", growths));
      return solution;
    }
    checkpoint = std::move(*solution.unfinished);
    checkpoint.sites.resize(input.piece.mesh().trackedVertices);
    input.piece.grow(checkpoint.sites, &Site::side);
    if (reference) reference->piece.grow(checkpoint.sites, &Site::referenceSide);
    run.resume = &checkpoint;
  }
}

}  // namespace

Solution solveInParallel(Communicator& communicator, const Run& run, Flat& flat, Flat* reference) {
  Workload workload(flat, communicator);
  std::optional<Workload> referenceWorkload;
  if (reference) referenceWorkload.emplace(*reference, communicator, &workload);

  Solution solution =
      solveWithHalos(run, workload.flat(), reference ? &referenceWorkload->flat() : nullptr);
  solution.moved = workload.sendHome(std::move(solution.moved));
  // ParaView's views append the tables of all ranks.
  if (communicator.rank() > 0) solution.history.clear();
  return solution;
}

}  // namespace mmpde
