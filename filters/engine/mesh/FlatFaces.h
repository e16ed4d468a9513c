#pragma once

#include "engine/mesh/Mesh.h"

// The plane faces of a part, as far as the rounding of a text file or of single precision goes.
namespace mmpde {

/// Makes creases of the borders of flat faces that are wider than `edgeLength`, so that the soft
/// edges of a CAD part stay exact.
void markFlatFaces(const Mesh& mesh, double edgeLength, Flags& featureEdges);

/// On a rank's piece: false only if markFlatFaces() would mark none of its own on the whole mesh.
bool mayMarkFlatFaces(const Mesh& piece, double edgeLength, const Flags& featureEdges);

/// See Features::flatness.
std::vector<float> flatnessOf(const Mesh& mesh, const Flags& featureEdges);

}  // namespace mmpde
