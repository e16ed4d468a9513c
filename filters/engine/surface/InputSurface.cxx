#include "engine/mesh/Walk.h"
#include "engine/surface/Surface.h"

namespace mmpde {
namespace {

/// The normals of the input's triangles jump from one to the next, so directions come from the
/// moving mesh, which averages them at its own scale.
class InputSurface final : public Surface {
 public:
  using Surface::Surface;

  Site attach(Index vertex) const override { return siteAt(placeOf(mesh_, features_, vertex)); }

  Vec3 normal(const Site& /*site*/, const Vec3& estimate) const override { return estimate; }
  Vec3 tangent(const Site& /*site*/, const Vec3& estimate) const override { return estimate; }

  Site cross(const Site& from, const Vec3& step, const Vec3& normal) const override {
    return siteAt(walkAcross(mesh_, features_, {from.foot, from.side}, step, normal));
  }

  Site slide(const Site& from, const Vec3& step) const override {
    return siteAt(walkAlong(mesh_, features_, {from.foot, from.side}, step));
  }

 private:
  static Site siteAt(const Place& place) { return {place.point, place.point, place.side, kNone}; }
};

}  // namespace

std::unique_ptr<Surface> makeInputSurface(const Mesh& mesh, const Features& features) {
  return std::make_unique<InputSurface>(mesh, features);
}

}  // namespace mmpde
