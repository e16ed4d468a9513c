#include "engine/mesh/Features.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/mesh/FlatFaces.h"
#include "engine/mesh/Mesh.h"
#include "engine/mesh/Walk.h"

namespace mmpde {

// Where a mesh is sharp. A sliver's normal is noise, so what is sharp beside one must also be sharp
// at a scale above its width.

/// For each half-edge of a triangle: the surface turns by more than `angle` (radians) across it.
Flags findCreases(const Mesh& mesh, double angle);

/// Whether the surface comes to a point at a vertex that is on no line.
bool isConeTip(const Mesh& mesh, Index vertex, double angle);

/// Whether the line through a vertex, on `halfEdge` and one more, turns by more than `angle` there.
bool lineTurns(const Mesh& mesh, const Flags& featureEdges, Index vertex, Index halfEdge,
               double angle);

namespace {

/// Details narrower than this, beside an edge of the given length, may be noise.
double noiseScale(const Mesh& mesh, double longestEdge) {
  return std::min(0.25 * longestEdge, 0.004 * mesh.diagonal);
}

double sideLength(const Mesh& mesh, Index halfEdge) {
  return (mesh.points[mesh.vertexAt(nextCorner(halfEdge))] - mesh.points[mesh.vertexAt(halfEdge)])
      .norm();
}

Index longestSide(const Mesh& mesh, Index element) {
  Index longest = 3 * element;
  for (const Index halfEdge : {3 * element + 1, 3 * element + 2}) {
    if (sideLength(mesh, halfEdge) > sideLength(mesh, longest)) longest = halfEdge;
  }
  return longest;
}

/// The margin lets a turn of exactly the angle count as smooth, however it was rounded.
bool turnsMore(const Vec3& before, const Vec3& after, double cosine) {
  return before.dot(after) < (cosine - 1e-5) * before.norm() * after.norm();
}

double longestBeside(const Mesh& mesh, Index halfEdge) {
  return std::max(sideLength(mesh, longestSide(mesh, halfEdge / 3)),
                  sideLength(mesh, longestSide(mesh, mesh.opposite[halfEdge] / 3)));
}

double scaleAt(const Mesh& mesh, Index halfEdge) {
  return noiseScale(mesh, longestBeside(mesh, halfEdge));
}

bool isSharpAtScale(const Mesh& mesh, Index halfEdge, double cosine, double scale) {
  const Index across = mesh.opposite[halfEdge];
  const double smaller = std::min(inputSize(mesh, halfEdge / 3), inputSize(mesh, across / 3));
  if (2 * smaller > scale * sideLength(mesh, halfEdge)) return true;
  const Vec3 middle =
      (mesh.points[mesh.vertexAt(halfEdge)] + mesh.points[mesh.vertexAt(nextCorner(halfEdge))]) / 2;
  return turnsMore(middle - walkAway(mesh, halfEdge, scale), walkAway(mesh, across, scale) - middle,
                   cosine);
}

std::vector<Index> sharpSides(const Mesh& mesh, double cosine) {
  auto normals = largeVector<Eigen::Vector3f>(mesh.elements.size(), Eigen::Vector3f::Zero());
  forEach(mesh.elementCount(), [&](Index element) {
    const auto& v = mesh.elements[element];
    const Vec3 first = mesh.points[v[1]] - mesh.points[v[0]];
    const Vec3 second = mesh.points[v[2]] - mesh.points[v[0]];
    const Vec3 normal = first.cross(second);
    const double length = normal.norm();
    const bool collapsed = length <= 1e-6 * (first.squaredNorm() + second.squaredNorm());
    normals[element] = (collapsed ? Vec3(Vec3::Zero()) : Vec3(normal / length)).cast<float>();
  });
  return collect<Index>(3 * mesh.elementCount(), [&](std::vector<Index>& found, Index halfEdge) {
    const Index across = mesh.opposite[halfEdge];
    if (across < halfEdge) return;
    const double turn = windingAt(mesh, halfEdge) * normals[halfEdge / 3].dot(normals[across / 3]);
    const bool unknown = normals[halfEdge / 3].isZero() || normals[across / 3].isZero();
    if ((unknown || turn < cosine - 1e-5) &&
        isSharpAtScale(mesh, halfEdge, cosine, scaleAt(mesh, halfEdge))) {
      found.push_back(halfEdge);
    }
  });
}

void setEdge(const Mesh& mesh, Flags& creases, Index halfEdge, bool value) {
  if (mesh.opposite[halfEdge] >= 0) creases[halfEdge] = creases[mesh.opposite[halfEdge]] = value;
}

/// A cap that lies in a crease is sharp on all sides. Its long side stands for it, so that its apex
/// is free to open it.
void freeCap(const Mesh& mesh, Flags& creases, Index element) {
  const Index base = longestSide(mesh, element);
  const Index left = nextCorner(base), right = previousCorner(base);
  const double length = sideLength(mesh, base), height = 2 * inputSize(mesh, element) / length;
  if (std::min(sideLength(mesh, left), sideLength(mesh, right)) < 4 * height) return;
  const bool baseIsLine = creases[base] || mesh.opposite[base] < 0;
  const bool thin = baseIsLine && height < 0.1 * noiseScale(mesh, length);
  const bool collapsed = creases[left] && creases[right] && height < 1e-5 * length;
  if (!thin && !collapsed) return;
  setEdge(mesh, creases, base, true);
  setEdge(mesh, creases, left, false);
  setEdge(mesh, creases, right, false);
}

bool continues(const Mesh& mesh, const Flags& creases, Index halfEdge, Index vertex) {
  return nextFeatureEdge(mesh, creases, halfEdge, vertex) != kNone;
}

/// Whether `first` is among a few doubtful edges that meet other lines at one vertex at most.
bool isStray(const Mesh& mesh, const Flags& creases, const Flags& doubtful, Index first) {
  constexpr std::size_t kMostVertices = 7;
  std::vector<Index> vertices{mesh.vertexAt(first)};
  int anchors = 0;
  for (std::size_t next = 0; next < vertices.size(); ++next) {
    const Index vertex = vertices[next];
    bool isAnchor = false;
    for (const Index corner : mesh.fan(vertex)) {
      for (const Index halfEdge : {corner, previousCorner(corner)}) {
        isAnchor |= mesh.opposite[halfEdge] < 0 || (creases[halfEdge] && !doubtful[halfEdge]);
        const Index other = otherEnd(mesh, halfEdge, vertex);
        if (doubtful[halfEdge] &&
            std::find(vertices.begin(), vertices.end(), other) == vertices.end()) {
          vertices.push_back(other);
        }
      }
    }
    anchors += isAnchor;
    if (anchors > 1 || vertices.size() > kMostVertices) return false;
  }
  return true;
}

/// On a coarse mesh a sliver can be wider than the noise scale. It still differs from a narrow
/// face of a part, whose edges belong to a network of creases.
void dropStrays(const Mesh& mesh, const std::vector<Index>& sharp, double cosine, Flags& creases) {
  Flags doubtful(creases.size());
  forEach(static_cast<Index>(sharp.size()), [&](Index i) {
    const Index halfEdge = sharp[i];
    const double scale = 0.4 * longestBeside(mesh, halfEdge);
    const double smaller =
        std::min(inputSize(mesh, halfEdge / 3), inputSize(mesh, mesh.opposite[halfEdge] / 3));
    const bool isThin = 2 * smaller < 1.5 * scale * scale;
    setEdge(mesh, doubtful, halfEdge,
            creases[halfEdge] && isThin && !isSharpAtScale(mesh, halfEdge, cosine, scale));
  });
  for (const Index halfEdge : sharp) {
    if (doubtful[halfEdge] && isStray(mesh, creases, doubtful, halfEdge))
      setEdge(mesh, creases, halfEdge, false);
  }
}

}  // namespace

Flags findCreases(const Mesh& mesh, double angle) {
  Flags creases(3 * mesh.elements.size());
  const std::vector<Index> sharp = sharpSides(mesh, std::cos(angle));
  for (const Index halfEdge : sharp) setEdge(mesh, creases, halfEdge, true);
  for (const Index halfEdge : sharp) {
    freeCap(mesh, creases, halfEdge / 3);
    freeCap(mesh, creases, mesh.opposite[halfEdge] / 3);
  }
  // The direction of a needle's short side is noise too, unless lines go on from both its ends.
  std::vector<Index> stubs;
  std::copy_if(sharp.begin(), sharp.end(), std::back_inserter(stubs), [&](Index halfEdge) {
    return creases[halfEdge] && sideLength(mesh, halfEdge) < scaleAt(mesh, halfEdge) &&
           (!continues(mesh, creases, halfEdge, mesh.vertexAt(halfEdge)) ||
            !continues(mesh, creases, halfEdge, mesh.vertexAt(nextCorner(halfEdge))));
  });
  for (const Index halfEdge : stubs) setEdge(mesh, creases, halfEdge, false);
  dropStrays(mesh, sharp, std::cos(angle), creases);
  return creases;
}

bool isConeTip(const Mesh& mesh, Index vertex, double angle) {
  // The angles around the vertex are summed as a product of complex numbers, which needs only one
  // arctangent. A cone whose profile turns by `angle` has 2 pi cos(angle / 2) around its tip.
  double real = 1, imaginary = 0, shortest = std::numeric_limits<double>::max(), longest = 0;
  for (const Index corner : mesh.fan(vertex)) {
    const Vec3 a = mesh.points[mesh.vertexAt(nextCorner(corner))] - mesh.points[vertex];
    const Vec3 b = mesh.points[mesh.vertexAt(previousCorner(corner))] - mesh.points[vertex];
    const double aa = a.squaredNorm(), bb = b.squaredNorm(), inverse = 1 / std::sqrt(aa * bb);
    const double cosine = a.dot(b) * inverse, sine = std::sqrt(std::max(0.0, 1 - cosine * cosine));
    const double turned = real * sine + imaginary * cosine;
    if (imaginary < 0 && turned >= 0) return false;
    real = real * cosine - imaginary * sine;
    imaginary = turned;
    shortest = std::min({shortest, aa, bb});
    longest = std::max({longest, aa, bb});
  }
  if (std::sqrt(shortest) < noiseScale(mesh, std::sqrt(longest))) return false;
  return std::atan2(-imaginary, -real) + kPi < 2 * kPi * std::cos(angle / 2);
}

bool lineTurns(const Mesh& mesh, const Flags& featureEdges, Index vertex, Index halfEdge,
               double angle) {
  const Index other = nextFeatureEdge(mesh, featureEdges, halfEdge, vertex);
  if (other == kNone) return true;
  const auto reach = [&](Index along, double length) -> Vec3 {
    constexpr int kMostSides = 8;
    Index at = otherEnd(mesh, along, vertex);
    for (int i = 0; i < kMostSides && (mesh.points[at] - mesh.points[vertex]).norm() < length;
         ++i) {
      along = nextFeatureEdge(mesh, featureEdges, along, at);
      if (along == kNone) break;
      at = otherEnd(mesh, along, at);
    }
    return mesh.points[at] - mesh.points[vertex];
  };
  const double cosine = std::cos(angle);
  if (!turnsMore(-reach(halfEdge, 0), reach(other, 0), cosine)) return false;
  const double scale =
      0.25 * noiseScale(mesh, std::max(sideLength(mesh, halfEdge), sideLength(mesh, other)));
  return turnsMore(-reach(halfEdge, scale), reach(other, scale), cosine);
}

FeatureLines::FeatureLines(const Mesh& mesh, const Flags& featureEdges, const Flags& corners) {
  // A shorter line is walked as fast as it is searched.
  constexpr std::size_t kFewestLegs = 64;
  const auto sides = collect<Index>(3 * mesh.elementCount(), [&](auto& found, Index halfEdge) {
    if (featureEdges[halfEdge]) found.push_back(halfEdge);
  });
  if (sides.size() < kFewestLegs) return;
  Flags isListed(featureEdges.size());
  std::vector<Leg> line;
  const auto extend = [&](Index halfEdge, Index vertex) {
    while (!corners[vertex]) {
      halfEdge = nextFeatureEdge(mesh, featureEdges, halfEdge, vertex);
      if (halfEdge == kNone || isListed[halfEdge]) break;
      isListed[halfEdge] = 1;
      line.push_back({halfEdge, vertex, otherEnd(mesh, halfEdge, vertex), 0, 0, 0});
      vertex = line.back().to;
    }
  };
  for (const Index seed : sides) {
    if (std::exchange(isListed[seed], 1)) continue;
    const Index from = mesh.vertexAt(seed), to = mesh.vertexAt(nextCorner(seed));
    line.assign(1, {seed, to, from, 0, 0, 0});
    extend(seed, from);
    std::reverse(line.begin(), line.end());
    for (Leg& leg : line) std::swap(leg.from, leg.to);
    extend(seed, to);
    if (line.size() < kFewestLegs) continue;

    double length = 0;
    for (Leg& leg : line) {
      leg.line = static_cast<Index>(firstLeg_.size()) - 1;
      leg.start = length;
      length += (mesh.points[leg.to] - mesh.points[leg.from]).norm();
      leg.end = length;
      byHalfEdge_.emplace_back(leg.halfEdge, static_cast<Index>(legs_.size()));
      legs_.push_back(leg);
    }
    firstLeg_.push_back(static_cast<Index>(legs_.size()));
  }
  std::sort(byHalfEdge_.begin(), byHalfEdge_.end());
}

FeatureLines::Walk FeatureLines::skipAhead(const Walk& walk) const {
  const auto found =
      std::lower_bound(byHalfEdge_.begin(), byHalfEdge_.end(), std::pair(walk.halfEdge, Index{0}));
  if (found == byHalfEdge_.end() || found->first != walk.halfEdge) return walk;
  const auto here = legs_.begin() + found->second;
  if (walk.goal == here->to) {
    const double target = here->start + walk.length;
    const auto last = legs_.begin() + firstLeg_[here->line + 1] - 1;
    const auto there =
        std::partition_point(here, last, [&](const Leg& leg) { return leg.end < target; });
    return {there->halfEdge, there->to, target - there->start};
  }
  const double target = here->end - walk.length;
  const auto first = legs_.begin() + firstLeg_[here->line];
  const auto there =
      std::partition_point(first, here, [&](const Leg& leg) { return leg.end <= target; });
  return {there->halfEdge, there->from, there->end - target};
}

namespace {

/// What the mesh is like around one vertex.
struct Verdict {
  bool junction = false;
  bool corner = false;
  bool fixed = false;  ///< Not even Remesh may take it away.
  bool onFeature = false;
};

/// Whether all triangles at a vertex are reached by turning around it from `halfEdge`.
bool isOneFan(const Mesh& mesh, Index vertex, Index halfEdge) {
  const Index count = mesh.fan(vertex).size(), first = halfEdge / 3;
  for (Index seen = 1; seen < count; ++seen) {
    halfEdge = mesh.opposite[turnAt(mesh, halfEdge, vertex)];
    if (halfEdge < 0 || halfEdge / 3 == first) return false;
  }
  return true;
}

Verdict judgeOnCurve(const Mesh& mesh, const Flags& featureEdges, const FeatureOptions& options,
                     Index vertex) {
  const IndexRange fan = mesh.fan(vertex);
  Verdict verdict;
  verdict.junction = fan.size() > 2;
  verdict.corner =
      fan.size() != 2 || (!options.borderVertices.empty() && options.borderVertices[vertex]) ||
      (options.features != FeatureRule::Ignore &&
       lineTurns(mesh, featureEdges, vertex, *fan.first / 3 * 3, options.featureAngle * kPi / 180));
  verdict.fixed = verdict.corner;
  return verdict;
}

/// Whether a vertex is within a line along which the same sheets meet, with no other feature.
bool isWithinJunction(const Mesh& mesh, const Flags& featureEdges, Index vertex) {
  std::array<Index, 2> ends{kNone, kNone};
  Index reached = 0;
  for (const Index corner : mesh.fan(vertex)) {
    for (Index halfEdge : {corner, previousCorner(corner)}) {
      if (!featureEdges[halfEdge]) continue;
      if (mesh.opposite[halfEdge] != Mesh::kJunction) return false;
      const Index start = otherEnd(mesh, halfEdge, vertex);
      for (halfEdge = turnAt(mesh, halfEdge, vertex), ++reached; !featureEdges[halfEdge];
           ++reached) {
        halfEdge = turnAt(mesh, mesh.opposite[halfEdge], vertex);
      }
      const Index end = otherEnd(mesh, halfEdge, vertex);
      if (ends[0] == kNone) ends = {start, end};
      if (start == end || std::minmax(start, end) != std::minmax(ends[0], ends[1])) return false;
    }
  }
  // Each sheet was swept from both of its ends.
  return reached == 2 * mesh.fan(vertex).size();
}

Verdict judgeOnSurface(const Mesh& mesh, const Flags& featureEdges, const FeatureOptions& options,
                       Index vertex) {
  Verdict verdict;
  Index boundaryEdge = kNone, featureEdge = kNone;
  bool isOnData = false;
  // An edge between two triangles is met twice, and one on a boundary counts double.
  int features = 0, borders = 0;
  for (const Index corner : mesh.fan(vertex)) {
    for (const Index halfEdge : {corner, previousCorner(corner)}) {
      if (!featureEdges[halfEdge]) continue;
      const bool open = mesh.opposite[halfEdge] == Mesh::kBoundary;
      featureEdge = halfEdge;
      if (open) boundaryEdge = halfEdge;
      features += open ? 2 : 1;
      if (featureEdges[halfEdge] >= kBorder) {
        isOnData |= !open || (!options.borderEdges.empty() && options.borderEdges[halfEdge]);
        borders += open ? 2 : 1;
      }
      verdict.junction |= mesh.opposite[halfEdge] == Mesh::kJunction;
      verdict.fixed |= featureEdges[halfEdge] == kFixed;
    }
  }
  if (verdict.junction && options.junctionsSlide && isWithinJunction(mesh, featureEdges, vertex)) {
    verdict.junction = false;
    features = borders = 4;
  } else if (!verdict.junction) {
    const Index start = boundaryEdge != kNone ? boundaryEdge : *mesh.fan(vertex).first;
    verdict.junction = !isOneFan(mesh, vertex, start);
  }
  verdict.onFeature = features > 0;
  const double angle = options.featureAngle * kPi / 180;
  if (verdict.junction || (verdict.onFeature && features != 4)) {
    verdict.corner = true;
  } else if (verdict.onFeature) {
    verdict.corner = lineTurns(mesh, featureEdges, vertex, featureEdge, angle);
  } else {
    verdict.corner = options.features != FeatureRule::Ignore && isConeTip(mesh, vertex, angle);
  }
  // A corner of creases and of the boundary is only shape.
  const bool isShape = !isOnData && borders <= 4 && options.features == FeatureRule::Slide;
  verdict.fixed |= verdict.corner && (verdict.junction || !isShape);
  // The end of a line that vertices slide on is a corner like any other.
  verdict.junction &= !(options.junctionsSlide && isOnData);
  return verdict;
}

/// Whether two of the triangles on an edge have the same corners.
bool isOnDuplicate(const Mesh& mesh, Index halfEdge) {
  const auto apexOf = [&](Index side) { return mesh.vertexAt(previousCorner(side)); };
  const Index across = mesh.opposite[halfEdge];
  if (across != Mesh::kJunction) return across >= 0 && apexOf(across) == apexOf(halfEdge);
  const Index end = mesh.vertexAt(nextCorner(halfEdge));
  std::vector<Index> apexes;
  for (const Index corner : mesh.fan(mesh.vertexAt(halfEdge))) {
    const Index next = mesh.vertexAt(nextCorner(corner)), previous = apexOf(corner);
    if (next == end || previous == end) apexes.push_back(next == end ? previous : next);
  }
  std::sort(apexes.begin(), apexes.end());
  return std::adjacent_find(apexes.begin(), apexes.end()) != apexes.end();
}

Flags findFeatureEdges(const Mesh& mesh, const FeatureOptions& options) {
  const bool withCreases = mesh.dimension == 2 && options.features != FeatureRule::Ignore;
  Flags kinds = withCreases ? findCreases(mesh, options.featureAngle * kPi / 180)
                            : Flags(3 * mesh.elements.size());
  const auto isSet = [](const Flags& flags, Index i) { return !flags.empty() && flags[i]; };
  const auto kindOf = [&](Index halfEdge) {
    if (mesh.dimension == 1) return halfEdge % 3 == 0 ? kBorder : kNoFeature;
    const Index across = mesh.opposite[halfEdge];
    const bool isFrozen = isSet(options.frozen, halfEdge / 3);
    if (across >= 0 && isFrozen != isSet(options.frozen, across / 3)) return kFixed;
    // No point of the surface tells which of two copies it is on.
    if (isOnDuplicate(mesh, halfEdge)) return kFixed;
    const bool isBorder = across < 0 || isSet(options.borderEdges, halfEdge);
    if (!isBorder && (!kinds[halfEdge] || isSet(options.hiddenEdges, halfEdge))) return kNoFeature;
    const FeatureRule rule = across == Mesh::kBoundary ? options.boundary : options.features;
    return rule == FeatureRule::Fixed || isFrozen ? kFixed : isBorder ? kBorder : kCrease;
  };
  forEach(3 * mesh.elementCount(), [&](Index halfEdge) { kinds[halfEdge] = kindOf(halfEdge); });
  if (mesh.dimension == 2 && std::isfinite(options.flatFaceWidth)) {
    markFlatFaces(mesh, options.flatFaceWidth, kinds);
  }
  return kinds;
}

}  // namespace

Features findFeatures(const Mesh& mesh, const FeatureOptions& options) {
  Features features;
  features.featureEdges = findFeatureEdges(mesh, options);
  features.kinds.resize(mesh.points.size());
  features.corners.resize(mesh.points.size());
  features.frozen = options.frozen;
  Flags& pinned = features.pinned = options.pinned;
  pinned.resize(mesh.points.size());
  for (std::size_t element = 0; element < options.frozen.size(); ++element) {
    for (const Index vertex : mesh.elements[element]) pinned[vertex] |= options.frozen[element];
  }
  mesh.partition.unite(pinned);

  const auto judge = mesh.dimension == 1 ? judgeOnCurve : judgeOnSurface;
  const double junctions = sumOver(mesh.vertexCount(), [&](Index vertex) {
    const Verdict verdict = judge(mesh, features.featureEdges, options, vertex);
    features.corners[vertex] = verdict.corner;
    pinned[vertex] |= verdict.fixed;
    features.kinds[vertex] = verdict.corner || pinned[vertex] ? VertexKind::Held
                             : verdict.onFeature              ? VertexKind::Sliding
                                                              : VertexKind::Free;
    return verdict.junction && vertex < mesh.ownedVertices ? 1.0 : 0.0;
  });
  features.junctions = static_cast<std::int64_t>(mesh.partition.sum(junctions));
  mesh.partition.share(features.kinds);
  mesh.partition.share(features.corners);
  if (mesh.dimension == 2) features.flatness = flatnessOf(mesh, features.featureEdges);
  features.lines = FeatureLines(mesh, features.featureEdges, features.corners);
  if (options.boundary != FeatureRule::Periodic) return features;
  matchPartners(mesh, features);
  if (features.partners.empty() && mesh.diagonal > 0) {
    throw InputError(
        "Boundary is Periodic, but no vertices match across opposite faces of the bounding box. "
        "Give a cell whose sides are square to the axes and meshed alike, or set Boundary to "
        "Slide.");
  }
  return features;
}

}  // namespace mmpde
