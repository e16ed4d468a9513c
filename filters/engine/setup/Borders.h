#pragma once

#include "engine/input/Columns.h"
#include "engine/setup/Welded.h"

namespace mmpde {

// What tells labels, such as the ids of inlets or materials, from other cell arrays.

/// It holds whole numbers or texts, and its name and roles do not say that it is something else.
bool mayHoldLabels(const Array& array);

/// Whether a label differs at few enough of the joints between cells to form patches. Ids differ at
/// all of them, and noise of two values at half.
inline bool formsPatches(double differing, double joints) { return differing <= 0.4 * joints; }

// Cell arrays whose values grow with their cells.

/// The area or length of each cell of a MergedInput.
std::vector<double> cellSizesOf(const MergedInput& merged);

/// For each cell, the size of the input cell that it is a piece of.
std::vector<double> sizesBeforeCutting(const MergedInput& merged);

/// Whether a cell column equals `sizes`, as far as text files and warped cells allow. Collective.
bool holdsSizes(const Welded& input, const Column& column, const std::vector<double>& sizes);

// The lines, or on a curve the vertices, at which the data change abruptly.

/// Marks where neighbouring cells have different values in a cell column.
void markBorders(const Welded& input, const Column& labels, FeatureOptions& options);

/// The same, if the column's values are labels. Returns whether they are. Collective.
bool markLabelBorders(const Welded& input, const Column& column, FeatureOptions& options);

void markHiddenBorders(const Welded& input, FeatureOptions& options);

/// See Welded::leastJumps.
std::vector<double> leastJumpsOf(const Welded& input);

/// Marks where coincident points have different values of a field, as texture coordinates have.
/// Returns, for each point column, whether it was left out since it jumps across most edges.
Flags markSeams(const Welded& input, const std::string& exceptName, FeatureOptions& options);

}  // namespace mmpde
