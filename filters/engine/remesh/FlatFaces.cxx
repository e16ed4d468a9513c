#include "engine/Threads.h"
#include "engine/mesh/Walk.h"
#include "engine/remesh/Remesh.h"
#include "engine/remesh/Sizes.h"

namespace mmpde {
namespace {

/// Where the surface turns by 15 degrees or more all around a face, it is surely one of the part's,
/// and is kept if it is a wanted edge wide.
constexpr double kClearTurnCosine = 0.966;
/// Any other may be a facet of a curved surface. It must be this many edges wide, or keeping its
/// border would cost angles.
constexpr double kLeastFacetWidth = 2.5;

struct FlatFace {
  std::vector<Index> elements;
  std::vector<Index> border;  ///< Sides.
};

/// Grows faces from the largest triangles, whose planes are the surest.
class FaceFinder {
 public:
  explicit FaceFinder(const Mesh& mesh)
      : mesh_(mesh), faceOf_(mesh.elements.size(), kNone), isKept_(mesh.elements.size()) {}

  bool isTaken(Index element) const { return faceOf_[element] != kNone; }

  const FlatFace& grow(Index seed) {
    return growOver(seed, [&](Index element) { return !isTaken(element); });
  }

  /// Grows the last face again, for good. A sliver at its border is nearly in any plane through its
  /// long side, so a mere facet may have taken it first.
  const FlatFace& keep(Index seed) {
    for (const Index element : face_.elements) faceOf_[element] = kNone;
    growOver(seed, [&](Index element) { return !isKept_[element] && faceOf_[element] != seed; });
    for (const Index element : face_.elements) isKept_[element] = 1;
    return face_;
  }

 private:
  template <class MayTake>
  const FlatFace& growOver(Index seed, const MayTake& mayTake) {
    const Vec3 normal = areaNormal(mesh_.points, mesh_.elements[seed]).normalized();
    const Vec3& origin = mesh_.points[mesh_.elements[seed][0]];
    // As far as the rounding of a text file or of single precision goes.
    const double thickness = 2e-6 * mesh_.diagonal;
    face_.elements.assign(1, seed);
    face_.border.clear();
    faceOf_[seed] = seed;
    for (std::size_t next = 0; next < face_.elements.size(); ++next) {
      const Index element = face_.elements[next];
      for (Index halfEdge = 3 * element; halfEdge < 3 * element + 3; ++halfEdge) {
        const Index across = mesh_.opposite[halfEdge];
        if (across >= 0 && mayTake(across / 3) &&
            std::abs(normal.dot(mesh_.points[mesh_.vertexAt(previousCorner(across))] - origin)) <=
                thickness) {
          faceOf_[across / 3] = seed;
          face_.elements.push_back(across / 3);
        }
        if (across < 0 || faceOf_[across / 3] != seed) face_.border.push_back(halfEdge);
      }
    }
    return face_;
  }

  const Mesh& mesh_;
  std::vector<Index> faceOf_;
  Flags isKept_;
  FlatFace face_;
};

double turnCosine(const Mesh& mesh, Index halfEdge) {
  if (mesh.opposite[halfEdge] < 0) return -1;
  const auto normal = [&](Index of) {
    return areaNormal(mesh.points, mesh.elements[of / 3]).normalized();
  };
  return windingAt(mesh, halfEdge) * normal(halfEdge).dot(normal(mesh.opposite[halfEdge]));
}

/// A face of a part has a border of long runs. A flat spot on a smooth surface, or a terrace on a
/// segmentation, has one that zigzags from each edge to the next.
bool isFaceOfPart(const Mesh& mesh, const FlatFace& face, double edgeLength) {
  double area = 0, perimeter = 0;
  for (const Index element : face.elements) area += inputSize(mesh, element);
  std::vector<std::pair<Index, Vec3>> spokes;
  for (const Index halfEdge : face.border) {
    const Index a = mesh.vertexAt(halfEdge), b = mesh.vertexAt(nextCorner(halfEdge));
    const Vec3 edge = mesh.points[b] - mesh.points[a];
    perimeter += edge.norm();
    spokes.insert(spokes.end(), {{a, edge.normalized()}, {b, -edge.normalized()}});
  }
  const double width = 2 * area / perimeter;
  if (width < edgeLength) return false;
  const auto turnsClearly = [&](Index halfEdge) {
    return turnCosine(mesh, halfEdge) < kClearTurnCosine;
  };
  if (!std::all_of(face.border.begin(), face.border.end(), turnsClearly) &&
      (face.elements.size() == 1 || width < kLeastFacetWidth * edgeLength)) {
    return false;
  }
  std::stable_sort(spokes.begin(), spokes.end(),
                   [](auto& x, auto& y) { return x.first < y.first; });
  double corners = 0;
  for (std::size_t i = 1; i < spokes.size(); ++i) {
    corners +=
        spokes[i].first == spokes[i - 1].first && spokes[i].second.dot(spokes[i - 1].second) > -0.8;
  }
  return corners * kLeastFacetWidth * edgeLength <= perimeter;
}

}  // namespace

void markFlatFaces(const Mesh& source, const RemeshOptions& options, FeatureOptions& borders) {
  if (source.dimension != 2 || source.elements.empty()) return;
  std::vector<std::pair<float, Index>> bySize(source.elements.size());
  const double area = sumOver(source.elementCount(), [&](Index element) {
    const double size = inputSize(source, element);
    bySize[element] = {static_cast<float>(-size / (source.diagonal * source.diagonal)), element};
    return size;
  });
  std::sort(bySize.begin(), bySize.end());
  const double count = options.elementCount.value_or(source.elementCount());
  const double edgeLength = options.edgeLength.value_or(std::sqrt(area / (count * kUnitArea)));
  FaceFinder finder(source);
  for (const auto& [size, seed] : bySize) {
    if (finder.isTaken(seed) || size == 0) continue;
    if (!isFaceOfPart(source, finder.grow(seed), edgeLength)) continue;
    borders.borderEdges.resize(3 * source.elements.size());
    for (const Index halfEdge : finder.keep(seed).border) {
      if (source.opposite[halfEdge] < 0) continue;
      borders.borderEdges[halfEdge] = borders.borderEdges[source.opposite[halfEdge]] = 1;
    }
  }
}

}  // namespace mmpde
