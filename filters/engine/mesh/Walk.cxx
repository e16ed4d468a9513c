#include "engine/mesh/Walk.h"

#include <cmath>
#include <limits>

#include "engine/mesh/Nearest.h"

namespace mmpde {

namespace {

constexpr int kLongestWalk = 100'000;
/// A walk along a line that is longer than this looks its end up.
constexpr int kSidesBeforeSkip = 4;
/// So many triangles side by side are a finely cut face, and not one sliver's noise.
constexpr int kLongestWalkAway = 32;

/// The cut of a mesh with a plane. Each vertex is either above the plane or not, so a triangle is
/// cut on two sides or on none, and following the cut needs no tolerance.
class Section {
 public:
  Section(const Mesh& mesh, const Vec3& origin, const Vec3& planeNormal)
      : mesh_(mesh), origin_(origin), planeNormal_(planeNormal) {}

  /// A cut side, and the cut's offset from the origin.
  struct Crossing {
    Index halfEdge = kNone;
    Vec3 offset = Vec3::Zero();
  };

  Crossing crossing(Index halfEdge) const {
    const Vec3 from = offsetOf(halfEdge), to = offsetOf(nextCorner(halfEdge));
    const double a = planeNormal_.dot(from), b = planeNormal_.dot(to);
    if ((a > 0) == (b > 0)) return {};
    return {halfEdge, from + a / (a - b) * (to - from)};
  }

  /// Where the cut leaves the triangle that it enters by `halfEdge`.
  Crossing exitAfter(Index halfEdge) const {
    const Crossing next = crossing(nextCorner(halfEdge));
    return next.halfEdge != kNone ? next : crossing(previousCorner(halfEdge));
  }

  /// Where the cut leaves the triangle that holds the origin, going in `direction`.
  Crossing firstExit(Index element, const Vec3& direction) const {
    Crossing one = crossing(3 * element);
    if (one.halfEdge == kNone) one = crossing(3 * element + 1);
    if (one.halfEdge != kNone) {
      const Crossing other = exitAfter(one.halfEdge);
      const Vec3 chord = other.offset - one.offset;
      const double scale =
          (offsetOf(one.halfEdge) - offsetOf(nextCorner(one.halfEdge))).squaredNorm();
      if (chord.squaredNorm() > 1e-16 * scale) return chord.dot(direction) > 0 ? other : one;
    }
    return exitFromNearestVertex(element, direction);
  }

  MeshPoint follow(Crossing exit, double length, const Flags& stops, int most) const {
    Vec3 at = Vec3::Zero();
    for (int visited = 0; visited < most; ++visited) {
      const double ahead = (exit.offset - at).norm();
      if (ahead > length)
        return {origin_ + at + length / ahead * (exit.offset - at), exit.halfEdge};
      length -= ahead;
      at = exit.offset;
      const Index across = mesh_.opposite[exit.halfEdge];
      if (across < 0 || (!stops.empty() && stops[exit.halfEdge])) break;
      const Crossing next = exitAfter(across);
      if (next.halfEdge == kNone) break;
      exit = next;
    }
    return {origin_ + at, exit.halfEdge};
  }

 private:
  Vec3 offsetOf(Index corner) const { return mesh_.points[mesh_.vertexAt(corner)] - origin_; }

  Crossing exitFromNearestVertex(Index element, const Vec3& direction) const {
    Index nearest = 3 * element;
    for (const Index corner : {3 * element + 1, 3 * element + 2}) {
      if (offsetOf(corner).squaredNorm() < offsetOf(nearest).squaredNorm()) nearest = corner;
    }
    Crossing best;
    double bestAhead = 0;
    for (const Index corner : mesh_.fan(mesh_.vertexAt(nearest))) {
      const Crossing candidate = crossing(nextCorner(corner));
      const double along = candidate.offset.dot(direction);
      if (!(along > 0)) continue;
      if (const double ahead = along * along / candidate.offset.squaredNorm(); ahead > bestAhead) {
        best = candidate;
        bestAhead = ahead;
      }
    }
    return best;
  }

  const Mesh& mesh_;
  Vec3 origin_;
  Vec3 planeNormal_;
};

/// The side to set out on, and the vertex of it to head for.
std::pair<Index, Index> setOut(const Mesh& mesh, const Features& features, const MeshPoint& from,
                               const Vec3& step) {
  const Index start = mesh.vertexAt(from.halfEdge), end = mesh.vertexAt(nextCorner(from.halfEdge));
  const auto ahead = [&](Index vertex) {
    return (mesh.points[vertex] - from.point).normalized().dot(step);
  };
  // On a vertex, the two ways need not be opposite.
  for (const auto& [here, there] : {std::pair(start, end), std::pair(end, start)}) {
    if (from.point != mesh.points[here] || features.corners[here]) continue;
    const Index next = nextFeatureEdge(mesh, features.featureEdges, from.halfEdge, here);
    if (next == kNone) break;
    const Index beyond = otherEnd(mesh, next, here);
    return ahead(beyond) > ahead(there) ? std::pair(next, beyond) : std::pair(from.halfEdge, there);
  }
  return {from.halfEdge, (mesh.points[end] - mesh.points[start]).dot(step) > 0 ? end : start};
}

}  // namespace

Index nextFeatureEdge(const Mesh& mesh, const Flags& featureEdges, Index halfEdge, Index vertex) {
  const IndexRange fan = mesh.fan(vertex);
  if (mesh.dimension == 1) {
    if (fan.size() != 2) return kNone;
    return 3 * (fan.first[fan.first[0] / 3 == halfEdge / 3 ? 1 : 0] / 3);
  }
  Index next = turnAt(mesh, halfEdge, vertex);
  for (Index turns = 0; turns < fan.size(); ++turns) {
    if (featureEdges[next] || mesh.opposite[next] < 0) {
      return next == mesh.opposite[halfEdge] ? kNone : next;
    }
    next = turnAt(mesh, mesh.opposite[next], vertex);
  }
  return kNone;
}

MeshPoint meshPointOf(const Mesh& mesh, const Features& features, Index vertex) {
  const Vec3& point = mesh.points[vertex];
  const Index first = *mesh.fan(vertex).first;
  if (mesh.dimension == 1) return {point, first - first % 3};
  if (features.kinds[vertex] == VertexKind::Free) return {point, first};
  for (const Index corner : mesh.fan(vertex)) {
    if (features.featureEdges[corner]) return {point, corner};
    if (features.featureEdges[previousCorner(corner)]) return {point, previousCorner(corner)};
  }
  return {point, first};
}

MeshPoint walkAcross(const Mesh& mesh, const Features& features, const MeshPoint& from,
                     const Vec3& step, const Vec3& normal) {
  const Section section(mesh, from.point, normal.cross(step));
  const Section::Crossing exit = section.firstExit(from.halfEdge / 3, step);
  if (exit.halfEdge == kNone) return from;
  if (exit.halfEdge / 3 != from.halfEdge / 3) {
    // The walk runs along a side, and leaves its element only at the vertex ahead.
    const Vec3 toVertex = mesh.points[mesh.vertexAt(previousCorner(exit.halfEdge))] - from.point;
    if (toVertex.dot(step) > step.squaredNorm())
      return {from.point + step.norm() * toVertex.normalized(), from.halfEdge};
  }
  return section.follow(exit, step.norm(), features.featureEdges, kLongestWalk);
}

MeshPoint walkAlong(const Mesh& mesh, const Features& features, const MeshPoint& from,
                    const Vec3& step) {
  auto [halfEdge, goal] = setOut(mesh, features, from, step);
  Vec3 at = from.point;
  double length = step.norm();
  for (int visited = 0; visited < kLongestWalk; ++visited) {
    const Vec3 rest = mesh.points[goal] - at;
    const double ahead = rest.norm();
    if (ahead > length) return {at + length / ahead * rest, halfEdge};
    length -= ahead;
    at = mesh.points[goal];
    if (features.corners[goal]) break;
    const Index next = nextFeatureEdge(mesh, features.featureEdges, halfEdge, goal);
    if (next == kNone) break;
    halfEdge = next;
    goal = otherEnd(mesh, halfEdge, goal);
    if (visited % kSidesBeforeSkip != kSidesBeforeSkip - 1) continue;
    const FeatureLines::Walk skipped = features.lines.skipAhead({halfEdge, goal, length});
    halfEdge = skipped.halfEdge;
    goal = skipped.goal;
    length = skipped.length;
    at = mesh.points[otherEnd(mesh, halfEdge, goal)];
  }
  return {at, halfEdge};
}

Vec3 walkAway(const Mesh& mesh, Index halfEdge, double length) {
  const Vec3 &from = mesh.points[mesh.vertexAt(halfEdge)],
             &to = mesh.points[mesh.vertexAt(nextCorner(halfEdge))];
  const Vec3 middle = (from + to) / 2;
  const Section section(mesh, middle, to - from);
  const Section::Crossing exit = section.exitAfter(halfEdge);
  return exit.halfEdge == kNone ? middle : section.follow(exit, length, {}, kLongestWalkAway).point;
}

namespace {

/// The corner of the place's element that it is at, or kNone.
Index cornerAtPlace(const Mesh& mesh, const MeshPoint& place) {
  const Index first = place.halfEdge - place.halfEdge % 3;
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
    const auto add = [&](Index halfEdge) {
      if (halfEdge < 0 || patches[halfEdge / 3] != kNone) return;
      patches[halfEdge / 3] = seed;
      pending.push_back(halfEdge / 3);
    };
    add(3 * seed);
    while (!pending.empty()) {
      const Index element = pending.back();
      pending.pop_back();
      for (Index halfEdge = 3 * element; halfEdge < 3 * element + mesh.cornersPerElement();
           ++halfEdge) {
        if (mesh.dimension == 2) {
          if (!features.featureEdges[halfEdge]) add(mesh.opposite[halfEdge]);
        } else if (!features.corners[mesh.vertexAt(halfEdge)]) {
          add(nextFeatureEdge(mesh, features.featureEdges, 3 * element, mesh.vertexAt(halfEdge)));
        }
      }
    }
  }
  return patches;
}

Index elementTowards(const Mesh& mesh, const MeshPoint& place, const Vec3& direction,
                     const ElementFilter& mayTake) {
  const Index start = mesh.vertexAt(place.halfEdge),
              end = mesh.vertexAt(nextCorner(place.halfEdge));
  // So short a way in, it does not matter how large the elements are.
  const double nudge = 1e-5 * (mesh.points[end] - mesh.points[start]).norm();
  const Vec3 inside = place.point + nudge * direction.normalized();
  Index best = place.halfEdge / 3;
  double least = std::numeric_limits<double>::infinity();
  const auto consider = [&](Index element) {
    if (mayTake && !mayTake(element)) return;
    const double squared = nearestOn(mesh, mesh.points, element, inside).squaredDistance;
    if (squared >= least - 1e-8 * nudge * nudge) return;
    least = squared;
    best = element;
  };
  if (const Index corner = cornerAtPlace(mesh, place); corner != kNone) {
    for (const Index other : mesh.fan(mesh.vertexAt(corner))) consider(other / 3);
  } else if (mesh.opposite[place.halfEdge] == Mesh::kJunction) {
    for (const Index other : mesh.fan(start)) {
      const auto& v = mesh.elements[other / 3];
      if (std::count(v.begin(), v.end(), end) > 0) consider(other / 3);
    }
  } else {
    consider(place.halfEdge / 3);
    if (mesh.opposite[place.halfEdge] >= 0) consider(mesh.opposite[place.halfEdge] / 3);
  }
  return std::isinf(least) && mayTake ? elementTowards(mesh, place, direction, nullptr) : best;
}

Index featureEdgeTowards(const Mesh& mesh, const Flags& featureEdges, const MeshPoint& place,
                         const Vec3& direction, const ElementFilter& mayTake) {
  const Index at = cornerAtPlace(mesh, place);
  if (at == kNone) return place.halfEdge;
  const Index vertex = mesh.vertexAt(at);
  Index best = place.halfEdge;
  double most = std::numeric_limits<double>::lowest();
  for (const Index corner : mesh.fan(vertex)) {
    for (const Index halfEdge : {corner, previousCorner(corner)}) {
      if (!featureEdges[halfEdge] || (mayTake && !mayTake(halfEdge / 3))) continue;
      const Vec3 way = mesh.points[otherEnd(mesh, halfEdge, vertex)] - mesh.points[vertex];
      const double ahead = way.normalized().dot(direction.normalized());
      if (ahead <= most + 1e-12) continue;
      most = ahead;
      best = halfEdge;
    }
  }
  // Remesh may have given up the crease that bounded the elements asked for.
  constexpr double kAhead = 0.5;
  return most < kAhead && mayTake
             ? featureEdgeTowards(mesh, featureEdges, place, direction, nullptr)
             : best;
}

Index WedgeFinder::sweep(Index corner, Index halfEdge) {
  const Index first = corner;
  const auto farEnd = [&](Index ofSide) {
    return mesh_.vertexAt(ofSide == corner ? nextCorner(corner) : ofSide);
  };
  wedge_.vertex = mesh_.vertexAt(corner);
  wedge_.corners.clear();
  wedge_.rim.assign(1, farEnd(halfEdge));
  for (;;) {
    const Index exit = halfEdge == corner ? previousCorner(corner) : corner;
    wedge_.corners.push_back(corner);
    wedge_.rim.push_back(farEnd(exit));
    if (isFeature(exit)) return exit;
    halfEdge = mesh_.opposite[exit];
    corner = mesh_.vertexAt(halfEdge) == wedge_.vertex ? halfEdge : nextCorner(halfEdge);
    if (corner == first) return exit;
  }
}

Vec3 wedgeNormal(const Mesh& mesh, const Wedge& wedge) {
  const auto spoke = [&](std::size_t i) -> Vec3 {
    return mesh.points[wedge.rim[i]] - mesh.points[wedge.vertex];
  };
  Vec3 byMax = Vec3::Zero(), byArea = Vec3::Zero();
  for (std::size_t i = 0; i < wedge.corners.size(); ++i) {
    const Vec3 a = spoke(i), b = spoke(i + 1), normal = a.cross(b);
    byArea += normal;
    byMax += normal / (a.squaredNorm() * b.squaredNorm());
  }
  byMax.normalize();
  byArea.normalize();
  // Max's weights let one tiny triangle, whose normal is noise, outvote all the others.
  return byMax.dot(byArea) > 0.8 ? byMax : byArea;
}

}  // namespace mmpde
