#pragma once

#include "engine/remesh/EditableMesh.h"
#include "engine/remesh/Remesh.h"

// Between the records that blocks are cut from, and the mesh that the flow and the output take.
namespace mmpde {

MeshRecords recordsOf(const Mesh& mesh, const Features& features,
                      const std::vector<SurfacePoint>& surfacePoints,
                      const std::vector<Index>& patches, const Metric& metric);

/// Gives vertices and elements the numbers that they started with. Only flips leave that possible.
void restoreOrder(MeshRecords& records);

/// Sets all but `sourceVertices`, with the records' numbers, and returns the surface points.
std::vector<SurfacePoint> fillMesh(const MeshRecords& records, double diagonal,
                                   RemeshedMesh& remeshed);

/// Takes over where a flow on that mesh has left the vertices.
void moveVertices(const Mesh& mesh, const std::vector<SurfacePoint>& surfacePoints,
                  const Metric& metric, MeshRecords& records);

}  // namespace mmpde
