#pragma once

#include <optional>

#include "engine/mesh/Weld.h"

namespace mmpde {

/// If the ranks' cells are unequal in number or lie among each other, and are enough for that to
/// matter: this rank's cells by the rank that should compute them, in compact, equal parts.
/// Collective, and all ranks decide alike.
std::optional<Partition::Links> balancedParts(const InputMesh& input);

/// This rank's cells of a reference surface, by the rank whose cells of `moving` are nearest, as
/// far as samples tell. Collective.
Partition::Links partsUnder(const InputMesh& reference, const InputMesh& moving);

}  // namespace mmpde
