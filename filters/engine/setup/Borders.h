#pragma once

#include "engine/setup/Welded.h"

// The lines, or on a curve the vertices, at which the data change abruptly.
namespace mmpde {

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
