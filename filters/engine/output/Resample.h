#pragma once

#include "engine/output/Moved.h"

namespace mmpde {

/// Adds to `moved` the values that the input's arrays, and the reference's, have at the new
/// positions. Ids, pins, masks and labels travel with their points and cells, as all do under
/// Carry.
void resample(const Adapted& adapted, const Layout& layout, const Welded* reference,
              const Options& options, Moved& moved);

}  // namespace mmpde
