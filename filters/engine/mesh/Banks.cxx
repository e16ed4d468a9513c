#include "engine/mesh/Banks.h"

#include <limits>

#include "engine/mesh/Nearest.h"

namespace mmpde {
namespace {

/// The corner of the place's element that it is at, or kNone.
Index cornerAtPlace(const Mesh& mesh, const Place& place) {
  const Index first = place.side - place.side % 3;
  for (Index corner = first; corner < first + mesh.cornersPerElement(); ++corner) {
    const double away = (mesh.points[mesh.vertexAt(corner)] - place.point).norm();
    if (away <= 1e-12 * mesh.diagonal) return corner;
  }
  return kNone;
}

}  // namespace

std::vector<Index> findPatches(const Mesh& mesh, const Features& features) {
  std::vector<Index> patches(mesh.elements.size(), kNone), pending;
  for (Index seed = 0; seed < mesh.elementCount(); ++seed) {
    const auto add = [&](Index side) {
      if (side < 0 || patches[side / 3] != kNone) return;
      patches[side / 3] = seed;
      pending.push_back(side / 3);
    };
    add(3 * seed);
    while (!pending.empty()) {
      const Index element = pending.back();
      pending.pop_back();
      for (Index side = 3 * element; side < 3 * element + mesh.cornersPerElement(); ++side) {
        if (mesh.dimension == 2) {
          if (!features.lineSides[side]) add(mesh.opposite[side]);
        } else if (!features.corners[mesh.vertexAt(side)]) {
          add(nextLineSide(mesh, features.lineSides, 3 * element, mesh.vertexAt(side)));
        }
      }
    }
  }
  return patches;
}

Index elementTowards(const Mesh& mesh, const Place& place, const Vec3& direction,
                     const ElementFilter& mayTake) {
  const Index start = mesh.vertexAt(place.side), end = mesh.vertexAt(nextCorner(place.side));
  // So short a way in, it does not matter how large the elements are.
  const double nudge = 1e-5 * (mesh.points[end] - mesh.points[start]).norm();
  const Vec3 inside = place.point + nudge * direction.normalized();
  Index best = place.side / 3;
  double least = std::numeric_limits<double>::infinity();
  const auto consider = [&](Index element) {
    if (!mayTake(element)) return;
    const double squared = nearestOn(mesh, mesh.points, element, inside).squaredDistance;
    if (squared >= least - 1e-8 * nudge * nudge) return;
    least = squared;
    best = element;
  };
  if (const Index corner = cornerAtPlace(mesh, place); corner != kNone) {
    for (const Index other : mesh.fan(mesh.vertexAt(corner))) consider(other / 3);
  } else if (mesh.opposite[place.side] == Mesh::kJunction) {
    for (const Index other : mesh.fan(start)) {
      const auto& v = mesh.elements[other / 3];
      if (std::count(v.begin(), v.end(), end) > 0) consider(other / 3);
    }
  } else {
    consider(place.side / 3);
    if (mesh.opposite[place.side] >= 0) consider(mesh.opposite[place.side] / 3);
  }
  return best;
}

Index lineSideTowards(const Mesh& mesh, const Flags& lineSides, const Place& place,
                      const Vec3& direction, const ElementFilter& mayTake) {
  const Index at = cornerAtPlace(mesh, place);
  if (at == kNone) return place.side;
  const Index vertex = mesh.vertexAt(at);
  Index best = place.side;
  double most = std::numeric_limits<double>::lowest();
  for (const Index corner : mesh.fan(vertex)) {
    for (const Index side : {corner, previousCorner(corner)}) {
      if (!lineSides[side] || !mayTake(side / 3)) continue;
      const Vec3 way = mesh.points[otherEnd(mesh, side, vertex)] - mesh.points[vertex];
      const double ahead = way.normalized().dot(direction.normalized());
      if (ahead <= most + 1e-12) continue;
      most = ahead;
      best = side;
    }
  }
  return best;
}

}  // namespace mmpde
