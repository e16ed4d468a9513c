#pragma once

#include "engine/remesh/Editor.h"

// After Hu, Yan, Bommes, Alliez and Benes, "Error-bounded and feature preserving surface remeshing
// with minimal angle improvement". Angles are measured in the metric.
namespace mmpde {

struct AngleBudget {
  /// Splits stop at this many elements for triangles that are poor, and for those that are bad.
  double forPoor = 0;
  double forBad = 0;
};

/// Takes the worst triangle again and again, and tries a move, a flip, a collapse and a split on
/// it, each followed by flips and moves nearby. What does not help is undone.
void liftWorstAngles(Editor& editor, const AngleBudget& budget);

}  // namespace mmpde
