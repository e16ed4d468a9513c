#pragma once

#include "engine/mesh/Features.h"

// Moving on a mesh's own elements. A walk keeps to its sheet, which a nearest-point search does
// not.
namespace mmpde {

/// A point of a mesh, and a side of the element that holds it. On a line, the side that holds it.
struct Place {
  Vec3 point = Vec3::Zero();
  Index side = kNone;
};

/// The other side of the same triangle that meets `side` at `vertex`.
inline Index turnAt(const Mesh& mesh, Index side, Index vertex) {
  return mesh.vertexAt(side) == vertex ? previousCorner(side) : nextCorner(side);
}

/// 1 if the two triangles on a side are wound alike, and -1 if not.
inline float windingAt(const Mesh& mesh, Index side) {
  return mesh.vertexAt(side) == mesh.vertexAt(mesh.opposite[side]) ? -1 : 1;
}

/// The end of `side` that is not `vertex`.
inline Index otherEnd(const Mesh& mesh, Index side, Index vertex) {
  const Index start = mesh.vertexAt(side);
  return start == vertex ? mesh.vertexAt(nextCorner(side)) : start;
}

/// The side on which the line of `side` goes on past `vertex`, on the same bank; kNone if it ends.
Index nextLineSide(const Mesh& mesh, const Flags& lineSides, Index side, Index vertex);

/// A vertex's own place: on a line side if it has one.
Place placeOf(const Mesh& mesh, const Features& features, Index vertex);

/// Goes the length of `step` along the cut of the triangles with the plane of `step` and `normal`.
/// Lines stop the walk.
Place walkAcross(const Mesh& mesh, const Features& features, const Place& from, const Vec3& step,
                 const Vec3& normal);

/// Goes the length of `step` along a line, in the direction nearer to it. Corners stop the walk.
Place walkAlong(const Mesh& mesh, const Features& features, const Place& from, const Vec3& step);

/// Where one gets by going `length` from the middle of `side` into its triangle, square to it,
/// or by crossing a few dozen triangles if that is shorter.
Vec3 walkAway(const Mesh& mesh, Index side, double length);

}  // namespace mmpde
