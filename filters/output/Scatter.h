#pragma once

#include <vtkFieldData.h>

#include "output/Moved.h"

namespace mmpde {

/// Makes `output` like `input`, with each block's rows of `moved`, and adds the arrays of `summary`
/// to its field data. Rows after the last block's are not read.
void scatter(vtkDataObject* input, const Flat& flat, const Moved& moved, vtkFieldData* summary,
             vtkDataObject* output);

}  // namespace mmpde
