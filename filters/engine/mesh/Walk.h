#pragma once

#include <functional>
#include <vector>

#include "engine/mesh/Features.h"

namespace mmpde {

// Moving on a mesh's own elements. A walk keeps to its sheet, which a nearest-point search does
// not.

/// A point of a mesh, and a side of the element that holds it. On a line, the side that holds it.
struct MeshPoint {
  Vec3 point = Vec3::Zero();
  Index halfEdge = kNone;
};

/// The other side of the same triangle that meets `halfEdge` at `vertex`.
inline Index turnAt(const Mesh& mesh, Index halfEdge, Index vertex) {
  return mesh.vertexAt(halfEdge) == vertex ? previousCorner(halfEdge) : nextCorner(halfEdge);
}

/// 1 if the two triangles on a side are wound alike, and -1 if not.
inline float windingAt(const Mesh& mesh, Index halfEdge) {
  return mesh.vertexAt(halfEdge) == mesh.vertexAt(mesh.opposite[halfEdge]) ? -1 : 1;
}

/// The end of `halfEdge` that is not `vertex`.
inline Index otherEnd(const Mesh& mesh, Index halfEdge, Index vertex) {
  const Index start = mesh.vertexAt(halfEdge);
  return start == vertex ? mesh.vertexAt(nextCorner(halfEdge)) : start;
}

/// The side on which the line of `halfEdge` goes on past `vertex`, on the same bank; kNone if it
/// ends.
Index nextFeatureEdge(const Mesh& mesh, const Flags& featureEdges, Index halfEdge, Index vertex);

/// A vertex's own place: on a feature edge if it has one.
MeshPoint meshPointOf(const Mesh& mesh, const Features& features, Index vertex);

/// Goes the length of `step` along the cut of the triangles with the plane of `step` and `normal`.
/// Lines stop the walk.
MeshPoint walkAcross(const Mesh& mesh, const Features& features, const MeshPoint& from,
                     const Vec3& step, const Vec3& normal);

/// Goes the length of `step` along a line, in the direction nearer to it. Corners stop the walk.
MeshPoint walkAlong(const Mesh& mesh, const Features& features, const MeshPoint& from,
                    const Vec3& step);

/// Where one gets by going `length` from the middle of `halfEdge` into its triangle, square to it,
/// or by crossing a few dozen triangles if that is shorter.
Vec3 walkAway(const Mesh& mesh, Index halfEdge, double length);

// A place on a line, or at a corner, touches several parts of a mesh. A direction tells them apart.

/// Numbers the parts that lines cut the mesh into, for each element. On a curve, corners cut it.
std::vector<Index> findPatches(const Mesh& mesh, const Features& features);

using ElementFilter = std::function<bool(Index element)>;

/// Of the elements at a place that pass the filter, the one that `direction` leads into, or
/// most nearly. The place's own if there is none.
Index elementTowards(const Mesh& mesh, const MeshPoint& place, const Vec3& direction,
                     const ElementFilter& mayTake);

/// The same for the feature edge on which to set out.
Index featureEdgeTowards(const Mesh& mesh, const Flags& featureEdges, const MeshPoint& place,
                         const Vec3& direction, const ElementFilter& mayTake);

/// The triangles around a vertex from one line to the next, or all the way round. They are listed
/// in the order in which they follow each other, whatever their winding.
struct Wedge {
  Index vertex = kNone;
  std::vector<Index> corners;  ///< At `vertex`.
  /// corners[i] lies between rim[i] and rim[i + 1]. A closed wedge repeats its first at the end.
  std::vector<Index> rim;

  bool closed() const { return rim.front() == rim.back(); }
};

/// Lists the wedges of one vertex after another, reusing its memory. One for each thread.
class WedgeFinder {
 public:
  WedgeFinder(const Mesh& mesh, const Features& features) : mesh_(mesh), features_(features) {}

  template <class Visit>
  void forEachWedge(Index vertex, const Visit& visit) {
    bool onFeature = false;
    for (const Index corner : mesh_.fan(vertex)) {
      for (const Index halfEdge : {corner, previousCorner(corner)}) {
        if (!isFeature(halfEdge)) continue;
        onFeature = true;
        // Each wedge is met from both of its ends.
        if (halfEdge < sweep(corner, halfEdge)) visit(wedge_);
      }
    }
    if (onFeature) return;
    const Index first = *mesh_.fan(vertex).begin();
    sweep(first, first);
    visit(wedge_);
  }

  bool isFeature(Index halfEdge) const {
    return mesh_.opposite[halfEdge] < 0 || features_.featureEdges[halfEdge];
  }

 private:
  /// Fills the wedge that starts at a side of `corner`, and returns the side at which it ends.
  Index sweep(Index corner, Index halfEdge);

  const Mesh& mesh_;
  const Features& features_;
  Wedge wedge_;
};

/// A unit normal of either sign, or zero if the wedge has no area. It has the weights of Max,
/// "Weights for computing vertex normals from facet normals", which are exact on a sphere.
Vec3 wedgeNormal(const Mesh& mesh, const Wedge& wedge);

}  // namespace mmpde
