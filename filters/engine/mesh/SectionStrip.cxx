#include "engine/mesh/SectionStrip.h"

#include <algorithm>

namespace mmpde {
namespace {

/// A cut that has come round to its start would never end.
constexpr int kMostSteps = 10'000;

/// A vertex as seen along the chord, which is at the origin of `aside` and `up`.
struct Seen {
  Index vertex;
  double aside;
  double up;
  double ahead;  ///< From 0 to 1 on the chord.

  bool isLeft() const { return aside > 0; }
};

class Sight {
 public:
  Sight(const Mesh& mesh, const Vec3& from, const Vec3& way, const Vec3& normal)
      : mesh_(mesh), from_(from), way_(way), aside_(normal.cross(way)), up_(way.cross(aside_)) {
    const double squaredLength = way.squaredNorm();
    ahead_ = way * (1 / squaredLength);
    const double perAside = 1 / aside_.norm();
    aside_ *= perAside;
    up_ *= perAside / std::sqrt(squaredLength);
  }

  Seen of(Index vertex) const {
    const Vec3 offset = mesh_.points[vertex] - from_;
    return {vertex, offset.dot(aside_), offset.dot(up_), offset.dot(ahead_)};
  }

  /// Of the place where a side passes through the plane.
  static double aheadAtCut(const Seen& a, const Seen& b) {
    return (a.aside * b.ahead - b.aside * a.ahead) / (a.aside - b.aside);
  }

  /// The point of a side that is nearest to the chord's line.
  static Seen nearest(const Seen& a, const Seen& b) {
    const double aside = b.aside - a.aside, up = b.up - a.up;
    const double part =
        std::clamp(-(a.aside * aside + a.up * up) / (aside * aside + up * up), 0.0, 1.0);
    return {kNone, a.aside + part * aside, a.up + part * up, a.ahead + part * (b.ahead - a.ahead)};
  }

  double squaredDistance(const Seen& point) const {
    const double beyond = point.ahead - std::clamp(point.ahead, 0.0, 1.0);
    return point.aside * point.aside + point.up * point.up + beyond * beyond * way_.squaredNorm();
  }

  Bottleneck bottleneckAt(const Seen& point) const {
    const double along = std::clamp(point.ahead, 0.0, 1.0);
    return {std::sqrt(squaredDistance(point)), along,
            (along - point.ahead) * way_ - point.aside * aside_ - point.up * up_};
  }

 private:
  const Mesh& mesh_;
  Vec3 from_, way_, aside_, up_, ahead_;
};

/// A side that the plane cuts, from its start to its end.
struct Cut {
  Index halfEdge = kNone;
  Seen start, end;
};

/// An end of the chord.
struct End {
  End(const Mesh& mesh, const MeshPoint& place) : point(place.point), element(place.halfEdge / 3) {
    for (const Index corner : mesh.elements[element]) {
      if (mesh.points[corner] == point) vertex = corner;
    }
  }

  const Vec3& point;
  Index element;
  Index vertex = kNone;  ///< If it is at one.
};

Cut firstCutInside(const Mesh& mesh, const Sight& sight, Index element) {
  const auto& v = mesh.elements[element];
  const std::array seen{sight.of(v[0]), sight.of(v[1]), sight.of(v[2])};
  if (seen[0].isLeft() == seen[1].isLeft() && seen[1].isLeft() == seen[2].isLeft()) return {};
  const int lone = seen[0].isLeft() == seen[1].isLeft() ? 2 : seen[0].isLeft() == seen[2].isLeft();
  const int next = lone == 2 ? 0 : lone + 1, previous = 3 - lone - next;
  if (Sight::aheadAtCut(seen[lone], seen[next]) > Sight::aheadAtCut(seen[previous], seen[lone])) {
    return {3 * element + lone, seen[lone], seen[next]};
  }
  return {3 * element + previous, seen[previous], seen[lone]};
}

/// The cut ahead among the sides around a vertex. `isArrival` may end the search at an element.
template <class IsArrival>
std::optional<Cut> firstCutAround(const Mesh& mesh, const Sight& sight, Index vertex,
                                  const IsArrival& isArrival) {
  Cut first;
  for (const Index corner : mesh.fan(vertex)) {
    if (isArrival(corner / 3)) return std::nullopt;
    const Index halfEdge = nextCorner(corner);
    const Seen start = sight.of(mesh.vertexAt(halfEdge)),
               end = sight.of(mesh.vertexAt(previousCorner(corner)));
    if (start.isLeft() != end.isLeft() && Sight::aheadAtCut(start, end) > 0)
      first = {halfEdge, start, end};
  }
  return first;
}

std::optional<Bottleneck> followCut(const Mesh& mesh, const End& from, const End& to,
                                    double tooFar) {
  const Index first = from.element, goal = to.element, goalVertex = to.vertex;
  const auto isArrival = [&](Index element) {
    const auto& v = mesh.elements[element];
    return element == goal || v[0] == goalVertex || v[1] == goalVertex || v[2] == goalVertex;
  };
  if (isArrival(first)) return Bottleneck{};

  const Vec3 here = areaNormal(mesh.points, mesh.elements[first]);
  const Vec3 there = areaNormal(mesh.points, mesh.elements[goal]);
  const Sight sight(mesh, from.point, to.point - from.point,
                    here.dot(there) < 0 ? Vec3(here - there) : Vec3(here + there));
  std::optional<Cut> start = from.vertex == kNone
                                 ? firstCutInside(mesh, sight, first)
                                 : firstCutAround(mesh, sight, from.vertex, isArrival);
  if (!start) return Bottleneck{};

  Cut& cut = *start;
  Seen worst{kNone, 0, 0, 0};
  double most = 0;
  for (int step = 0; cut.halfEdge != kNone && step < kMostSteps; ++step) {
    const Seen gate = Sight::nearest(cut.start, cut.end);
    const double squared = sight.squaredDistance(gate);
    const Index entry = mesh.opposite[cut.halfEdge];
    if (!(squared <= tooFar * tooFar) || entry < 0) break;
    if (squared > most) {
      most = squared;
      worst = gate;
    }
    if (isArrival(entry / 3)) return sight.bottleneckAt(worst);
    if (mesh.vertexAt(entry) != cut.start.vertex) std::swap(cut.start, cut.end);
    const Seen apex = sight.of(mesh.vertexAt(previousCorner(entry)));
    cut = apex.isLeft() == cut.start.isLeft() ? Cut{nextCorner(entry), cut.end, apex}
                                              : Cut{previousCorner(entry), apex, cut.start};
  }
  return std::nullopt;
}

}  // namespace

std::optional<Bottleneck> sectionStrip(const Mesh& mesh, const MeshPoint& from, const MeshPoint& to,
                                       double tooFar) {
  const End start(mesh, from), end(mesh, to);
  // Setting out from a vertex means trying all of its fan.
  const auto choices = [&](const End& at) {
    return at.vertex == kNone ? 0 : mesh.fan(at.vertex).size();
  };
  if (choices(start) <= choices(end)) return followCut(mesh, start, end, tooFar);
  std::optional<Bottleneck> found = followCut(mesh, end, start, tooFar);
  if (found) found->along = 1 - found->along;
  return found;
}

}  // namespace mmpde
