#include "engine/surface/Locator.h"

#include "engine/mesh/Adjacency.h"
#include "engine/mesh/Walk.h"

namespace mmpde {
namespace {

/// Of the vertices on one large element of the source, a search compares about this many.
constexpr Index kSeedsTried = 16;

Vec3 footOnEdge(const Mesh& mesh, Index halfEdge, const Vec3& target) {
  const Vec3& start = mesh.points[mesh.vertexAt(halfEdge)];
  const Vec3& end = mesh.points[mesh.vertexAt(nextCorner(halfEdge))];
  const Vec3 weights = nearestOn(1, start, end, end, target).weights;
  return weights[0] * start + weights[1] * end;
}

Vec3 middleOfElement(const Mesh& mesh, Index element) {
  Vec3 sum = Vec3::Zero();
  for (int k = 0; k < mesh.cornersPerElement(); ++k) sum += mesh.points[mesh.elements[element][k]];
  return sum / mesh.cornersPerElement();
}

}  // namespace

Locator::Locator(const Mesh& source, const std::vector<Index>& sourcePatches, const Mesh& mesh,
                 const Features& features, const std::vector<SurfacePoint>& surfacePoints,
                 const std::vector<Index>& patches)
    : mesh_(mesh), features_(features), ownPatches_(findPatches(mesh, features)) {
  struct Seed {
    Index corner, under;
  };
  const auto found = collect<Seed>(mesh.vertexCount(), [&](auto& seeds, Index vertex) {
    const SurfacePoint& at = surfacePoints[vertex];
    if (features.kinds[vertex] == VertexKind::Free) {
      return seeds.push_back({*mesh.fan(vertex).begin(), at.halfEdge / 3});
    }
    // A vertex on a line seeds both banks.
    for (const Index corner : mesh.fan(vertex)) {
      const auto isOnFace = [&](Index under) {
        return sourcePatches[under] == patches[corner / 3];
      };
      const Vec3 inward = middleOfElement(mesh, corner / 3) - mesh.points[vertex];
      seeds.push_back({corner, elementTowards(source, {at.foot, at.halfEdge}, inward, isOnFace)});
    }
  });
  seeds_.resize(found.size());
  firstSeed_ = distribute(
      static_cast<Index>(found.size()), source.elementCount(),
      [&](Index i) { return found[i].under; },
      [&](Index i, Index slot) { seeds_[slot] = found[i].corner; });
  spreadSeeds(source, sourcePatches);
}

void Locator::spreadSeeds(const Mesh& source, const std::vector<Index>& sourcePatches) {
  std::vector<Index> reached;
  seeded_.assign(source.elements.size(), kNone);
  const auto reach = [&](Index element, Index seeded) {
    if (seeded_[element] != kNone) return;
    seeded_[element] = seeded;
    reached.push_back(element);
  };
  for (Index element = 0; element < source.elementCount(); ++element) {
    if (firstSeed_[element] < firstSeed_[element + 1]) reach(element, element);
  }
  // First within the faces, and then into those that the mesh has given up.
  for (const bool leavesFace : {false, true}) {
    for (std::size_t i = 0; i < reached.size() && reached.size() < seeded_.size(); ++i) {
      const Index from = reached[i];
      const auto visit = [&](Index other) {
        if (leavesFace || sourcePatches[other] == sourcePatches[from]) reach(other, seeded_[from]);
      };
      for (Index corner = 3 * from; corner < 3 * from + source.cornersPerElement(); ++corner) {
        if (source.dimension == 1 || leavesFace) {
          for (const Index other : source.fan(source.vertexAt(corner))) visit(other / 3);
        } else if (source.opposite[corner] >= 0) {
          visit(source.opposite[corner] / 3);
        }
      }
    }
  }
  std::replace(seeded_.begin(), seeded_.end(), kNone, reached.front());
}

Index Locator::seedFor(const SurfacePoint& surfacePoint) const {
  const Index seeded = seeded_[surfacePoint.halfEdge / 3];
  const Index first = firstSeed_[seeded], last = firstSeed_[seeded + 1];
  if (last == first + 1) return seeds_[first];
  std::pair<double, Index> best{HUGE_VAL, seeds_[first]};
  for (Index i = first; i < last; i += 1 + (last - first) / kSeedsTried) {
    const Vec3& seed = mesh_.points[mesh_.vertexAt(seeds_[i])];
    best = std::min(best, {(seed - surfacePoint.position).squaredNorm(), seeds_[i]});
  }
  return best.second;
}

Barycentric Locator::nearest(const SurfacePoint& surfacePoint) const {
  const Vec3& target = surfacePoint.position;
  const Index seed = seedFor(surfacePoint);
  if (mesh_.points[mesh_.vertexAt(seed)] == target) return {seed / 3, Vec3::Unit(seed % 3), 0};
  Barycentric best = nearestOn(mesh_, mesh_.points, seed / 3, target);
  for (Index element = kNone; element != best.element;) {
    element = best.element;
    const Vec3 weights = best.weights;
    const auto consider = [&](Index other) {
      if (other == element || ownPatches_[other] != ownPatches_[element]) return;
      const Barycentric candidate = nearestOn(mesh_, mesh_.points, other, target);
      if (isNearer(candidate.squaredDistance, best.squaredDistance)) best = candidate;
    };
    const auto zeros = (weights.array() == 0).count();
    int k = 0;
    if (zeros == 2) {
      weights.maxCoeff(&k);
      for (const Index corner : mesh_.fan(mesh_.elements[element][k])) consider(corner / 3);
    } else if (zeros == 1 && mesh_.dimension == 2) {
      weights.minCoeff(&k);
      const Index halfEdge = nextCorner(3 * element + k);
      if (!features_.featureEdges[halfEdge]) consider(mesh_.opposite[halfEdge] / 3);
    }
  }
  return best;
}

SurfacePoint Locator::onMesh(SurfacePoint surfacePoint) const {
  const Barycentric at = nearest(surfacePoint);
  surfacePoint.foot = interpolate(mesh_, mesh_.points, at);
  surfacePoint.halfEdge = 3 * at.element;
  return surfacePoint;
}

SurfacePoint Locator::onFeature(SurfacePoint surfacePoint) const {
  surfacePoint = onMesh(surfacePoint);
  const Index element = surfacePoint.halfEdge / 3;
  double least = HUGE_VAL;
  for (const Index vertex : mesh_.elements[element]) {
    for (const Index corner : mesh_.fan(vertex)) {
      if (mesh_.dimension == 1 || ownPatches_[corner / 3] != ownPatches_[element]) continue;
      for (const Index halfEdge : {corner, previousCorner(corner)}) {
        if (!features_.featureEdges[halfEdge]) continue;
        const Vec3 foot = footOnEdge(mesh_, halfEdge, surfacePoint.position);
        const double squared = (foot - surfacePoint.position).squaredNorm();
        if (!isNearer(squared, least)) continue;
        least = squared;
        surfacePoint.foot = foot;
        surfacePoint.halfEdge = halfEdge;
      }
    }
  }
  return surfacePoint;
}

// Every kind of surface can set out from a vertex of its source, so that is how a point gets there.
SurfacePoint carriedTo(const Surface& surface, const Mesh& before, const SurfacePoint& surfacePoint,
                       VertexKind kind) {
  const Mesh& source = surface.source();
  const Index halfEdge = surfacePoint.halfEdge, element = halfEdge / 3;
  const Barycentric at = nearestOn(before, before.points, element, surfacePoint.foot);
  int heaviest = 0;
  const bool isAtVertex = at.weights.maxCoeff(&heaviest) > 1 - 1e-12;
  const Index vertex = source.elements[element][heaviest];
  SurfacePoint start = surface.attach(vertex);
  if (isAtVertex) {
    if (kind == VertexKind::Held) start.position = source.points[vertex];
    return start;
  }
  const Vec3 step = interpolate(source, source.points, at) - source.points[vertex];
  const bool isOnLine = source.dimension == 1 || (kind != VertexKind::Free &&
                                                  surface.sourceFeatures().featureEdges[halfEdge]);
  start = surface.turned(start, halfEdge, step, isOnLine);
  if (step.isZero(0)) return start;
  if (isOnLine) return surface.slide(start, step);
  const Vec3 normal = areaNormal(source.points, source.elements[element]);
  return normal.isZero(0) ? start : surface.cross(start, step, normal.normalized());
}

}  // namespace mmpde
