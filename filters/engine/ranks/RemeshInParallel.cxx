#include "engine/ranks/RemeshInParallel.h"

#include "engine/Text.h"
#include "engine/input/CellWalk.h"
#include "engine/mesh/FlatFaces.h"
#include "engine/parallel/Balance.h"
#include "engine/parallel/Piece.h"
#include "engine/ranks/Rows.h"
#include "engine/remesh/Subdomain.h"
#include "engine/setup/Ranges.h"

namespace mmpde {
namespace {

/// For each rank, before and after. A smaller subdomain is mostly seam.
constexpr double kLeastElementsOnRank = 1000;
/// A first halo has room for the seams to move in if edges grow by no more than this factor. Each
/// growth doubles it.
constexpr double kFirstCoarsening = 2;
constexpr int kMostGrowths = 6;

bool canBeDivided(const Partition& ranks, const MergedInput& merged, const Options& options) {
  bool hasEmbeddedCells = false;
  for (const MergedBlock& block : merged.blocks) hasEmbeddedCells |= block.cells.offset > 0;
  return !ranks.any(options.connectivity != Options::Connectivity::Remesh ||
                    options.surface == Options::Surface::Reference ||
                    options.boundary == Options::Boundary::Periodic ||
                    !options.conservedArrays.empty() || merged.mesh.dimension == 1 ||
                    hasEmbeddedCells || merged.mesh.cellCount() < kLeastElementsOnRank) &&
         !balancedParts(merged.mesh);
}

/// Sums are kept patch by patch, and a flat face is judged as a whole. No rank may have all of one.
bool needsWholeMesh(const Welded& input, const Options& options, double edgeLength) {
  const auto isConserved = [](CellRule rule) { return rule > CellRule::Size; };
  const bool keepsFlatFaces =
      options.surface == Options::Surface::Input && options.features == Options::Features::Slide;
  return input.mesh.partition.any(
      std::any_of(input.cellRules.begin(), input.cellRules.end(), isConserved) ||
      (keepsFlatFaces && mayMarkFlatFaces(input.mesh, edgeLength, input.features.featureEdges)));
}

}  // namespace

std::optional<Solution> remeshInParallel(Communicator& communicator, const Run& run,
                                         MergedInput& merged) {
  const Partition ranks(&communicator, {}, {});
  merged.mesh.communicator = &communicator;
  if (!canBeDivided(ranks, merged, run.options)) return std::nullopt;
  merged.mesh.singlePrecision = ranks.any(merged.mesh.singlePrecision);
  agreeOnColumns(communicator, merged);
  ColumnAttributes attributes(merged);
  Piece piece(merged.mesh, &attributes);
  const Mesh& mesh = piece.mesh();

  const double edgeLength = meanEdgeLength(mesh, remeshOptionsOf(run.options, mesh));
  const double coarsening = edgeLength / meanEdgeLength(mesh, {});
  const double count = wholeElementCount(mesh) / (coarsening * coarsening);
  if (!(count >= kLeastElementsOnRank * communicator.size())) return std::nullopt;

  for (int growths = 0; growths <= kMostGrowths; ++growths) {
    std::vector<SurfacePoint> none;
    if (growths > 0) piece.grow(none, &SurfacePoint::halfEdge);
    if (coarsening > std::ldexp(kFirstCoarsening, growths)) continue;
    const Welded input = weldInput(merged, mesh, run.options);
    if (needsWholeMesh(input, run.options, edgeLength)) break;
    try {
      Source source{mesh, input.features};
      Solution solution = advance(run, source, input, nullptr);
      solution.log.push_back(joined("held: cells ", merged.mesh.ownCellCount(), ", halo ",
                                    merged.mesh.haloCells.size(), ", growths ", growths));
      // ParaView's views append the tables of all ranks.
      if (communicator.rank() > 0) solution.history.clear();
      return solution;
    } catch (const HaloTooNarrow&) {
      continue;
    } catch (const CannotDivide&) {
      break;
    }
  }
  return std::nullopt;
}

}  // namespace mmpde
