#pragma once

#include "engine/output/Moved.h"

namespace mmpde {

/// Adds to `moved` the input's cell arrays that hold sizes, densities or totals. The last two are
/// averaged over what each new element overlaps, and then scaled, keeping their signs, to the
/// integral that they had: in each patch between lines, or on several processes in each block.
void conserve(const Adapted& adapted, const Layout& layout, Moved& moved);

}  // namespace mmpde
