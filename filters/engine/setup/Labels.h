#pragma once

#include "engine/input/Columns.h"

// What tells labels, such as the ids of inlets or materials, from other cell arrays.
namespace mmpde {

/// It holds whole numbers or texts, and its name and roles do not say that it is something else.
bool mayHoldLabels(const Array& array);

/// Whether a label differs at few enough of the joints between cells to form patches. Ids differ at
/// all of them, and noise of two values at half.
inline bool formsPatches(double differing, double joints) { return differing <= 0.4 * joints; }

}  // namespace mmpde
