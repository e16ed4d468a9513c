#include "engine/mesh/Wedges.h"

namespace mmpde {

Index WedgeFinder::sweep(Index corner, Index side) {
  const Index first = corner;
  const auto farEnd = [&](Index ofSide) {
    return mesh_.vertexAt(ofSide == corner ? nextCorner(corner) : ofSide);
  };
  wedge_.vertex = mesh_.vertexAt(corner);
  wedge_.corners.clear();
  wedge_.rim.assign(1, farEnd(side));
  for (;;) {
    const Index exit = side == corner ? previousCorner(corner) : corner;
    wedge_.corners.push_back(corner);
    wedge_.rim.push_back(farEnd(exit));
    if (isLine(exit)) return exit;
    side = mesh_.opposite[exit];
    corner = mesh_.vertexAt(side) == wedge_.vertex ? side : nextCorner(side);
    if (corner == first) return exit;
  }
}

Vec3 wedgeNormal(const Mesh& mesh, const Wedge& wedge) {
  const auto spoke = [&](std::size_t i) -> Vec3 {
    return mesh.points[wedge.rim[i]] - mesh.points[wedge.vertex];
  };
  Vec3 byMax = Vec3::Zero(), byArea = Vec3::Zero();
  for (std::size_t i = 0; i < wedge.corners.size(); ++i) {
    const Vec3 a = spoke(i), b = spoke(i + 1), normal = a.cross(b);
    byArea += normal;
    byMax += normal / (a.squaredNorm() * b.squaredNorm());
  }
  byMax.normalize();
  byArea.normalize();
  // Max's weights let one tiny triangle, whose normal is noise, outvote all the others.
  return byMax.dot(byArea) > 0.8 ? byMax : byArea;
}

}  // namespace mmpde
