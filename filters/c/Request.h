#pragma once

#include "c/surface_mmpde.h"
#include "engine/Adapt.h"

// From the C interface's structs to the public API's. Both throw InputError.
namespace mmpde {

Input inputOf(const mmpde_request& request);
Options optionsOf(const mmpde_request& request);

}  // namespace mmpde
