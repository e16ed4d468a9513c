#pragma once

#include <vtkImplicitFunction.h>

#include "engine/Types.h"

namespace mmpde {

/// The signed distance, in the mesh's units, from the zero set of `function`.
///
/// It is exact for a plane or a box, and for a sphere or cylinder that its transform does not
/// stretch. For anything else it is the value over the gradient's length, one thread at a time.
ScalarFunction distanceFrom(vtkImplicitFunction* function);

}  // namespace mmpde
