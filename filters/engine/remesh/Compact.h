#pragma once

#include "engine/guard/EditableMesh.h"

namespace mmpde {

/// What each vertex and element of a compact mesh was in the editable one.
struct Numbering {
  std::vector<Index> vertices;
  std::vector<Index> slots;
};

/// Makes the form that the flow takes. It is numbered for locality if `renumbers`, which is needed
/// if there are free slots or unused vertices.
Numbering compact(const EditableMesh& editable, bool renumbers, Mesh& mesh, Features& features);

}  // namespace mmpde
