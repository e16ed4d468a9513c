#include "engine/mesh/Nearest.h"

#include <algorithm>
#include <limits>

namespace mmpde {
namespace {

/// Lowers `best` to the nearest point between corners k and l. `offset` is from k to the target.
inline void tryEdge(const Vec3& edge, const Vec3& offset, int k, int l, Barycentric& best) {
  const double along = edge.dot(offset), squaredLength = edge.squaredNorm();
  const double t = along <= 0 ? 0 : along >= squaredLength ? 1 : along / squaredLength;
  const double squaredDistance = (offset - t * edge).squaredNorm();
  if (!(squaredDistance < best.squaredDistance)) return;
  best.squaredDistance = squaredDistance;
  best.weights.setZero();
  best.weights[k] = 1 - t;
  best.weights[l] = t;
}

bool isNearer(const Barycentric& candidate, const Barycentric& best) {
  return mmpde::isNearer(candidate.squaredDistance, best.squaredDistance);
}

void tryFan(const Mesh& mesh, const std::vector<Vec3>& points, Index vertex, const Vec3& target,
            Barycentric& best) {
  const Index known = best.element;
  for (const Index corner : mesh.fan(vertex)) {
    if (corner / 3 == known) continue;
    const Barycentric candidate = nearestOn(mesh, points, corner / 3, target);
    if (isNearer(candidate, best)) best = candidate;
  }
}

}  // namespace

Barycentric nearestOn(int dimension, const Vec3& a, const Vec3& b, const Vec3& c,
                      const Vec3& target) {
  const Vec3 first = b - a, offset = target - a;
  Barycentric best{kNone, Vec3::UnitX(), std::numeric_limits<double>::infinity()};
  if (dimension == 1) {
    tryEdge(first, offset, 0, 1, best);
    return best;
  }
  const Vec3 second = c - a;
  const double g11 = first.squaredNorm(), g12 = first.dot(second), g22 = second.squaredNorm();
  const double d1 = first.dot(offset), d2 = second.dot(offset);
  double determinant = g11 * g22 - g12 * g12, w1 = g22 * d1 - g12 * d2, w2 = g11 * d2 - g12 * d1;
  if (determinant < 1e-5 * g11 * g22) {
    // On a sliver those differences cancel, and cross products do not.
    const Vec3 normal = first.cross(second);
    determinant = normal.squaredNorm();
    w1 = offset.cross(second).dot(normal);
    w2 = first.cross(offset).dot(normal);
  }
  const double w0 = determinant - w1 - w2;
  const bool flat = !(determinant > 1e-20 * g11 * g22);
  if (!flat && w0 >= 0 && w1 >= 0 && w2 >= 0) {
    best.weights = Vec3(w0, w1, w2) * (1 / determinant);
    best.squaredDistance =
        (offset - best.weights[1] * first - best.weights[2] * second).squaredNorm();
    return best;
  }
  if (flat || w2 < 0) tryEdge(first, offset, 0, 1, best);
  if (flat || w1 < 0) tryEdge(second, offset, 0, 2, best);
  if (flat || w0 < 0) tryEdge(second - first, offset - first, 1, 2, best);
  return best;
}

Barycentric descend(const Mesh& mesh, const std::vector<Vec3>& points, Index start,
                    const Vec3& target, double nearEnough) {
  Barycentric best = nearestOn(mesh, points, start, target);
  while (best.squaredDistance > nearEnough * nearEnough) {
    const Index element = best.element;
    const Vec3& w = best.weights;
    const int zeros = (w[0] == 0) + (w[1] == 0) + (w[2] == 0);
    if (zeros == 0 || (zeros == 1 && mesh.dimension == 1)) break;
    if (zeros == 2) {
      const int corner = w[0] != 0 ? 0 : w[1] != 0 ? 1 : 2;
      tryFan(mesh, points, mesh.elements[element][corner], target, best);
    } else {
      const Index halfEdge = 3 * element + (w[2] == 0 ? 0 : w[0] == 0 ? 1 : 2);
      if (const Index across = mesh.opposite[halfEdge]; across >= 0) {
        const Barycentric candidate = nearestOn(mesh, points, across / 3, target);
        if (isNearer(candidate, best)) best = candidate;
      } else if (across == Mesh::kJunction) {
        tryFan(mesh, points, mesh.vertexAt(halfEdge), target, best);
      }
    }
    if (best.element == element) break;
  }
  return best;
}

Barycentric searchAround(const Mesh& mesh, const std::vector<Vec3>& points,
                         const Barycentric& minimum, const Vec3& target, double nearEnough) {
  // A flood over the elements that are not much farther than the best, which gets over bumps.
  constexpr int kMostElements = 48;
  constexpr double kSquaredReach = 4;
  std::array<Index, kMostElements> seen{minimum.element};
  std::array<double, kMostElements> squaredDistances{minimum.squaredDistance};
  int count = 1;
  Barycentric best = minimum;
  const auto visit = [&](Index element) {
    const auto end = seen.begin() + count;
    if (count == kMostElements || std::find(seen.begin(), end, element) != end) return;
    const Barycentric candidate = nearestOn(mesh, points, element, target);
    seen[count] = element;
    squaredDistances[count++] = candidate.squaredDistance;
    if (isNearer(candidate, best)) best = candidate;
  };
  for (int next = 0; next < count && best.squaredDistance > nearEnough * nearEnough; ++next) {
    if (squaredDistances[next] > kSquaredReach * best.squaredDistance) continue;
    for (Index halfEdge = 3 * seen[next]; halfEdge < 3 * seen[next] + mesh.cornersPerElement();
         ++halfEdge) {
      const Index across = mesh.dimension == 2 ? mesh.opposite[halfEdge] : Mesh::kJunction;
      if (across >= 0) visit(across / 3);
      if (across != Mesh::kJunction) continue;
      for (const Index corner : mesh.fan(mesh.vertexAt(halfEdge))) visit(corner / 3);
    }
  }
  if (best.element == minimum.element) return best;
  return descend(mesh, points, best.element, target, nearEnough);
}

}  // namespace mmpde
