#include "engine/mesh/Path.h"

#include <algorithm>

namespace mmpde {
namespace {

bool hasVertex(const std::array<Index, 3>& element, Index vertex) {
  return element[0] == vertex || element[1] == vertex || element[2] == vertex;
}

/// A vertex as seen along a chord, which is at the origin of `aside` and `up`.
struct Seen {
  Index vertex;
  double aside;
  double up;
  double ahead;  ///< From 0 to 1 on the chord.

  /// Each vertex is left of the upright plane or not, so following its cut needs no tolerance.
  bool isLeft() const { return aside > 0; }
};

class Sight {
 public:
  Sight(const Mesh& mesh, const Vec3& from, const Vec3& way, const Vec3& normal)
      : mesh_(mesh), from_(from), aside_(normal.cross(way)), squaredLength_(way.squaredNorm()) {
    ahead_ = way * (1 / squaredLength_);
    aside_ *= 1 / aside_.norm();
    up_ = way.cross(aside_) * (1 / std::sqrt(squaredLength_));
  }

  Seen of(Index vertex) const {
    const Vec3 offset = mesh_.points[vertex] - from_;
    return {vertex, offset.dot(aside_), offset.dot(up_), offset.dot(ahead_)};
  }
  /// Of the point where an edge passes through the plane.
  static double aheadAtCut(const Seen& a, const Seen& b) {
    return (a.aside * b.ahead - b.aside * a.ahead) / (a.aside - b.aside);
  }
  /// From the chord, of the edge's point that is nearest to the chord's line.
  double squaredDistance(const Seen& a, const Seen& b) const {
    const double aside = b.aside - a.aside, up = b.up - a.up;
    const double part =
        std::clamp(-(a.aside * aside + a.up * up) / (aside * aside + up * up), 0.0, 1.0);
    const double x = a.aside + part * aside, y = a.up + part * up;
    const double ahead = a.ahead + part * (b.ahead - a.ahead);
    if (ahead >= 0 && ahead <= 1) return x * x + y * y;
    return Chord(from_, from_ + ahead_ * squaredLength_)
        .from(mesh_.points[a.vertex], mesh_.points[b.vertex])
        .vector.squaredNorm();
  }

 private:
  const Mesh& mesh_;
  Vec3 from_, aside_, up_, ahead_;
  double squaredLength_;
};

/// A half-edge that the plane cuts, from its start to its end.
struct SectionCut {
  Index halfEdge = kNone;
  Seen start{}, end{};
};

SectionCut firstCutInside(const Mesh& mesh, const Sight& sight, Index element) {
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

template <class IsAllowed>
SectionCut firstCutAround(const Mesh& mesh, const Sight& sight, Index vertex,
                          const IsAllowed& isAllowed) {
  SectionCut first;
  double nearest = HUGE_VAL;
  for (const Index corner : mesh.fan(vertex)) {
    if (!isAllowed(corner / 3)) continue;
    const Seen start = sight.of(mesh.vertexAt(nextCorner(corner)));
    const Seen end = sight.of(mesh.vertexAt(previousCorner(corner)));
    if (start.isLeft() == end.isLeft() || !(Sight::aheadAtCut(start, end) > 0)) continue;
    const double squared = sight.squaredDistance(start, end);
    if (squared >= nearest) continue;
    nearest = squared;
    first = {nextCorner(corner), start, end};
  }
  return first;
}

}  // namespace

void IndexSet::clear() {
  count_ = 0;
  if (++age_ != 0) return;
  std::fill(slots_.begin(), slots_.end(), Slot());
  age_ = 1;
}

bool IndexSet::insert(Index item) {
  if (2 * count_ >= slots_.size()) {
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(4 * slots_.size()))) {
      if (slot.age == age_) slots_[find(slot.item)] = slot;
    }
  }
  Slot& slot = slots_[find(item)];
  if (slot.age == age_) return false;
  slot = {item, age_};
  ++count_;
  return true;
}

Chord::Offset Chord::from(const Vec3& start, const Vec3& end) const {
  const Vec3 offset = start - from_, edge = end - start;
  const double edgeAlong = edge.dot(way_) * perSquaredLength_;
  const Vec3 across = edge - edgeAlong * way_;
  const double squaredAcross = across.squaredNorm(), squaredEdge = edge.squaredNorm();
  double part = squaredAcross > 0 ? std::clamp(-offset.dot(across) / squaredAcross, 0.0, 1.0) : 0;
  const double along = offset.dot(way_) * perSquaredLength_ + part * edgeAlong;
  if ((along < 0 || along > 1) && squaredEdge > 0) {
    const Vec3 toEnd = (along > 1 ? 1.0 : 0.0) * way_ - offset;
    part = std::clamp(toEnd.dot(edge) / squaredEdge, 0.0, 1.0);
  }
  return from(start + part * edge);
}

// Setting out from a vertex means trying all of its fan, which at a hub is long.
bool PathFinder::comesFirst(const PathEnd& a, const PathEnd& b) const {
  const auto key = [&](const PathEnd& end) {
    const Index choices = end.vertex == kNone ? 0 : mesh_.fan(end.vertex).size();
    return std::tuple(choices, end.point.x(), end.point.y(), end.point.z(), end.halfEdge);
  };
  return key(a) <= key(b);
}

inline bool PathFinder::holds(Index element, const PathEnd& end) const {
  const auto& v = mesh_.elements[element];
  if (end.vertex != kNone) return hasVertex(v, end.vertex);
  if (element == end.halfEdge / 3) return true;
  if (mesh_.dimension == 1 || mesh_.opposite[end.halfEdge] != Mesh::kJunction) return false;
  const Index a = mesh_.vertexAt(end.halfEdge), b = mesh_.vertexAt(nextCorner(end.halfEdge));
  if (!hasVertex(v, a) || !hasVertex(v, b)) return false;
  const Chord edge(mesh_.points[a], mesh_.points[b]);
  return edge.from(end.point).vector.norm() <= 1e-13 * (mesh_.diagonal + end.point.norm());
}

template <class Visit>
void PathFinder::forEachElementAt(const PathEnd& end, const Visit& visit) const {
  if (end.vertex == kNone && mesh_.opposite[end.halfEdge] != Mesh::kJunction) {
    if (isInSheet(end.halfEdge / 3)) visit(end.halfEdge / 3);
    return;
  }
  for (const Index corner :
       mesh_.fan(end.vertex != kNone ? end.vertex : mesh_.vertexAt(end.halfEdge))) {
    if (isInSheet(corner / 3) && holds(corner / 3, end)) visit(corner / 3);
  }
}

Index PathFinder::elementAt(const std::array<PathEnd, 3>& ends) const {
  const Index a = ends[0].vertex, b = ends[1].vertex, c = ends[2].vertex;
  if (a == kNone || b == kNone || c == kNone || a == b || a == c || b == c) return kNone;
  const IndexRange fan = mesh_.fan(mesh_.fan(a).size() <= mesh_.fan(b).size() ? a : b);
  const auto found = std::find_if(fan.begin(), fan.end(), [&](Index corner) {
    const auto& v = mesh_.elements[corner / 3];
    return hasVertex(v, a) && hasVertex(v, b) && hasVertex(v, c) && isInSheet(corner / 3);
  });
  return found == fan.end() ? kNone : *found / 3;
}

PathFinder::Path PathFinder::followSection(const PathEnd& from, const PathEnd& to, double limit,
                                           std::vector<Index>& crossed) const {
  Path path;
  forEachElementAt(from, [&](Index element) {
    if (!path.isFound && holds(element, to)) path = {true, 0, element, element};
  });
  if (path.isFound) return path;

  const Vec3 here = areaNormal(mesh_.points, mesh_.elements[from.halfEdge / 3]);
  const Vec3 there = areaNormal(mesh_.points, mesh_.elements[to.halfEdge / 3]);
  // Each counts by its area, since a sliver's normal is noise.
  const Sight sight(mesh_, from.point, to.point - from.point,
                    here.dot(there) < 0 ? Vec3(here - there) : Vec3(here + there));
  const auto isAllowed = [&](Index element) { return isInSheet(element); };
  SectionCut cut = from.vertex != kNone ? firstCutAround(mesh_, sight, from.vertex, isAllowed)
                   : isInSheet(from.halfEdge / 3) ? firstCutInside(mesh_, sight, from.halfEdge / 3)
                                                  : SectionCut();
  path.first = cut.halfEdge / 3;
  while (cut.halfEdge != kNone) {
    const double squared = sight.squaredDistance(cut.start, cut.end);
    const Index entry = mesh_.opposite[cut.halfEdge];
    path.metOpenEdge = entry < 0;
    if (!(squared <= limit * limit) || entry < 0 || entry / 3 == path.first) break;
    path.squaredDistance = std::max(path.squaredDistance, squared);
    crossed.push_back(entry);
    path.last = entry / 3;
    if (holds(path.last, to)) {
      path.isFound = true;
      break;
    }
    // The cut has passed the end on the wrong side of an edge that runs along it.
    if (std::min(cut.start.ahead, cut.end.ahead) > 2) break;
    if (mesh_.vertexAt(entry) != cut.start.vertex) std::swap(cut.start, cut.end);
    const Seen apex = sight.of(mesh_.vertexAt(previousCorner(entry)));
    cut = apex.isLeft() == cut.start.isLeft() ? SectionCut{nextCorner(entry), cut.end, apex}
                                              : SectionCut{previousCorner(entry), apex, cut.start};
  }
  return path;
}

void PathFinder::beginSearch(const PathEnd& from, const PathEnd& to, double limit) {
  open_.clear();
  passed_.clear();
  seen_.clear();
  const double squaredLength = (to.point - from.point).squaredNorm();
  perSquaredLength_ = squaredLength > 0 ? 1 / squaredLength : 0;
  // All ways that are this near count as equally good, so that the search heads for the end.
  nearEnough_ = 1e-6 * std::min(limit * limit, squaredLength);
}

namespace {

template <class Gate>
bool isLater(const Gate& a, const Gate& b, double nearEnough) {
  const auto key = [&](const Gate& gate) {
    return std::tuple(std::max(gate.squaredDistance, nearEnough), -gate.promise, gate.node);
  };
  return key(a) > key(b);
}

}  // namespace

void PathFinder::offer(const Chord::Offset& offset, Index node, Index halfEdge, Index previous) {
  if (seen_.contains(node)) return;
  // A detour counts for more than headway.
  constexpr double kDetour = 4;
  const double squared = offset.vector.squaredNorm();
  open_.push_back({std::max(squared, previous == kNone ? 0 : passed_[previous].squaredDistance),
                   offset.along - kDetour * std::sqrt(squared * perSquaredLength_), node, halfEdge,
                   previous});
  std::push_heap(open_.begin(), open_.end(),
                 [&](const Gate& a, const Gate& b) { return isLater(a, b, nearEnough_); });
}

// The path whose largest distance is least. expand(node, place) tells whether it has arrived.
template <class Expand>
PathFinder::Path PathFinder::search(double limit, const Expand& expand) {
  while (!open_.empty()) {
    std::pop_heap(open_.begin(), open_.end(),
                  [&](const Gate& a, const Gate& b) { return isLater(a, b, nearEnough_); });
    const Gate gate = open_.back();
    open_.pop_back();
    if (!(gate.squaredDistance <= limit * limit)) return {false, gate.squaredDistance};
    if (!seen_.insert(gate.node)) continue;
    passed_.push_back(gate);
    if (expand(gate.node, static_cast<Index>(passed_.size()) - 1)) {
      return {true, gate.squaredDistance};
    }
  }
  return {false, HUGE_VAL};
}

PathFinder::Path PathFinder::across(const PathEnd& from, const PathEnd& to, double limit,
                                    std::vector<Index>& crossed) {
  if (!comesFirst(from, to)) {
    Path path = across(to, from, limit, crossed);
    std::swap(path.first, path.last);
    return path;
  }
  const std::size_t before = crossed.size();
  const Path straight = followSection(from, to, limit, crossed);
  if (straight.isFound) return straight;
  crossed.resize(before);

  const Chord chord(from.point, to.point);
  beginSearch(from, to, limit);
  forEachElementAt(from, [&](Index element) { offer({0, Vec3::Zero()}, element, kNone, kNone); });
  Path path = search(limit, [&](Index element, Index place) {
    if (holds(element, to)) return true;
    for (Index halfEdge = 3 * element; halfEdge < 3 * element + 3; ++halfEdge) {
      const Index entry = mesh_.opposite[halfEdge];
      if (entry < 0 || seen_.contains(entry / 3)) continue;
      offer(chord.from(mesh_.points[mesh_.vertexAt(halfEdge)],
                       mesh_.points[mesh_.vertexAt(nextCorner(halfEdge))]),
            entry / 3, entry, place);
    }
    return false;
  });
  path.metOpenEdge = straight.metOpenEdge;
  if (!path.isFound) return path;
  const Gate* gate = &passed_.back();
  path.last = gate->node;
  for (; gate->previous != kNone; gate = &passed_[gate->previous]) {
    crossed.push_back(gate->halfEdge);
  }
  path.first = gate->node;
  return path;
}

PathFinder::Path PathFinder::along(const PathEnd& from, const PathEnd& to, double limit,
                                   const Flags* kinds, FeatureKind least) {
  if (!comesFirst(from, to)) {
    const Path path = along(to, from, limit, kinds, least);
    std::reverse(stops_.begin(), stops_.end());
    return path;
  }
  stops_.clear();
  const auto isRail = [&](Index halfEdge) {
    return mesh_.dimension == 1 ||
           (kinds ? (*kinds)[halfEdge] >= least : mesh_.opposite[halfEdge] < 0);
  };
  const auto endsOf = [&](const PathEnd& end) {
    if (end.vertex != kNone) return std::array{end.vertex, end.vertex};
    return std::array{mesh_.vertexAt(end.halfEdge), mesh_.vertexAt(nextCorner(end.halfEdge))};
  };
  for (const PathEnd* end : {&from, &to}) {
    if (end->vertex == kNone && !isRail(end->halfEdge)) return {false, HUGE_VAL};
  }
  const auto first = endsOf(from), last = endsOf(to);
  if (from.vertex == kNone && std::minmax(first[0], first[1]) == std::minmax(last[0], last[1])) {
    return {true};
  }

  const Chord chord(from.point, to.point);
  beginSearch(from, to, limit);
  const auto reach = [&](Index vertex, Index place) {
    offer(chord.from(mesh_.points[vertex]), vertex, kNone, place);
  };
  for (const Index vertex : first) reach(vertex, kNone);
  const Path path = search(limit, [&](Index vertex, Index place) {
    if (vertex == last[0] || vertex == last[1]) return true;
    for (const Index corner : mesh_.fan(vertex)) {
      if (mesh_.dimension == 1) {
        reach(mesh_.elements[corner / 3][1 - corner % 3], place);
        continue;
      }
      if (!isInSheet(corner / 3)) continue;
      if (isRail(corner)) reach(mesh_.vertexAt(nextCorner(corner)), place);
      if (isRail(previousCorner(corner))) reach(mesh_.vertexAt(previousCorner(corner)), place);
    }
    return false;
  });
  if (!path.isFound) return path;
  for (Index place = static_cast<Index>(passed_.size()) - 1; place != kNone;
       place = passed_[place].previous) {
    const Index vertex = passed_[place].node;
    if (vertex != from.vertex && vertex != to.vertex) stops_.push_back(vertex);
  }
  std::reverse(stops_.begin(), stops_.end());
  return path;
}

// Both ways at once, so that it costs no more than the shorter.
template <class IsGoal>
Index PathFinder::turnAround(Index vertex, Index element, const IsGoal& isGoal,
                             std::vector<Index>& crossed) {
  if (isGoal(element)) return element;
  const auto& v = mesh_.elements[element];
  const Index corner = 3 * element + (v[0] == vertex ? 0 : v[1] == vertex ? 1 : 2);
  std::array<Index, 2> exits{corner, previousCorner(corner)};
  for (auto& turn : turns_) turn.clear();
  while (exits[0] != kNone || exits[1] != kNone) {
    for (const int way : {0, 1}) {
      if (exits[way] == kNone) continue;
      const Index entry = mesh_.opposite[std::exchange(exits[way], kNone)];
      if (entry < 0 || entry / 3 == element) continue;
      turns_[way].push_back(entry);
      if (isGoal(entry / 3)) {
        crossed.insert(crossed.end(), turns_[way].begin(), turns_[way].end());
        return entry / 3;
      }
      exits[way] = turnAt(mesh_, entry, vertex);
    }
  }
  return kNone;
}

bool PathFinder::keepToBank(const PathEnd& from, const PathEnd& to, const Vec3& bank, Path& path,
                            std::vector<Index>& crossed) {
  const auto leadsOn = [&](Index element, std::size_t stop) {
    return stop < stops_.size() ? hasVertex(mesh_.elements[element], stops_[stop])
                                : holds(element, to);
  };
  // Seen along the first edge, the element that points most nearly as the triangle does.
  const Vec3 way =
      ((stops_.empty() ? to.point : mesh_.points[stops_[0]]) - from.point).normalized();
  const auto aside = [&](const Vec3& point) -> Vec3 {
    return (point - from.point - (point - from.point).dot(way) * way).normalized();
  };
  double best = -HUGE_VAL;
  const auto consider = [&](const PathEnd& end, const auto& suits) {
    forEachElementAt(end, [&](Index element) {
      if (!suits(element)) return;
      const auto& v = mesh_.elements[element];
      const Vec3 middle = (mesh_.points[v[0]] + mesh_.points[v[1]] + mesh_.points[v[2]]) / 3;
      const double agreement = aside(middle).dot(aside(bank));
      if (agreement <= best) return;
      best = agreement;
      path.first = element;
    });
  };
  path.first = kNone;
  consider(from, [&](Index element) { return leadsOn(element, 0); });
  path.last = path.first;
  if (path.first == kNone) {
    // The ends are on the two halves of one edge.
    path.first = from.halfEdge / 3;
    path.last = to.halfEdge / 3;
    return stops_.empty() && isInSheet(path.first) && join(from, path.first, path.last, crossed);
  }
  for (std::size_t stop = 0; stop < stops_.size() && path.last != kNone; ++stop) {
    const auto isGoal = [&](Index element) { return leadsOn(element, stop + 1); };
    path.last = turnAround(stops_[stop], path.last, isGoal, crossed);
  }
  return path.last != kNone;
}

bool PathFinder::join(const PathEnd& at, Index one, Index other, std::vector<Index>& crossed) {
  if (one == other) return true;
  if (at.vertex != kNone) {
    const auto isGoal = [&](Index element) { return element == other; };
    return turnAround(at.vertex, one, isGoal, crossed) != kNone;
  }
  const Index entry = mesh_.opposite[at.halfEdge];
  const Index own = at.halfEdge / 3;
  if (entry < 0 || (one != own && other != own) || one + other - own != entry / 3) {
    return false;
  }
  crossed.push_back(entry);
  return true;
}

}  // namespace mmpde
