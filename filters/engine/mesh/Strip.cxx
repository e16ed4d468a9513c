#include "engine/mesh/Strip.h"

#include <algorithm>
#include <limits>
#include <optional>

#include "engine/mesh/SectionStrip.h"

namespace mmpde {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// Where a strip may pass from one element to the next: a side, or a vertex.
struct Gate {
  double squaredDistance = kInfinity;
  double along = 0;
  Vec3 gap = Vec3::Zero();
  Index leadsTo = kNone;
  double promise = -kInfinity;

  Bottleneck bottleneck() const { return {std::sqrt(squaredDistance), along, gap}; }
};

class Chord {
 public:
  Chord(const Vec3& from, const Vec3& to) : from_(from), way_(to - from) {
    const double squaredLength = way_.squaredNorm();
    perSquaredLength_ = squaredLength > 0 ? 1 / squaredLength : 0;
  }

  Gate gateAt(const Vec3& point, Index leadsTo) const { return fromOffset(point - from_, leadsTo); }

  Gate gateAt(const Vec3& start, const Vec3& end, Index leadsTo) const {
    const Vec3 offset = start - from_, halfEdge = end - start;
    const double startAlong = offset.dot(way_) * perSquaredLength_;
    const double sideAlong = halfEdge.dot(way_) * perSquaredLength_;
    const Vec3 across = halfEdge - sideAlong * way_;
    const double squaredAcross = across.squaredNorm();
    double s = squaredAcross > 0 ? std::clamp(-offset.dot(across) / squaredAcross, 0.0, 1.0) : 0;
    if (const double along = startAlong + s * sideAlong; along < 0 || along > 1) {
      const Vec3 toEnd = (along > 1 ? way_ : Vec3(Vec3::Zero())) - offset;
      s = std::clamp(toEnd.dot(halfEdge) / halfEdge.squaredNorm(), 0.0, 1.0);
    }
    return fromOffset(offset + s * halfEdge, leadsTo);
  }

 private:
  Gate fromOffset(const Vec3& offset, Index leadsTo) const {
    // Only the order of the search depends on this: a detour counts for more than headway.
    constexpr double kDetour = 4;
    const double along = std::clamp(offset.dot(way_) * perSquaredLength_, 0.0, 1.0);
    const Vec3 gap = along * way_ - offset;
    const double squared = gap.squaredNorm();
    return {squared, along, gap, leadsTo, along - kDetour * std::sqrt(squared * perSquaredLength_)};
  }

  Vec3 from_;
  Vec3 way_;
  double perSquaredLength_;
};

/// Open addressing. Most searches see a dozen nodes, for which std::unordered_set is far slower.
class SeenNodes {
 public:
  bool insert(Index node) {
    if (2 * count_ >= slots_.size()) grow();
    std::size_t at = static_cast<std::uint32_t>(node) * 2654435761U >> 7;
    for (;; ++at) {
      Index& slot = slots_[at & (slots_.size() - 1)];
      if (slot == node) return false;
      if (slot != kNone) continue;
      slot = node;
      ++count_;
      return true;
    }
  }

 private:
  void grow() {
    std::vector<Index> old(std::max<std::size_t>(64, 4 * slots_.size()), kNone);
    old.swap(slots_);
    count_ = 0;
    for (const Index node : old) {
      if (node != kNone) insert(node);
    }
  }

  std::vector<Index> slots_;
  std::size_t count_ = 0;
};

/// The search for a minimax path: it goes on through the most promising gate that is no farther
/// than one already passed, and takes a farther one only when there is none.
class Frontier {
 public:
  static constexpr Index kGoal = -2;

  explicit Frontier(const SearchRange& range) : tooFar_(range.tooFar) {
    worst_.squaredDistance = range.nearEnough * range.nearEnough;
    open_.reserve(16);
    shut_.reserve(16);
  }

  void offer(Gate gate) {
    if (gate.leadsTo == kGoal) gate.promise = kInfinity;
    if (gate.squaredDistance <= worst_.squaredDistance) {
      open_.push_back(gate);
      std::push_heap(open_.begin(), open_.end(), lessPromising);
    } else {
      shut_.push_back(gate);
      std::push_heap(shut_.begin(), shut_.end(), farther);
    }
  }

  /// Calls expand(node) for each node that is reached, until the goal is.
  template <class Expand>
  Bottleneck search(const Expand& expand) {
    while (!open_.empty() || !shut_.empty()) {
      const Index node = next();
      if (node == kGoal || worst_.squaredDistance > tooFar_ * tooFar_) return worst_.bottleneck();
      if (seen_.insert(node)) expand(node);
    }
    return {kInfinity};
  }

 private:
  static bool lessPromising(const Gate& a, const Gate& b) { return a.promise < b.promise; }
  static bool farther(const Gate& a, const Gate& b) {
    return a.squaredDistance > b.squaredDistance;
  }

  Index next() {
    if (open_.empty()) {
      std::pop_heap(shut_.begin(), shut_.end(), farther);
      worst_ = shut_.back();
      shut_.pop_back();
      return worst_.leadsTo;
    }
    std::pop_heap(open_.begin(), open_.end(), lessPromising);
    const Index node = open_.back().leadsTo;
    open_.pop_back();
    return node;
  }

  double tooFar_;
  Gate worst_;
  std::vector<Gate> open_;
  std::vector<Gate> shut_;
  SeenNodes seen_;
};

bool hasVertex(const Mesh& mesh, Index element, Index vertex) {
  const auto& v = mesh.elements[element];
  return v[0] == vertex || v[1] == vertex || v[2] == vertex;
}

Index nearestVertex(const Mesh& mesh, const MeshPoint& place) {
  const auto& v = mesh.elements[place.halfEdge / 3];
  const auto away = [&](Index vertex) { return (mesh.points[vertex] - place.point).squaredNorm(); };
  const Index nearer = away(v[1]) < away(v[0]) ? v[1] : v[0];
  return away(v[2]) < away(nearer) ? v[2] : nearer;
}

/// The strip that always takes the better gate, if it arrives within `nearEnough`. Nearly all do.
std::optional<Bottleneck> greedyStrip(const Mesh& mesh, const MeshPoint& from, const MeshPoint& to,
                                      double nearEnough) {
  constexpr int kMostStepsInPlace = 12;
  const Chord chord(from.point, to.point);
  const Index goal = to.halfEdge / 3;
  Gate worst{0};
  double headway = 0;
  Index entry = kNone;
  for (Index element = from.halfEdge / 3, inPlace = 0; element != goal; element = entry / 3) {
    const auto& v = mesh.elements[element];
    Gate best;
    for (int k = 0; k < 3; ++k) {
      if (mesh.points[v[k]] == to.point && hasVertex(mesh, goal, v[k])) return worst.bottleneck();
      const Index across = mesh.opposite[3 * element + k];
      if (3 * element + k == entry || across < 0) continue;
      Gate gate = chord.gateAt(mesh.points[v[k]], mesh.points[v[k == 2 ? 0 : k + 1]], across);
      if (across / 3 == goal) gate.promise += 1 - gate.along;
      if (gate.promise > best.promise) best = gate;
    }
    inPlace = best.along > headway ? 0 : inPlace + 1;
    if (!(best.squaredDistance <= nearEnough * nearEnough) || inPlace > kMostStepsInPlace) {
      return std::nullopt;
    }
    headway = std::max(headway, best.along);
    if (best.squaredDistance > worst.squaredDistance) worst = best;
    entry = best.leadsTo;
  }
  return worst.bottleneck();
}

/// Its nodes are the elements, and after them the vertices: sheets may meet at a vertex alone.
Bottleneck bestStrip(const Mesh& mesh, const MeshPoint& from, const MeshPoint& to,
                     const SearchRange& range) {
  const Chord chord(from.point, to.point);
  const Index firstVertex = mesh.elementCount(), lastVertex = nearestVertex(mesh, to);
  const auto node = [&](Index element) {
    return element == to.halfEdge / 3 ? Frontier::kGoal : element;
  };
  Frontier frontier(range);
  const auto offerVertex = [&](Index vertex) {
    const Index leadsTo = vertex == lastVertex ? Frontier::kGoal : firstVertex + vertex;
    frontier.offer(chord.gateAt(mesh.points[vertex], leadsTo));
  };
  const auto offerSide = [&](Index halfEdge) {
    const Index start = mesh.vertexAt(halfEdge), end = mesh.vertexAt(nextCorner(halfEdge));
    const auto offer = [&](Index element) {
      frontier.offer(chord.gateAt(mesh.points[start], mesh.points[end], node(element)));
    };
    if (start == lastVertex || mesh.opposite[halfEdge] < 0) offerVertex(start);
    if (mesh.opposite[halfEdge] >= 0) offer(mesh.opposite[halfEdge] / 3);
    if (mesh.opposite[halfEdge] != Mesh::kJunction) return;
    for (const Index corner : mesh.fan(start)) {
      if (hasVertex(mesh, corner / 3, end)) offer(corner / 3);
    }
  };
  offerVertex(nearestVertex(mesh, from));
  frontier.offer({0, 0, Vec3::Zero(), node(from.halfEdge / 3), 1});
  return frontier.search([&](Index reached) {
    if (reached < firstVertex) {
      for (Index halfEdge = 3 * reached; halfEdge < 3 * reached + 3; ++halfEdge)
        offerSide(halfEdge);
      return;
    }
    const Gate gate = chord.gateAt(mesh.points[reached - firstVertex], kNone);
    for (const Index corner : mesh.fan(reached - firstVertex)) {
      frontier.offer({gate.squaredDistance, gate.along, gate.gap, node(corner / 3), gate.promise});
    }
  });
}

}  // namespace

Bottleneck bottleneckAcross(const Mesh& mesh, const MeshPoint& from, const MeshPoint& to,
                            const SearchRange& range) {
  if (const auto found = sectionStrip(mesh, from, to, range.goodEnough)) return *found;
  if (const auto found = greedyStrip(mesh, from, to, range.goodEnough)) return *found;
  // Setting out from the hub of a large fan would mean trying all of it.
  const auto valence = [&](const MeshPoint& end) {
    return mesh.fan(nearestVertex(mesh, end)).size();
  };
  if (valence(from) <= valence(to)) return bestStrip(mesh, from, to, range);
  Bottleneck found = bestStrip(mesh, to, from, range);
  found.along = 1 - found.along;
  return found;
}

Bottleneck bottleneckAlong(const Mesh& mesh, const Flags& featureEdges, const MeshPoint& from,
                           const MeshPoint& to, const SearchRange& range) {
  const auto ends = [&](Index halfEdge) {
    return std::array{mesh.vertexAt(halfEdge), mesh.vertexAt(nextCorner(halfEdge))};
  };
  const auto first = ends(from.halfEdge), last = ends(to.halfEdge);
  if (std::minmax(first[0], first[1]) == std::minmax(last[0], last[1])) return {};
  const Chord chord(from.point, to.point);
  Frontier frontier(range);
  const auto offer = [&](Index vertex) {
    const bool arrives = vertex == last[0] || vertex == last[1];
    frontier.offer(chord.gateAt(mesh.points[vertex], arrives ? Frontier::kGoal : vertex));
  };
  for (const Index vertex : first) offer(vertex);
  return frontier.search([&](Index vertex) {
    for (const Index corner : mesh.fan(vertex)) {
      if (mesh.dimension == 1) {
        offer(mesh.elements[corner / 3][1 - corner % 3]);
        continue;
      }
      const Index before = previousCorner(corner);
      if (featureEdges[corner]) offer(mesh.vertexAt(nextCorner(corner)));
      if (featureEdges[before]) offer(mesh.vertexAt(before));
    }
  });
}

}  // namespace mmpde
