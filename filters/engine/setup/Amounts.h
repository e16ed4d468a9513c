#pragma once

#include "engine/setup/Welded.h"

// Cell arrays whose values grow with their cells.
namespace mmpde {

/// The area or length of each cell of a Flat.
std::vector<double> cellSizesOf(const Flat& flat);

/// For each cell, the size of the input cell that it is a piece of.
std::vector<double> sizesBeforeCutting(const Flat& flat);

/// Whether a cell column equals `sizes`, as far as text files and warped cells allow. Collective.
bool holdsSizes(const Welded& input, const Column& column, const std::vector<double>& sizes);

}  // namespace mmpde
