#include "engine/mesh/Walk.h"

#include <cmath>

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
    Index side = kNone;
    Vec3 offset = Vec3::Zero();
  };

  Crossing crossing(Index side) const {
    const Vec3 from = offsetOf(side), to = offsetOf(nextCorner(side));
    const double a = planeNormal_.dot(from), b = planeNormal_.dot(to);
    if ((a > 0) == (b > 0)) return {};
    return {side, from + a / (a - b) * (to - from)};
  }

  /// Where the cut leaves the triangle that it enters by `side`.
  Crossing exitAfter(Index side) const {
    const Crossing next = crossing(nextCorner(side));
    return next.side != kNone ? next : crossing(previousCorner(side));
  }

  /// Where the cut leaves the triangle that holds the origin, going in `direction`.
  Crossing firstExit(Index element, const Vec3& direction) const {
    Crossing one = crossing(3 * element);
    if (one.side == kNone) one = crossing(3 * element + 1);
    if (one.side != kNone) {
      const Crossing other = exitAfter(one.side);
      const Vec3 chord = other.offset - one.offset;
      const double scale = (offsetOf(one.side) - offsetOf(nextCorner(one.side))).squaredNorm();
      if (chord.squaredNorm() > 1e-16 * scale) return chord.dot(direction) > 0 ? other : one;
    }
    return exitFromNearestVertex(element, direction);
  }

  Place follow(Crossing exit, double length, const Flags& stops, int most) const {
    Vec3 at = Vec3::Zero();
    for (int visited = 0; visited < most; ++visited) {
      const double ahead = (exit.offset - at).norm();
      if (ahead > length) return {origin_ + at + length / ahead * (exit.offset - at), exit.side};
      length -= ahead;
      at = exit.offset;
      const Index across = mesh_.opposite[exit.side];
      if (across < 0 || (!stops.empty() && stops[exit.side])) break;
      const Crossing next = exitAfter(across);
      if (next.side == kNone) break;
      exit = next;
    }
    return {origin_ + at, exit.side};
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
std::pair<Index, Index> setOut(const Mesh& mesh, const Features& features, const Place& from,
                               const Vec3& step) {
  const Index start = mesh.vertexAt(from.side), end = mesh.vertexAt(nextCorner(from.side));
  const auto ahead = [&](Index vertex) {
    return (mesh.points[vertex] - from.point).normalized().dot(step);
  };
  // On a vertex, the two ways need not be opposite.
  for (const auto& [here, there] : {std::pair(start, end), std::pair(end, start)}) {
    if (from.point != mesh.points[here] || features.corners[here]) continue;
    const Index next = nextLineSide(mesh, features.lineSides, from.side, here);
    if (next == kNone) break;
    const Index beyond = otherEnd(mesh, next, here);
    return ahead(beyond) > ahead(there) ? std::pair(next, beyond) : std::pair(from.side, there);
  }
  return {from.side, (mesh.points[end] - mesh.points[start]).dot(step) > 0 ? end : start};
}

}  // namespace

Index nextLineSide(const Mesh& mesh, const Flags& lineSides, Index side, Index vertex) {
  const IndexRange fan = mesh.fan(vertex);
  if (mesh.dimension == 1) {
    if (fan.size() != 2) return kNone;
    return 3 * (fan.first[fan.first[0] / 3 == side / 3 ? 1 : 0] / 3);
  }
  Index next = turnAt(mesh, side, vertex);
  for (Index turns = 0; turns < fan.size(); ++turns) {
    if (lineSides[next] || mesh.opposite[next] < 0) {
      return next == mesh.opposite[side] ? kNone : next;
    }
    next = turnAt(mesh, mesh.opposite[next], vertex);
  }
  return kNone;
}

Place placeOf(const Mesh& mesh, const Features& features, Index vertex) {
  const Vec3& point = mesh.points[vertex];
  const Index first = *mesh.fan(vertex).first;
  if (mesh.dimension == 1) return {point, first - first % 3};
  if (features.kinds[vertex] == VertexKind::Free) return {point, first};
  for (const Index corner : mesh.fan(vertex)) {
    if (features.lineSides[corner]) return {point, corner};
    if (features.lineSides[previousCorner(corner)]) return {point, previousCorner(corner)};
  }
  return {point, first};
}

Place walkAcross(const Mesh& mesh, const Features& features, const Place& from, const Vec3& step,
                 const Vec3& normal) {
  const Section section(mesh, from.point, normal.cross(step));
  const Section::Crossing exit = section.firstExit(from.side / 3, step);
  if (exit.side == kNone) return from;
  if (exit.side / 3 != from.side / 3) {
    // The walk runs along a side, and leaves its element only at the vertex ahead.
    const Vec3 toVertex = mesh.points[mesh.vertexAt(previousCorner(exit.side))] - from.point;
    if (toVertex.dot(step) > step.squaredNorm())
      return {from.point + step.norm() * toVertex.normalized(), from.side};
  }
  return section.follow(exit, step.norm(), features.lineSides, kLongestWalk);
}

Place walkAlong(const Mesh& mesh, const Features& features, const Place& from, const Vec3& step) {
  auto [side, goal] = setOut(mesh, features, from, step);
  Vec3 at = from.point;
  double length = step.norm();
  for (int visited = 0; visited < kLongestWalk; ++visited) {
    const Vec3 rest = mesh.points[goal] - at;
    const double ahead = rest.norm();
    if (ahead > length) return {at + length / ahead * rest, side};
    length -= ahead;
    at = mesh.points[goal];
    if (features.corners[goal]) break;
    const Index next = nextLineSide(mesh, features.lineSides, side, goal);
    if (next == kNone) break;
    side = next;
    goal = otherEnd(mesh, side, goal);
    if (visited % kSidesBeforeSkip != kSidesBeforeSkip - 1) continue;
    const Lines::Walk skipped = features.lines.skipAhead({side, goal, length});
    side = skipped.side;
    goal = skipped.goal;
    length = skipped.length;
    at = mesh.points[otherEnd(mesh, side, goal)];
  }
  return {at, side};
}

Vec3 walkAway(const Mesh& mesh, Index side, double length) {
  const Vec3 &from = mesh.points[mesh.vertexAt(side)],
             &to = mesh.points[mesh.vertexAt(nextCorner(side))];
  const Vec3 middle = (from + to) / 2;
  const Section section(mesh, middle, to - from);
  const Section::Crossing exit = section.exitAfter(side);
  return exit.side == kNone ? middle : section.follow(exit, length, {}, kLongestWalkAway).point;
}

}  // namespace mmpde
