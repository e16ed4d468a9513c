#pragma once

#include <vtkAbstractArray.h>
#include <vtkSmartPointer.h>

#include "engine/Data.h"

namespace mmpde {

/// A view of the array's values, or of a copy if they do not lie row after row.
Array viewOf(vtkAbstractArray* array);

/// A copy of the values, with the name, information and lookup table of `model` if there is one.
vtkSmartPointer<vtkAbstractArray> toVtk(const Array& array, vtkAbstractArray* model = nullptr);

}  // namespace mmpde
