#pragma once

#include "engine/guard/ShapeGuard.h"
#include "engine/remesh/Editor.h"

// Upper limits on the edge length at each vertex, as lengths in the metric. They are advice that
// leaves the elements room to be well shaped: the guards alone keep the promises.
namespace mmpde {

/// What keeps chords within the tolerance, judged by how the mesh bends at its present scale.
std::vector<double> bendingCaps(const Editor& editor, const Tolerance& tolerance);

/// What suits the edges that features keep from being collapsed.
std::vector<double> featureCaps(const Editor& editor);

/// Lowers caps until they grow by no more than `gradation` from an edge to the next, up to `most`.
void grade(const Editor& editor, double gradation, double most, std::vector<double>& caps);

}  // namespace mmpde
