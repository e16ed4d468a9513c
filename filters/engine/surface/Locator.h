#pragma once

#include <vector>

#include "engine/surface/Surface.h"

// Surface points from one mesh to another of the same surface.
namespace mmpde {

/// Finds the points of a surface on a mesh that lies on it, such as the last step's. A search
/// starts from a vertex nearby and crosses no feature edge, so it stays on its sheet and its face.
/// Methods may be called from several threads at once.
class Locator {
 public:
  /// `surfacePoints` has the place of each vertex of `mesh` on the source. `patches` and
  /// `sourcePatches` have findPatches()'s number on the source for the elements of each.
  Locator(const Mesh& source, const std::vector<Index>& sourcePatches, const Mesh& mesh,
          const Features& features, const std::vector<SurfacePoint>& surfacePoints,
          const std::vector<Index>& patches);

  /// The same position, with the nearest point of the mesh as its foot.
  SurfacePoint onMesh(SurfacePoint surfacePoint) const;
  /// The same for a point of a feature line, whose foot is then on a feature edge.
  SurfacePoint onFeature(SurfacePoint surfacePoint) const;

  /// findPatches() of the mesh itself.
  const std::vector<Index>& ownPatches() const { return ownPatches_; }

 private:
  /// A corner of the mesh, whose vertex is near the point and whose element is on its face.
  Index seedFor(const SurfacePoint& surfacePoint) const;
  Barycentric nearest(const SurfacePoint& surfacePoint) const;
  void spreadSeeds(const Mesh& source, const std::vector<Index>& sourcePatches);

  const Mesh& mesh_;
  const Features& features_;
  std::vector<Index> ownPatches_;
  std::vector<Index> seeds_;  ///< Corners, by the element of the source that holds their vertex.
  std::vector<Index> firstSeed_;  ///< For each element of the source, and one more.
  std::vector<Index> seeded_;     ///< For each: itself if it has seeds, or one nearby that has.
};

/// The point of `surface` that is where `surfacePoint` was on `before`, a mesh with the source's
/// elements and other points.
SurfacePoint carriedTo(const Surface& surface, const Mesh& before, const SurfacePoint& surfacePoint,
                       VertexKind kind);

}  // namespace mmpde
