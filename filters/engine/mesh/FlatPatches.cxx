#include "engine/mesh/FlatPatches.h"

#include "engine/Threads.h"

namespace mmpde {
namespace {

/// Of the diagonal.
constexpr double kMostThickness = 2e-6;
/// A flood gives up at a vertex that rises by this slope from the first triangle's plane, which is
/// known only roughly if that is a sliver.
constexpr double kSteepest = 0.02;

class PatchFlood {
 public:
  PatchFlood(const Mesh& mesh, const Flags& featureEdges)
      : mesh_(mesh), featureEdges_(featureEdges), seeds_(mesh.elements.size(), kNone) {}

  /// The elements of the seed's patch, if that is new and nearly flat. Otherwise none.
  const std::vector<Index>& from(Index seed) {
    members_.clear();
    if (seeds_[seed] != kNone) return members_;
    seeds_[seed] = seed;
    members_.push_back(seed);
    const Vec3 normal = areaNormal(mesh_.points, mesh_.elements[seed]).normalized();
    for (std::size_t next = 0; next < members_.size(); ++next) {
      const Index first = 3 * members_[next];
      for (Index halfEdge = first; halfEdge < first + 3; ++halfEdge) {
        if (!spreadsOver(halfEdge, seed, normal)) members_.clear();
        if (members_.empty()) break;
      }
    }
    return members_;
  }

 private:
  bool spreadsOver(Index halfEdge, Index seed, const Vec3& normal) {
    if (featureEdges_[halfEdge]) return true;
    const Index across = mesh_.opposite[halfEdge];
    if (across < 0) return false;
    const auto point = [&](Index corner) -> auto& { return mesh_.points[mesh_.vertexAt(corner)]; };
    const Vec3 aside = normal.cross(point(nextCorner(halfEdge)) - point(halfEdge));
    const Vec3 &apex = point(previousCorner(across)), offset = apex - point(3 * seed);
    const bool unfolds = aside.dot(apex - point(halfEdge)) *
                             aside.dot(point(previousCorner(halfEdge)) - point(halfEdge)) <
                         0;
    if (!unfolds || std::abs(normal.dot(offset)) > kSteepest * offset.norm()) return false;
    if (seeds_[across / 3] != kNone) return seeds_[across / 3] == seed;
    seeds_[across / 3] = seed;
    members_.push_back(across / 3);
    return true;
  }

  const Mesh& mesh_;
  const Flags& featureEdges_;
  std::vector<Index> seeds_;  ///< For each element, that of the flood that has reached it.
  std::vector<Index> members_;
};

double thicknessOf(const Mesh& mesh, const std::vector<Index>& elements) {
  Vec3 sum = Vec3::Zero();
  for (const Index element : elements) {
    const Vec3 normal = areaNormal(mesh.points, mesh.elements[element]);
    sum += normal.dot(sum) < 0 ? Vec3(-normal) : normal;
  }
  const Vec3 normal = sum.normalized(), &origin = mesh.points[mesh.elements[elements[0]][0]];
  double low = 0, high = 0;
  for (const Index element : elements) {
    for (const Index vertex : mesh.elements[element]) {
      low = std::min(low, normal.dot(mesh.points[vertex] - origin));
      high = std::max(high, normal.dot(mesh.points[vertex] - origin));
    }
  }
  return high - low;
}

}  // namespace

FlatPatches::FlatPatches(const Mesh& mesh, const Flags& featureEdges) {
  if (mesh.dimension == 1) return;
  const auto seeds = collect<Index>(3 * mesh.elementCount(), [&](auto& found, Index halfEdge) {
    if (featureEdges[halfEdge]) found.push_back(halfEdge / 3);
  });
  if (seeds.empty()) return;
  PatchFlood flood(mesh, featureEdges);
  for (const Index seed : seeds) {
    const std::vector<Index>& patch = flood.from(seed);
    const double thickness = patch.empty() ? kNotFlat : thicknessOf(mesh, patch);
    if (!(thickness <= kMostThickness * mesh.diagonal)) continue;
    thicknesses_.resize(mesh.elements.size(), kNotFlat);
    for (const Index element : patch) thicknesses_[element] = thickness;
  }
}

}  // namespace mmpde
