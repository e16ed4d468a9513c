#pragma once

#include "engine/Types.h"

namespace mmpde {

/// Where a vertex is: in space, and on the meshes that its data come from.
struct Site {
  Vec3 position = Vec3::Zero();
  /// The matching point of the input's own elements; `position` itself on the Input surface.
  Vec3 foot = Vec3::Zero();
  /// A side of the input element that holds `foot`: for a sliding vertex, the side that holds it.
  Index side = kNone;
  /// On a reference surface, the same for the reference mesh and `position`.
  Index referenceSide = kNone;
};

/// Which mesh carries a set of values.
enum class Carrier { Input, Reference };

}  // namespace mmpde
