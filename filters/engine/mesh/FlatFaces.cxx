#include "engine/mesh/FlatFaces.h"

#include <algorithm>

#include "engine/Threads.h"
#include "engine/mesh/Walk.h"

namespace mmpde {
namespace {

/// Of the diagonal.
constexpr double kMostThickness = 2e-6;
/// Where the surface turns by 15 degrees or more all around a face, it is surely one of the part's,
/// and is kept if it is a wanted edge wide.
constexpr double kClearTurnCosine = 0.966;
/// Any other may be a facet of a curved surface. It must be this many edges wide, or keeping its
/// border would cost angles.
constexpr double kLeastFacetWidth = 2.5;

struct FlatFace {
  std::vector<Index> elements;
  std::vector<Index> border;  ///< Half-edges.
  double thickness = 0;
  bool isFolded = false;
};

/// Grows faces from one triangle after another, in that triangle's plane.
class FaceFinder {
 public:
  /// Faces end at `stops`, unless that is empty.
  FaceFinder(const Mesh& mesh, const Flags& stops)
      : mesh_(mesh),
        stops_(stops),
        faceOf_(mesh.elements.size(), kNone),
        isKept_(mesh.elements.size()) {}

  bool isTaken(Index element) const { return faceOf_[element] != kNone; }
  const FlatFace& grow(Index seed) {
    return growOver(seed, [&](Index element) { return !isTaken(element); });
  }
  /// Grows the last face again, for good. A sliver at its border is nearly in any plane through its
  /// long edge, so a mere facet may have taken it first.
  const FlatFace& keep(Index seed) {
    for (const Index element : face_.elements) faceOf_[element] = kNone;
    growOver(seed, [&](Index element) { return !isKept_[element] && faceOf_[element] != seed; });
    for (const Index element : face_.elements) isKept_[element] = 1;
    return face_;
  }

 private:
  const Vec3& point(Index corner) const { return mesh_.points[mesh_.vertexAt(corner)]; }

  template <class MayTake>
  const FlatFace& growOver(Index seed, const MayTake& mayTake) {
    const Vec3 normal = areaNormal(mesh_.points, mesh_.elements[seed]).normalized();
    double low = 0, high = 0;
    face_.elements.assign(1, seed);
    face_.border.clear();
    face_.isFolded = false;
    faceOf_[seed] = seed;
    for (std::size_t next = 0; next < face_.elements.size(); ++next) {
      const Index first = 3 * face_.elements[next];
      for (Index halfEdge = first; halfEdge < first + 3; ++halfEdge) {
        const Index across = mesh_.opposite[halfEdge];
        const bool isOpen = across >= 0 && (stops_.empty() || !stops_[halfEdge]);
        if (isOpen && mayTake(across / 3)) {
          const double height = normal.dot(point(previousCorner(across)) - point(3 * seed));
          if (std::abs(height) <= kMostThickness * mesh_.diagonal) {
            faceOf_[across / 3] = seed;
            face_.elements.push_back(across / 3);
            low = std::min(low, height);
            high = std::max(high, height);
          }
        }
        if (!isOpen || faceOf_[across / 3] != seed) {
          face_.border.push_back(halfEdge);
        } else if (!unfolds(halfEdge, normal)) {
          face_.isFolded = true;
        }
      }
    }
    face_.thickness = high - low;
    return face_;
  }

  bool unfolds(Index halfEdge, const Vec3& normal) const {
    const Vec3 &start = point(halfEdge), aside = normal.cross(point(nextCorner(halfEdge)) - start);
    const auto offset = [&](Index of) { return aside.dot(point(previousCorner(of)) - start); };
    return offset(halfEdge) * offset(mesh_.opposite[halfEdge]) < 0;
  }

  const Mesh& mesh_;
  const Flags& stops_;
  std::vector<Index> faceOf_;
  Flags isKept_;
  FlatFace face_;
};

/// The chosen triangles with the largest first, since their planes are the surest.
template <class IsChosen>
std::vector<Index> seedsBySize(const Mesh& mesh, const IsChosen& isChosen) {
  auto bySize = collect<std::pair<float, Index>>(mesh.elementCount(), [&](auto& found, Index e) {
    if (!isChosen(e)) return;
    const auto size = static_cast<float>(inputSize(mesh, e) / (mesh.diagonal * mesh.diagonal));
    if (size > 0) found.emplace_back(-size, e);
  });
  std::sort(bySize.begin(), bySize.end());
  std::vector<Index> seeds(bySize.size());
  for (std::size_t i = 0; i < seeds.size(); ++i) seeds[i] = bySize[i].second;
  return seeds;
}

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
  const auto edgeOf = [&](Index halfEdge) -> Vec3 {
    return mesh.points[mesh.vertexAt(nextCorner(halfEdge))] - mesh.points[mesh.vertexAt(halfEdge)];
  };
  double area = 0, perimeter = 0;
  for (const Index element : face.elements) area += inputSize(mesh, element);
  for (const Index halfEdge : face.border) perimeter += edgeOf(halfEdge).norm();
  const double width = 2 * area / perimeter;
  if (width < edgeLength) return false;
  const auto turnsClearly = [&](Index at) { return turnCosine(mesh, at) < kClearTurnCosine; };
  if (!std::all_of(face.border.begin(), face.border.end(), turnsClearly) &&
      (face.elements.size() == 1 || width < kLeastFacetWidth * edgeLength)) {
    return false;
  }

  std::vector<std::pair<Index, Vec3>> spokes;
  for (const Index halfEdge : face.border) {
    const Vec3 way = edgeOf(halfEdge).normalized();
    spokes.emplace_back(mesh.vertexAt(halfEdge), way);
    spokes.emplace_back(mesh.vertexAt(nextCorner(halfEdge)), -way);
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

std::vector<Index> seedsOfWideFaces(const Mesh& mesh, double edgeLength) {
  // A face that is wide enough is one large triangle, or has triangles in one plane.
  const auto mayBeInFace = [&](Index element) {
    const Vec3 normal = areaNormal(mesh.points, mesh.elements[element]);
    const double twiceArea = normal.norm();
    bool may = twiceArea > edgeLength * edgeLength * kPi;
    for (Index halfEdge = 3 * element; halfEdge < 3 * element + 3 && !may; ++halfEdge) {
      const Index across = mesh.opposite[halfEdge];
      may = across >= 0 && std::abs(normal.dot(mesh.points[mesh.vertexAt(previousCorner(across))] -
                                               mesh.points[mesh.vertexAt(halfEdge)])) <=
                               kMostThickness * mesh.diagonal * twiceArea;
    }
    return may;
  };
  return seedsBySize(mesh, mayBeInFace);
}

}  // namespace

void markFlatFaces(const Mesh& mesh, double edgeLength, Flags& featureEdges) {
  const Flags nowhere;
  FaceFinder finder(mesh, nowhere);
  for (const Index seed : seedsOfWideFaces(mesh, edgeLength)) {
    if (finder.isTaken(seed) || !isFaceOfPart(mesh, finder.grow(seed), edgeLength)) continue;
    for (const Index halfEdge : finder.keep(seed).border) {
      if (featureEdges[halfEdge]) continue;
      featureEdges[halfEdge] = featureEdges[mesh.opposite[halfEdge]] = kCrease;
    }
  }
}

bool mayMarkFlatFaces(const Mesh& piece, double edgeLength, const Flags& featureEdges) {
  const Flags nowhere;
  FaceFinder finder(piece, nowhere);
  for (const Index seed : seedsOfWideFaces(piece, edgeLength)) {
    if (finder.isTaken(seed)) continue;
    const FlatFace& face = finder.grow(seed);
    bool isSoft = false, isCut = false;
    double area = 0, perimeter = 0;
    for (const Index element : face.elements) area += inputSize(piece, element);
    for (const Index halfEdge : face.border) {
      const Index start = piece.vertexAt(halfEdge);
      isSoft |= !featureEdges[halfEdge] && piece.owns(halfEdge / 3);
      isCut |= piece.nearRim[start] && piece.opposite[halfEdge] < 0;
      perimeter +=
          (piece.points[piece.vertexAt(nextCorner(halfEdge))] - piece.points[start]).norm();
    }
    // The halo's rim zigzags, so a face that it cuts can be judged only by its width.
    if (isSoft &&
        (isCut ? 2 * area >= edgeLength * perimeter : isFaceOfPart(piece, face, edgeLength)))
      return true;
  }
  return false;
}

std::vector<float> flatnessOf(const Mesh& mesh, const Flags& featureEdges) {
  std::vector<float> flatness;
  const std::vector<Index> seeds = seedsBySize(mesh, [&](Index e) {
    return (featureEdges[3 * e] | featureEdges[3 * e + 1] | featureEdges[3 * e + 2]) != 0;
  });
  if (seeds.empty()) return flatness;
  FaceFinder finder(mesh, featureEdges);
  for (const Index seed : seeds) {
    if (finder.isTaken(seed)) continue;
    const FlatFace& face = finder.grow(seed);
    const auto isFeature = [&](Index halfEdge) { return featureEdges[halfEdge] != kNoFeature; };
    if (face.isFolded || !std::all_of(face.border.begin(), face.border.end(), isFeature)) continue;
    flatness.resize(mesh.elements.size(), HUGE_VALF);
    for (const Index element : face.elements) {
      flatness[element] = static_cast<float>(face.thickness / mesh.diagonal);
    }
  }
  return flatness;
}

}  // namespace mmpde
