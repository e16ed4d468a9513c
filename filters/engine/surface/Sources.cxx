#include "engine/surface/Sources.h"

#include <algorithm>
#include <limits>

#include "engine/mesh/Walk.h"

namespace mmpde {
namespace {

Vec3 centroidAmong(const Mesh& mesh, const std::vector<SurfacePoint>& surfacePoints, Index element,
                   Vec3 SurfacePoint::*member) {
  Vec3 sum = Vec3::Zero();
  for (int k = 0; k < mesh.cornersPerElement(); ++k)
    sum += surfacePoints[mesh.elements[element][k]].*member;
  return sum / mesh.cornersPerElement();
}

}  // namespace

Sources::Sources(const Mesh& source, const Features& features,
                 const std::vector<SurfacePoint>& surfacePoints)
    : source_(source),
      mesh_(source),
      features_(features),
      surfacePoints_(surfacePoints),
      sourcePatches_(findPatches(source, features)),
      patches_(sourcePatches_) {}

Sources::Sources(const Mesh& source, const Features& sourceFeatures, const Mesh& mesh,
                 const Features& features, const std::vector<SurfacePoint>& surfacePoints,
                 const std::vector<Index>& patches)
    : source_(source),
      mesh_(mesh),
      features_(features),
      surfacePoints_(surfacePoints),
      sourcePatches_(findPatches(source, sourceFeatures)),
      patches_(patches) {}

bool Sources::isUnmoved(Index vertex) const {
  return &mesh_ == &source_ && surfacePoints_[vertex].foot == source_.points[vertex];
}

Barycentric Sources::ofCorner(Index corner) const {
  const Index vertex = mesh_.vertexAt(corner);
  if (isUnmoved(vertex)) return {corner / 3, Vec3::Unit(corner % 3), 0};
  const SurfacePoint& surfacePoint = surfacePoints_[vertex];
  Index element = surfacePoint.halfEdge / 3;
  if (features_.kinds[vertex] != VertexKind::Free) {
    // The halo's vertices have no foot, but a position will do for a direction.
    const Vec3 inward = centroidAmong(mesh_, surfacePoints_, corner / 3, &SurfacePoint::position) -
                        surfacePoint.position;
    element = elementTowards(
        source_, {surfacePoint.foot, surfacePoint.halfEdge}, inward,
        [&](Index candidate) { return sourcePatches_[candidate] == patches_[corner / 3]; });
  }
  return nearestOn(source_, source_.points, element, surfacePoint.foot);
}

Index Sources::ofElement(Index element) const {
  const auto& v = mesh_.elements[element];
  if (isUnmoved(v[0]) && isUnmoved(v[1]) && isUnmoved(v[2])) return element;
  const Vec3 centroid = centroidAmong(mesh_, surfacePoints_, element, &SurfacePoint::foot);
  Barycentric best{kNone, Vec3::Zero(), std::numeric_limits<double>::infinity()};
  for (int k = 0; k < mesh_.cornersPerElement(); ++k) {
    const Index start = ofCorner(3 * element + k).element;
    Barycentric found = descend(source_, source_.points, start, centroid);
    const bool inPatch = sourcePatches_[found.element] == patches_[element];
    if (inPatch && found.weights.minCoeff() > 0) return found.element;
    if (!inPatch) found = nearestOn(source_, source_.points, start, centroid);
    if (found.squaredDistance < best.squaredDistance) best = found;
  }
  return best.element;
}

Barycentric Sources::ofCorner(Index corner, const Mesh& reference) const {
  const Index vertex = mesh_.vertexAt(corner);
  const SurfacePoint& surfacePoint = surfacePoints_[vertex];
  Barycentric plain = locate(reference, Background::Reference, surfacePoint);
  if (features_.kinds[vertex] == VertexKind::Free) return plain;
  // On a feature, take the element that lies towards this corner's own, if it holds the vertex too.
  const auto& v = reference.elements[plain.element];
  const double size = (reference.points[v[1]] - reference.points[v[0]]).norm();
  const Vec3 inward = (centroidAmong(mesh_, surfacePoints_, corner / 3, &SurfacePoint::position) -
                       surfacePoint.position)
                          .normalized();
  const Index toward = descend(reference, reference.points, plain.element,
                               surfacePoint.position + 1e-3 * size * inward)
                           .element;
  const Barycentric found = nearestOn(reference, reference.points, toward, surfacePoint.position);
  return found.squaredDistance <= plain.squaredDistance + 1e-8 * size * size ? found : plain;
}

Index Sources::ofElement(Index element, const Mesh& reference) const {
  const Vec3 centroid = centroidAmong(mesh_, surfacePoints_, element, &SurfacePoint::position);
  Barycentric best{kNone, Vec3::Zero(), std::numeric_limits<double>::infinity()};
  for (int k = 0; k < mesh_.cornersPerElement(); ++k) {
    const Index start = ofCorner(3 * element + k, reference).element;
    const Barycentric found = descend(reference, reference.points, start, centroid);
    if (found.squaredDistance < best.squaredDistance) best = found;
  }
  return best.element;
}

}  // namespace mmpde
