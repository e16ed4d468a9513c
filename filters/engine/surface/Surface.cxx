#include "engine/surface/Surface.h"

#include "engine/mesh/Walk.h"

namespace mmpde {

Vec3 Surface::gap(const Vec3& point, Index& hint, double nearEnough, double tooFar) const {
  const Mesh& mesh = backgroundMesh();
  Barycentric nearest = descend(mesh, mesh.points, hint, point, nearEnough);
  if (nearest.squaredDistance > tooFar * tooFar) {
    nearest = searchAround(mesh, mesh.points, nearest, point, tooFar);
  }
  hint = nearest.element;
  return point - interpolate(mesh, mesh.points, nearest);
}

namespace {

/// The normals of the input's triangles jump from one to the next, so directions come from the
/// moving mesh, which averages them at its own scale.
class InputSurface final : public Surface {
 public:
  using Surface::Surface;

  SurfacePoint attach(Index vertex) const override {
    return surfacePointAt(meshPointOf(mesh_, features_, vertex));
  }

  Vec3 normal(const SurfacePoint& /*surfacePoint*/, const Vec3& estimate) const override {
    return estimate;
  }
  Vec3 tangent(const SurfacePoint& /*surfacePoint*/, const Vec3& estimate) const override {
    return estimate;
  }

  SurfacePoint cross(const SurfacePoint& from, const Vec3& step,
                     const Vec3& normal) const override {
    return surfacePointAt(walkAcross(mesh_, features_, {from.foot, from.halfEdge}, step, normal));
  }

  SurfacePoint slide(const SurfacePoint& from, const Vec3& step) const override {
    return surfacePointAt(walkAlong(mesh_, features_, {from.foot, from.halfEdge}, step));
  }

 private:
  static SurfacePoint surfacePointAt(const MeshPoint& place) {
    return {place.point, place.point, place.halfEdge, kNone};
  }
};

}  // namespace

std::unique_ptr<Surface> makeInputSurface(const Mesh& mesh, const Features& features) {
  return std::make_unique<InputSurface>(mesh, features);
}

}  // namespace mmpde
