#pragma once

#include "engine/Options.h"
#include "engine/Types.h"

namespace mmpde {

/// The signed distance, in the mesh's units, from the zero set of `function`.
///
/// It is exact for a plane or a box, and for a sphere or cylinder that its placement does not
/// stretch. For anything else it is the value over the gradient's length, one thread at a time.
/// `scale` is a length typical of the mesh, from which the steps of that gradient are taken.
ScalarFunction distanceFrom(const ImplicitFunction& function, double scale);

}  // namespace mmpde
