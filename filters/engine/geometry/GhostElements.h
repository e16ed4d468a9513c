#pragma once

#include "engine/geometry/ElementTree.h"

namespace mmpde {

/// The elements that this process counts, each of which is on one process only.
std::vector<Index> ownedElements(const Mesh& mesh);

/// Another rank's element.
struct GhostElement {
  Simplex now;
  Simplex atStart;  ///< At the mesh's own points.
};

/// The other ranks' elements that may meet those of `tree`, which holds the owned elements of
/// `mesh`, wherever they have moved. A pair is left out unless one of it is chosen on its rank.
/// Collective.
std::vector<GhostElement> exchangeGhostElements(const Mesh& mesh, const ElementTree& tree,
                                                const std::function<bool(Index element)>& isChosen);

/// The boxes of all ranks, in rank order. Collective.
std::vector<Box> gatherBoxes(Communicator& communicator, const std::vector<Box>& own);

}  // namespace mmpde
