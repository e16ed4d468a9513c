#pragma once

#include <vtkDataObject.h>
#include <vtkTable.h>

#include "engine/Adapt.h"

namespace mmpde {

/// Makes `output` like `input`, with polydata for each of its data sets, and fills `history`.
void fillOutputs(vtkDataObject* input, const Result& result, vtkDataObject* output,
                 vtkTable* history);

}  // namespace mmpde
