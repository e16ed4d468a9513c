#pragma once

#include "c/surface_mmpde.h"
#include "engine/MovingMesh.h"

// From the C interface's structs to the public API's. All throw InputError.
namespace mmpde {

Input inputOf(const mmpde_request& request);
/// `options` has the defaults.
Options optionsOf(const mmpde_request& request, Options options = {});
MovingMesh::Step stepOf(const mmpde_step& step);

}  // namespace mmpde
