#pragma once

#include "engine/geometry/Simplex.h"
#include "engine/mesh/Weld.h"

namespace mmpde {

inline Box cellBounds(const InputMesh& input, Index cell) {
  const Index* corners = input.cornersOf(cell);
  return boxOf(simplexOf(input.points, {corners[0], corners[1], corners[input.dimension]}));
}

}  // namespace mmpde
