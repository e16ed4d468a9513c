#pragma once

#include "engine/mesh/Mesh.h"

namespace mmpde {

/// The w for which M = w I asks for `density` elements to a unit of area or length.
inline double weightOfDensity(const Mesh& mesh, double density) {
  return mesh.dimension == 2 ? density : density * density;
}

}  // namespace mmpde
