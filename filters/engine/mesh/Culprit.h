#pragma once

#include <functional>
#include <optional>
#include <string>

#include "engine/mesh/Mesh.h"

namespace mmpde {

/// For an error message: the first input point whose vertex, among the owned ones, is at fault, as
/// in "point 7". On a partitioned mesh, where ids mean little, it is "the point at (1, 0, 2)", and
/// each rank answers for itself. `atFault` is called from several threads at once.
std::optional<std::string> findCulprit(const Mesh& mesh, const std::function<bool(Index)>& atFault);

}  // namespace mmpde
