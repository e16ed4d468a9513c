#pragma once

#include <vector>

#include "engine/mesh/Features.h"
#include "engine/mesh/Nearest.h"
#include "engine/surface/Surface.h"

namespace mmpde {

/// The point of a background mesh under a surface point.
inline Barycentric locate(const Mesh& mesh, Background background,
                          const SurfacePoint& surfacePoint) {
  return background == Background::Input
             ? nearestOn(mesh, mesh.points, surfacePoint.halfEdge / 3, surfacePoint.foot)
             : nearestOn(mesh, mesh.points, surfacePoint.referenceHalfEdge / 3,
                         surfacePoint.position);
}

/// Tells where on the input, or on the reference, the moved mesh's data come from. No answer is
/// from across a line. Methods may be called from several threads at once.
class Sources {
 public:
  /// For a moving mesh with the source's connectivity.
  Sources(const Mesh& source, const Features& features,
          const std::vector<SurfacePoint>& surfacePoints);
  /// For one with its own. `patches` has findPatches()'s number on the source for each element.
  Sources(const Mesh& source, const Features& sourceFeatures, const Mesh& mesh,
          const Features& features, const std::vector<SurfacePoint>& surfacePoints,
          const std::vector<Index>& patches);
  Sources(const Sources&) = delete;
  Sources& operator=(const Sources&) = delete;

  /// For a corner of the moving mesh. Those at one vertex differ only on the two sides of a line.
  Barycentric ofCorner(Index corner) const;
  /// The input element under an element's centroid.
  Index ofElement(Index element) const;

  /// The same on the reference mesh that the surface points are on.
  Barycentric ofCorner(Index corner, const Mesh& reference) const;
  Index ofElement(Index element, const Mesh& reference) const;

 private:
  bool isUnmoved(Index vertex) const;

  const Mesh& source_;
  const Mesh& mesh_;
  const Features& features_;
  const std::vector<SurfacePoint>& surfacePoints_;
  std::vector<Index> sourcePatches_;
  const std::vector<Index>& patches_;
};

}  // namespace mmpde
