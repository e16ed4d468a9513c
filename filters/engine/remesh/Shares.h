#pragma once

#include "engine/mesh/Messages.h"
#include "engine/remesh/Division.h"
#include "engine/remesh/Editor.h"

namespace mmpde {

/// The part of the moving mesh that one rank remeshes in a pass: all elements that may meet its
/// region. Those that are not wholly within it stay as they are, and hold the shares together.
struct Share {
  Stage stage;  ///< Its `sourceVertices` are those of the whole moving mesh.
  ConvexRegion region;
  std::vector<Tie> ties;  ///< To the elements within the region.
  Flags isTwin;  ///< For each vertex as it is sent: it is held, for a partner in another share.
};

std::vector<Share> cutIntoShares(const Stage& whole, const std::vector<Tie>& ties,
                                 const Division& division);

/// Puts what the shares have become in the place of what they were. If no element was added or
/// removed, all keep their numbers.
void joinShares(const std::vector<Share>& shares, const Division& division, Stage& whole,
                std::vector<Tie>& ties);

void packShare(Communicator::Bytes& message, const Share& share);
Share unpackShare(Unpacker& message);

}  // namespace mmpde
