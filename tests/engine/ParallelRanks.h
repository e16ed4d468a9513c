#pragma once

#include <functional>
#include <vector>

#include "engine/mesh/Weld.h"

namespace mmpde::test {

/// Runs `work` once for each rank, on threads that stand in for processes. It fails the test if
/// the ranks' collective calls do not match.
void onRanks(int count, const std::function<void(Communicator&)>& work);

/// Gives a cell's rank from its centre and its id.
using RankOfCell = std::function<int(const Vec3&, Index)>;

/// Equal wedges around the z axis.
RankOfCell wedges(int count);

struct InputPiece {
  InputMesh input;
  std::vector<Index> wholePoints;  ///< The id in the whole mesh of each own point.
};

/// This rank's cells of `whole`, with one layer of ghost cells on request.
InputPiece pieceOf(const InputMesh& whole, Communicator& communicator, const RankOfCell& rankOf,
                   bool ghosts = false);

}  // namespace mmpde::test
