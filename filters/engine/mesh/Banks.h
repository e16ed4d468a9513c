#pragma once

#include <functional>

#include "engine/mesh/Walk.h"

// A place on a line, or at a corner, touches several parts of a mesh. A direction tells them apart.
namespace mmpde {

/// Numbers the parts that lines cut the mesh into, for each element. On a curve, corners cut it.
std::vector<Index> findPatches(const Mesh& mesh, const Features& features);

using ElementFilter = std::function<bool(Index element)>;

/// Of the elements at a place that pass the filter, the one that `direction` leads into, or
/// most nearly. The place's own if there is none.
Index elementTowards(const Mesh& mesh, const Place& place, const Vec3& direction,
                     const ElementFilter& mayTake);

/// The same for the line side on which to set out.
Index lineSideTowards(const Mesh& mesh, const Flags& lineSides, const Place& place,
                      const Vec3& direction, const ElementFilter& mayTake);

}  // namespace mmpde
