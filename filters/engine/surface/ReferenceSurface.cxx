#include "engine/Threads.h"
#include "engine/mesh/Banks.h"
#include "engine/surface/ReferencePlaces.h"
#include "engine/surface/Surface.h"

namespace mmpde {
namespace {

/// A vertex walks on the finer mesh, and its foot follows on the input.
class ReferenceSurface final : public Surface {
 public:
  ReferenceSurface(const Mesh& mesh, const Features& features, const Mesh& reference,
                   const Features& referenceFeatures)
      : Surface(mesh, features),
        reference_(reference),
        starts_(placeOnReference(mesh, features, reference, referenceFeatures)),
        rails_(referenceFeatures) {
    forEach(reference.vertexCount(), [&](Index v) {
      if (rails_.corners[v] && lineGoesThrough(v)) rails_.corners[v] = false;
    });
    fences_.lineSides.resize(rails_.lineSides.size());
    for (Index v = 0; v < mesh.vertexCount() && mesh.dimension == 2; ++v) {
      const bool onLine = features.lineSides[placeOf(mesh, features, v).side];
      if (onLine && !features.corners[v] && isOnRail(starts_[v])) fence(starts_[v].side);
    }
  }

  Site attach(Index vertex) const override {
    const Place foot = placeOf(mesh_, features_, vertex);
    return siteAt(starts_[vertex], foot);
  }

  Vec3 normal(const Site& /*site*/, const Vec3& estimate) const override { return estimate; }
  Vec3 tangent(const Site& /*site*/, const Vec3& estimate) const override { return estimate; }

  Site cross(const Site& from, const Vec3& step, const Vec3& normal) const override {
    const Place place =
        walkAcross(reference_, fences_, {from.position, from.referenceSide}, step, normal);
    const Vec3 lag = place.point - from.foot, flatLag = lag - lag.dot(normal) * normal;
    return siteAt(place, walkAcross(mesh_, features_, {from.foot, from.side}, flatLag, normal));
  }

  Site slide(const Site& from, const Vec3& step) const override {
    const Place start{from.position, from.referenceSide}, startFoot{from.foot, from.side};
    if (isOnRail(start)) {
      const Place place = walkAlong(reference_, rails_, start, step);
      const Vec3 way = (place.point - start.point).normalized();
      const Vec3 lag = (place.point - from.foot).dot(way) * way;
      return siteAt(place, walkAlong(mesh_, features_, startFoot, lag));
    }
    // The reference has no such line, so the input's own is projected.
    const Place foot = walkAlong(mesh_, features_, startFoot, step);
    const auto& points = reference_.points;
    const Location below = searchAround(
        reference_, points, descend(reference_, points, start.side / 3, foot.point), foot.point);
    return siteAt({interpolate(reference_, points, below), 3 * below.element}, foot);
  }

  Site turned(Site site, Index side, const Vec3& direction, bool alongLine) const override {
    const Place place{site.position, site.referenceSide};
    const auto any = [](Index) { return true; };
    site.side = side;
    site.referenceSide = alongLine
                             ? lineSideTowards(reference_, rails_.lineSides, place, direction, any)
                             : 3 * elementTowards(reference_, place, direction, any);
    return site;
  }

  Carrier carrier() const override { return Carrier::Reference; }
  const Mesh& carrierMesh() const override { return reference_; }

 private:
  static Site siteAt(const Place& place, const Place& foot) {
    return {place.point, foot.point, foot.side, place.side};
  }

  bool isOnRail(const Place& place) const {
    if (!rails_.lineSides[place.side]) return false;
    const Vec3 off = nearestOnSide(reference_, place.side, place.point) - place.point;
    return off.norm() <= 1e-9 * reference_.diagonal + 1e-14 * place.point.norm();
  }

  /// Whether exactly two edges of lines meet at a vertex of the reference.
  bool lineGoesThrough(Index vertex) const {
    if (reference_.dimension == 1) return reference_.fan(vertex).size() == 2;
    std::vector<Index> ends;
    for (const Index corner : reference_.fan(vertex)) {
      for (const Index side : {corner, previousCorner(corner)}) {
        if (rails_.lineSides[side]) ends.push_back(otherEnd(reference_, side, vertex));
      }
    }
    std::sort(ends.begin(), ends.end());
    return std::unique(ends.begin(), ends.end()) - ends.begin() == 2;
  }

  /// Closes the line of `first` to free vertices, as far as it goes both ways.
  void fence(Index first) {
    const auto close = [&](Index side) {
      fences_.lineSides[side] = true;
      if (reference_.opposite[side] >= 0) fences_.lineSides[reference_.opposite[side]] = true;
    };
    close(first);
    for (Index vertex : {reference_.vertexAt(first), reference_.vertexAt(nextCorner(first))}) {
      for (Index side = first; !rails_.corners[vertex];
           vertex = otherEnd(reference_, side, vertex)) {
        side = nextLineSide(reference_, rails_.lineSides, side, vertex);
        if (side == kNone || fences_.lineSides[side]) break;
        close(side);
      }
    }
  }

  const Mesh& reference_;
  std::vector<Place> starts_;
  /// The reference's lines, for sliding vertices. A mere turn in one is detail that they may pass.
  Features rails_;
  /// Those of the lines that the mesh has too. The others are detail that free vertices may cross.
  Features fences_;
};

}  // namespace

std::unique_ptr<Surface> makeReferenceSurface(const Mesh& mesh, const Features& features,
                                              const Mesh& reference,
                                              const Features& referenceFeatures) {
  if (reference.dimension != mesh.dimension || reference.elements.empty()) {
    const std::string kind = mesh.dimension == 2 ? "surface" : "curve";
    throw InputError("The input is a " + kind +
                     ", but ReferenceSurface is not. Give a finer mesh of the same " + kind +
                     ", or set Surface to Input.");
  }
  return std::make_unique<ReferenceSurface>(mesh, features, reference, referenceFeatures);
}

}  // namespace mmpde
