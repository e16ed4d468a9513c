#include "engine/surface/ReferencePlaces.h"

#include <cmath>
#include <string>
#include <unordered_set>

#include "engine/Threads.h"
#include "engine/geometry/ElementTree.h"
#include "engine/mesh/Culprit.h"

namespace mmpde {
namespace {

constexpr int kSheetPasses = 4;
/// Bounds the vote at the hub of a large fan.
constexpr std::size_t kMostVoters = 12;

/// Calls visit(side) for each side at a vertex: twice for an edge between two triangles.
template <class Visit>
void forEachSideAt(const Mesh& mesh, Index vertex, const Visit& visit) {
  for (const Index corner : mesh.fan(vertex)) {
    visit(mesh.dimension == 2 ? corner : corner - corner % 3);
    if (mesh.dimension == 2) visit(previousCorner(corner));
  }
}

class Placer {
 public:
  Placer(const Mesh& mesh, const Features& features, const Mesh& reference,
         const Features& referenceFeatures)
      : mesh_(mesh),
        features_(features),
        reference_(reference),
        referenceFeatures_(referenceFeatures),
        locations_(mesh.vertexCount()) {}

  void findNearest() {
    const ElementTree tree(reference_);
    forEach(mesh_.vertexCount(), [&](Index v) { locations_[v] = tree.nearest(mesh_.points[v]); });
    const auto isStray = [&](Index v) {
      return !(std::sqrt(locations_[v].squaredDistance) <= mesh_.diagonal / 10);
    };
    if (const auto point = findCulprit(mesh_, isStray)) {
      throw InputError("ReferenceSurface is more than a tenth of the mesh's diagonal from " +
                       *point +
                       ". Give a finer mesh of the same surface, or set Surface to Input.");
    }
  }

  /// Where sheets are nearer to each other than the two meshes are, the nearest point is on either.
  void agreeOnSheets() {
    for (int pass = 0; pass < kSheetPasses; ++pass) {
      using Change = std::pair<Index, Location>;
      const auto changes = collect<Change>(mesh_.vertexCount(), [&](auto& found, Index v) {
        const Location voted = vote(v);
        if (voted.element != locations_[v].element) found.emplace_back(v, voted);
      });
      if (changes.empty()) return;
      for (const auto& [vertex, location] : changes) locations_[vertex] = location;
    }
  }

  Place place(Index vertex) const {
    const Location& at = locations_[vertex];
    Place best{pointOf(at), 3 * at.element};
    if (features_.corners[vertex] || (mesh_.dimension == 2 && isOnLine(vertex))) {
      snapToFeature(vertex, snappingReach(vertex), best);
    }
    return best;
  }

 private:
  Vec3 pointOf(const Location& at) const { return interpolate(reference_, reference_.points, at); }
  Vec3 edgeFrom(Index vertex, Index side) const {
    return mesh_.points[otherEnd(mesh_, side, vertex)] - mesh_.points[vertex];
  }

  bool isOnLine(Index vertex) const {
    return features_.lineSides[placeOf(mesh_, features_, vertex).side];
  }
  double rounding() const { return 1e-6 * mesh_.diagonal; }

  double snappingReach(Index vertex) const {
    const Location& at = locations_[vertex];
    // One of the reference's own vertices, as decimation leaves them, is where it belongs.
    for (const Index v : reference_.elements[at.element]) {
      if ((reference_.points[v] - mesh_.points[vertex]).norm() < rounding()) return rounding();
    }
    double shortest = mesh_.diagonal;
    forEachSideAt(mesh_, vertex, [&](Index side) {
      shortest = std::min(shortest, edgeFrom(vertex, side).norm());
    });
    return std::min(shortest / 2, shortest / 8 + 2 * std::sqrt(at.squaredDistance));
  }

  /// The point that most neighbours reach by going towards the vertex on their own sheets.
  Location vote(Index vertex) const {
    const Location& own = locations_[vertex];
    if (own.squaredDistance <= rounding() * rounding()) return own;
    std::array<Location, kMostVoters> ballots;
    std::size_t voters = 0;
    double reach = 0;
    forEachSideAt(mesh_, vertex, [&](Index side) {
      if (voters == kMostVoters) return;
      const Index start = locations_[otherEnd(mesh_, side, vertex)].element;
      ballots[voters++] = descend(reference_, reference_.points, start, mesh_.points[vertex]);
      reach = std::max(reach, edgeFrom(vertex, side).norm() / 4);
    });
    const auto agree = [&](const Location& a, const Location& b) {
      return (pointOf(a) - pointOf(b)).norm() <= rounding();
    };
    for (std::size_t i = 0; i < voters; ++i) {
      const auto alike = [&](const Location& other) { return agree(ballots[i], other); };
      const std::size_t votes = std::count_if(ballots.begin(), ballots.begin() + voters, alike);
      if (2 * votes <= voters) continue;
      return alike(own) || ballots[i].squaredDistance > reach * reach ? own : ballots[i];
    }
    return own;
  }

  /// Calls visit(element) for the elements within `reach` of a vertex that are joined to its own.
  template <class Visit>
  void forEachElementNear(Index vertex, double reach, const Visit& visit) const {
    std::vector<Index> pending{locations_[vertex].element};
    std::unordered_set<Index> seen{pending[0]};
    while (!pending.empty()) {
      const Index element = pending.back();
      pending.pop_back();
      const Location at = nearestOn(reference_, reference_.points, element, mesh_.points[vertex]);
      if (at.squaredDistance > reach * reach) continue;
      visit(element);
      for (const Index v : reference_.elements[element]) {
        for (const Index corner : reference_.fan(v)) {
          if (seen.insert(corner / 3).second) pending.push_back(corner / 3);
        }
      }
    }
  }

  /// Moves `best` to the reference's nearest corner, for a corner, or else to its nearest line.
  void snapToFeature(Index vertex, double reach, Place& best) const {
    const Vec3& x = mesh_.points[vertex];
    const bool wantsLine = mesh_.dimension == 2 && isOnLine(vertex);
    double toLine = reach, toCorner = reach;
    Index corner = kNone;
    forEachElementNear(vertex, reach, [&](Index element) {
      for (Index side = 3 * element; side < 3 * element + 3; ++side) {
        const Index v = reference_.vertexAt(side);
        const double away = (reference_.points[v] - x).norm();
        if (features_.corners[vertex] && referenceFeatures_.corners[v] && away < toCorner) {
          toCorner = away;
          corner = v;
        }
        if (!wantsLine || !referenceFeatures_.lineSides[side]) continue;
        const Vec3 point = nearestOnSide(reference_, side, x);
        if ((point - x).norm() < toLine) {
          toLine = (point - x).norm();
          best = {point, side};
        }
      }
    });
    if (corner != kNone) best = placeOf(reference_, referenceFeatures_, corner);
  }

  const Mesh& mesh_;
  const Features& features_;
  const Mesh& reference_;
  const Features& referenceFeatures_;
  std::vector<Location> locations_;
};

}  // namespace

Vec3 nearestOnSide(const Mesh& mesh, Index side, const Vec3& target) {
  const Vec3& start = mesh.points[mesh.vertexAt(side)];
  const Vec3& end = mesh.points[mesh.vertexAt(nextCorner(side))];
  const double t = (target - start).dot(end - start) / (end - start).squaredNorm();
  return t <= 0 ? start : t >= 1 ? end : Vec3(start + t * (end - start));
}

std::vector<Place> placeOnReference(const Mesh& mesh, const Features& features,
                                    const Mesh& reference, const Features& referenceFeatures) {
  Placer placer(mesh, features, reference, referenceFeatures);
  placer.findNearest();
  placer.agreeOnSheets();
  std::vector<Place> places(mesh.vertexCount());
  forEach(mesh.vertexCount(), [&](Index v) { places[v] = placer.place(v); });
  return places;
}

}  // namespace mmpde
