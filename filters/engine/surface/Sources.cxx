#include "engine/surface/Sources.h"

#include <algorithm>
#include <limits>

#include "engine/mesh/Walk.h"

namespace mmpde {
namespace {

/// Numbers the parts that lines cut the mesh into. On a curve, corners cut it.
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

/// Whether a corner is reached by turning around its vertex from `lineSide` without crossing a
/// line.
bool isOnBank(const Mesh& mesh, const Features& features, Index lineSide, Index corner) {
  const Index vertex = mesh.vertexAt(corner);
  for (Index side = lineSide; side / 3 != corner / 3;) {
    const Index next = turnAt(mesh, side, vertex);
    if (features.lineSides[next]) return false;
    side = mesh.opposite[next];
  }
  return true;
}

Vec3 centroidOf(const Mesh& mesh, const std::vector<Site>& sites, Index element,
                Vec3 Site::*member) {
  Vec3 sum = Vec3::Zero();
  for (int k = 0; k < mesh.cornersPerElement(); ++k)
    sum += sites[mesh.elements[element][k]].*member;
  return sum / mesh.cornersPerElement();
}

}  // namespace

Sources::Sources(const Mesh& mesh, const Features& features, const std::vector<Site>& sites)
    : mesh_(mesh),
      features_(features),
      sites_(sites),
      patchOfElement_(findPatches(mesh, features)) {}

Location Sources::ofCorner(Index corner) const {
  const Index vertex = mesh_.vertexAt(corner);
  const Site& site = sites_[vertex];
  if (site.foot == mesh_.points[vertex]) return {corner / 3, Vec3::Unit(corner % 3), 0};
  Index side = site.side;
  // A sliding vertex keeps to the bank of its line that it started on.
  if (features_.kinds[vertex] == VertexKind::Sliding && mesh_.opposite[side] >= 0 &&
      !isOnBank(mesh_, features_, placeOf(mesh_, features_, vertex).side, corner)) {
    side = mesh_.opposite[side];
  }
  return nearestOn(mesh_, mesh_.points, side / 3, site.foot);
}

Index Sources::ofElement(Index element) const {
  const Vec3 centroid = centroidOf(mesh_, sites_, element, &Site::foot);
  const auto& v = mesh_.elements[element];
  if (std::all_of(v.begin(), v.end(), [&](Index i) { return sites_[i].foot == mesh_.points[i]; })) {
    return element;
  }
  Location best{element, Vec3::Zero(), std::numeric_limits<double>::infinity()};
  for (int k = 0; k < mesh_.cornersPerElement(); ++k) {
    const Index start = ofCorner(3 * element + k).element;
    Location found = descend(mesh_, mesh_.points, start, centroid);
    const bool inPatch = patchOfElement_[found.element] == patchOfElement_[element];
    if (inPatch && found.weights.minCoeff() > 0) return found.element;
    if (!inPatch) found = nearestOn(mesh_, mesh_.points, start, centroid);
    if (found.squaredDistance < best.squaredDistance) best = found;
  }
  return best.element;
}

Location Sources::ofCorner(Index corner, const Mesh& reference) const {
  const Index vertex = mesh_.vertexAt(corner);
  const Site& site = sites_[vertex];
  Location plain = locate(reference, Carrier::Reference, site);
  if (features_.kinds[vertex] == VertexKind::Free) return plain;
  // On a line, take the element that lies towards this corner's own, if it holds the vertex too.
  const auto& v = reference.elements[plain.element];
  const double size = (reference.points[v[1]] - reference.points[v[0]]).norm();
  const Vec3 inward =
      (centroidOf(mesh_, sites_, corner / 3, &Site::position) - site.position).normalized();
  const Index toward =
      descend(reference, reference.points, plain.element, site.position + 1e-3 * size * inward)
          .element;
  const Location found = nearestOn(reference, reference.points, toward, site.position);
  return found.squaredDistance <= plain.squaredDistance + 1e-8 * size * size ? found : plain;
}

Index Sources::ofElement(Index element, const Mesh& reference) const {
  const Vec3 centroid = centroidOf(mesh_, sites_, element, &Site::position);
  Location best{kNone, Vec3::Zero(), std::numeric_limits<double>::infinity()};
  for (int k = 0; k < mesh_.cornersPerElement(); ++k) {
    const Index start = ofCorner(3 * element + k, reference).element;
    const Location found = descend(reference, reference.points, start, centroid);
    if (found.squaredDistance < best.squaredDistance) best = found;
  }
  return best.element;
}

}  // namespace mmpde
