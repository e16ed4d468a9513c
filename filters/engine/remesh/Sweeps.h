#pragma once

#include "engine/remesh/Editor.h"

// Edits all over the mesh. Each returns how many it has made.
namespace mmpde {

/// Flips edges while that lowers the energy.
Index flipEdges(Editor& editor, const Energy& energy);

/// One sweep each, which at most halves or doubles the edges.
Index splitLongEdges(Editor& editor);
Index collapseShortEdges(Editor& editor);

/// Splits the longest edges or collapses the shortest, far from each other, towards that many
/// elements. The flow then evens them out.
Index approachCount(Editor& editor, double count);

}  // namespace mmpde
