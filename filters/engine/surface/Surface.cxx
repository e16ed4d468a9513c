#include "engine/surface/Surface.h"

namespace mmpde {

Vec3 Surface::gap(const Vec3& point, Index& hint, double nearEnough, double tooFar) const {
  const Mesh& mesh = carrierMesh();
  Location nearest = descend(mesh, mesh.points, hint, point, nearEnough);
  if (nearest.squaredDistance > tooFar * tooFar) {
    nearest = searchAround(mesh, mesh.points, nearest, point, tooFar);
  }
  hint = nearest.element;
  return point - interpolate(mesh, mesh.points, nearest);
}

}  // namespace mmpde
