#pragma once

#include "engine/guard/Edit.h"

namespace mmpde {

/// Whether an edit would fold triangles, or leave more of them without area. What is folded or
/// sharp already may stay as bad as it is.
bool foldsTriangles(const EditedMesh& mesh, const Edit& edit);

}  // namespace mmpde
