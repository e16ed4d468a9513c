#include "engine/energy/Polygons.h"

#include <algorithm>

#include "engine/mesh/Adjacency.h"

namespace mmpde {
namespace {

/// The other half-edge of a diagonal, or kNone.
Index acrossDiagonal(const Mesh& mesh, const std::vector<CellPiece>& pieces, Index halfEdge) {
  const auto leadsBack = [&](Index other) {
    return pieces[other / 3].isDiagonal[other % 3] &&
           mesh.vertexAt(nextCorner(other)) == mesh.vertexAt(halfEdge);
  };
  const Index opposite = mesh.opposite[halfEdge];
  if (opposite >= 0) return leadsBack(opposite) ? opposite : kNone;
  for (const Index other : mesh.fan(mesh.vertexAt(nextCorner(halfEdge)))) {
    if (leadsBack(other) && pieces[other / 3].cell == pieces[halfEdge / 3].cell) return other;
  }
  return kNone;
}

/// Walks round the cell whose first piece is `first`, and lists its pieces and vertices. False if
/// they do not make one polygon. No piece is `seen` by two walks.
bool walkRound(const Mesh& mesh, const std::vector<CellPiece>& pieces, Index first, Flags& seen,
               std::vector<Index>& elements, std::vector<Index>& ring) {
  elements.assign(1, first);
  ring.clear();
  std::vector<Index> pending{3 * first + 2, 3 * first + 1, 3 * first};
  while (!pending.empty()) {
    const Index halfEdge = pending.back();
    pending.pop_back();
    if (!pieces[halfEdge / 3].isDiagonal[halfEdge % 3]) {
      ring.push_back(mesh.vertexAt(halfEdge));
      continue;
    }
    const Index across = acrossDiagonal(mesh, pieces, halfEdge);
    if (across == kNone || pieces[across / 3].isFirst || seen[across / 3]) return false;
    seen[across / 3] = 1;
    elements.push_back(across / 3);
    pending.insert(pending.end(), {previousCorner(across), nextCorner(across)});
  }
  return true;
}

}  // namespace

Polygons::Polygons(const Mesh& mesh, const std::vector<CellPiece>& pieces)
    : ofElement_(mesh.elements.size(), kNone) {
  std::vector<Index> elements, ring;
  Flags seen(mesh.elements.size());
  for (Index element = 0; element < mesh.elementCount(); ++element) {
    if (pieces[element].isFirst && walkRound(mesh, pieces, element, seen, elements, ring)) {
      add(elements, ring, pieces[element].isPinched);
    }
  }
  for (Index element = 0; element < mesh.elementCount(); ++element) {
    const auto& v = mesh.elements[element];
    if (of(element) == kNone) add({element}, {v.begin(), v.end()}, pieces[element].isPinched);
  }
  areTriangles_ = !mesh.partition.any(count() < mesh.elementCount());
  fans_.resize(3 * corners_.size());
  fanStart_ = distribute(
      static_cast<Index>(fans_.size()), mesh.vertexCount(),
      [&](Index i) { return corners_[i / 3][i % 3]; },
      [&](Index i, Index slot) { fans_[slot] = i; });
}

void Polygons::add(const std::vector<Index>& elements, const std::vector<Index>& ring,
                   bool isPinched) {
  for (const Index element : elements) ofElement_[element] = count();
  elements_.insert(elements_.end(), elements.begin(), elements.end());
  const std::size_t n = ring.size();
  for (std::size_t k = 0; k < (n == 3 ? 1 : n); ++k) {
    corners_.push_back({ring[k], ring[(k + 1) % n], ring[(k + n - 1) % n]});
  }
  firstElement_.push_back(static_cast<Index>(elements_.size()));
  firstCorner_.push_back(static_cast<Index>(corners_.size()));
  isPinched_.push_back(isPinched);
}

Vec3 Polygons::normal(const std::vector<Vec3>& points, Index polygon) const {
  Vec3 sum = Vec3::Zero();
  for (int k = 2; k < sides(polygon); ++k) {
    sum += areaNormal(points, {vertex(polygon, 0), vertex(polygon, k - 1), vertex(polygon, k)});
  }
  return sum.normalized();
}

double sineAt(const std::vector<Vec3>& points, const std::array<Index, 3>& corner,
              const Vec3& normal) {
  const Vec3 out = points[corner[1]] - points[corner[0]];
  const Vec3 back = points[corner[2]] - points[corner[0]];
  const double lengths = std::sqrt(out.squaredNorm() * back.squaredNorm());
  return lengths > 0 ? out.cross(back).dot(normal) / lengths : 0;
}

double Polygons::convexity(const std::vector<Vec3>& points, Index polygon) const {
  const Vec3 up = normal(points, polygon);
  const int n = sides(polygon);
  double least = 1;
  for (int k = 0; k < n; ++k) {
    const Index next = vertex(polygon, k + 1 < n ? k + 1 : 0);
    const Index previous = vertex(polygon, k > 0 ? k - 1 : n - 1);
    least = std::min(least, sineAt(points, {vertex(polygon, k), next, previous}, up));
  }
  return std::clamp(least / regularSine(n), -1.0, 1.0);
}

double Polygons::smallestAngle(const std::vector<Vec3>& points, Index polygon) const {
  const int n = sides(polygon);
  double largestCosine = -1, sine = 0;
  for (int k = 0; k < n; ++k) {
    const Vec3& here = points[vertex(polygon, k)];
    const Vec3 out = (points[vertex(polygon, (k + 1) % n)] - here).normalized();
    const Vec3 back = (points[vertex(polygon, (k + n - 1) % n)] - here).normalized();
    if (out.dot(back) <= largestCosine) continue;
    largestCosine = out.dot(back);
    sine = out.cross(back).norm();
  }
  return std::atan2(sine, largestCosine) * (180 / kPi);
}

}  // namespace mmpde
