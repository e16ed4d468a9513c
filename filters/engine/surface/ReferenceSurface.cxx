#include <cmath>
#include <string>
#include <unordered_set>
#include <vector>

#include "engine/Threads.h"
#include "engine/geometry/ElementTree.h"
#include "engine/mesh/Culprit.h"
#include "engine/mesh/Walk.h"
#include "engine/surface/Surface.h"

namespace mmpde {

/// Where on the reference each vertex of the mesh starts: on the sheet that its neighbours are on,
/// and on the reference's own line or corner if it is on one of the mesh's and that is near.
/// Throws InputError if a vertex is more than a tenth of the diagonal from the reference.
std::vector<MeshPoint> placeOnReference(const Mesh& mesh, const Features& features,
                                        const Mesh& reference, const Features& referenceFeatures);

/// The point of a side that is nearest to `target`.
Vec3 nearestOnHalfEdge(const Mesh& mesh, Index halfEdge, const Vec3& target);

namespace {

constexpr int kSheetPasses = 4;
/// Bounds the vote at the hub of a large fan.
constexpr std::size_t kMostVoters = 12;

/// Calls visit(side) for each half-edge at a vertex: twice for an edge between two triangles.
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
      using Change = std::pair<Index, Barycentric>;
      const auto changes = collect<Change>(mesh_.vertexCount(), [&](auto& found, Index v) {
        const Barycentric voted = vote(v);
        if (voted.element != locations_[v].element) found.emplace_back(v, voted);
      });
      if (changes.empty()) return;
      for (const auto& [vertex, location] : changes) locations_[vertex] = location;
    }
  }

  MeshPoint place(Index vertex) const {
    const Barycentric& at = locations_[vertex];
    MeshPoint best{pointOf(at), 3 * at.element};
    if (features_.corners[vertex] || (mesh_.dimension == 2 && isOnLine(vertex))) {
      snapToFeature(vertex, snappingReach(vertex), best);
    }
    return best;
  }

 private:
  Vec3 pointOf(const Barycentric& at) const {
    return interpolate(reference_, reference_.points, at);
  }
  Vec3 edgeFrom(Index vertex, Index halfEdge) const {
    return mesh_.points[otherEnd(mesh_, halfEdge, vertex)] - mesh_.points[vertex];
  }

  bool isOnLine(Index vertex) const {
    return features_.featureEdges[meshPointOf(mesh_, features_, vertex).halfEdge];
  }
  double rounding() const { return 1e-6 * mesh_.diagonal; }

  double snappingReach(Index vertex) const {
    const Barycentric& at = locations_[vertex];
    // One of the reference's own vertices, as decimation leaves them, is where it belongs.
    for (const Index v : reference_.elements[at.element]) {
      if ((reference_.points[v] - mesh_.points[vertex]).norm() < rounding()) return rounding();
    }
    double shortest = mesh_.diagonal;
    forEachSideAt(mesh_, vertex, [&](Index halfEdge) {
      shortest = std::min(shortest, edgeFrom(vertex, halfEdge).norm());
    });
    return std::min(shortest / 2, shortest / 8 + 2 * std::sqrt(at.squaredDistance));
  }

  /// The point that most neighbours reach by going towards the vertex on their own sheets.
  Barycentric vote(Index vertex) const {
    const Barycentric& own = locations_[vertex];
    if (own.squaredDistance <= rounding() * rounding()) return own;
    std::array<Barycentric, kMostVoters> ballots;
    std::size_t voters = 0;
    double reach = 0;
    forEachSideAt(mesh_, vertex, [&](Index halfEdge) {
      if (voters == kMostVoters) return;
      const Index start = locations_[otherEnd(mesh_, halfEdge, vertex)].element;
      ballots[voters++] = descend(reference_, reference_.points, start, mesh_.points[vertex]);
      reach = std::max(reach, edgeFrom(vertex, halfEdge).norm() / 4);
    });
    const auto agree = [&](const Barycentric& a, const Barycentric& b) {
      return (pointOf(a) - pointOf(b)).norm() <= rounding();
    };
    for (std::size_t i = 0; i < voters; ++i) {
      const auto alike = [&](const Barycentric& other) { return agree(ballots[i], other); };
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
      const Barycentric at =
          nearestOn(reference_, reference_.points, element, mesh_.points[vertex]);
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
  void snapToFeature(Index vertex, double reach, MeshPoint& best) const {
    const Vec3& x = mesh_.points[vertex];
    const bool wantsLine = mesh_.dimension == 2 && isOnLine(vertex);
    double toLine = reach, toCorner = reach;
    Index corner = kNone;
    forEachElementNear(vertex, reach, [&](Index element) {
      for (Index halfEdge = 3 * element; halfEdge < 3 * element + 3; ++halfEdge) {
        const Index v = reference_.vertexAt(halfEdge);
        const double away = (reference_.points[v] - x).norm();
        if (features_.corners[vertex] && referenceFeatures_.corners[v] && away < toCorner) {
          toCorner = away;
          corner = v;
        }
        if (!wantsLine || !referenceFeatures_.featureEdges[halfEdge]) continue;
        const Vec3 point = nearestOnHalfEdge(reference_, halfEdge, x);
        if ((point - x).norm() < toLine) {
          toLine = (point - x).norm();
          best = {point, halfEdge};
        }
      }
    });
    if (corner != kNone) best = meshPointOf(reference_, referenceFeatures_, corner);
  }

  const Mesh& mesh_;
  const Features& features_;
  const Mesh& reference_;
  const Features& referenceFeatures_;
  std::vector<Barycentric> locations_;
};

}  // namespace

Vec3 nearestOnHalfEdge(const Mesh& mesh, Index halfEdge, const Vec3& target) {
  const Vec3& start = mesh.points[mesh.vertexAt(halfEdge)];
  const Vec3& end = mesh.points[mesh.vertexAt(nextCorner(halfEdge))];
  const double t = (target - start).dot(end - start) / (end - start).squaredNorm();
  return t <= 0 ? start : t >= 1 ? end : Vec3(start + t * (end - start));
}

std::vector<MeshPoint> placeOnReference(const Mesh& mesh, const Features& features,
                                        const Mesh& reference, const Features& referenceFeatures) {
  Placer placer(mesh, features, reference, referenceFeatures);
  placer.findNearest();
  placer.agreeOnSheets();
  std::vector<MeshPoint> places(mesh.vertexCount());
  forEach(mesh.vertexCount(), [&](Index v) { places[v] = placer.place(v); });
  return places;
}

namespace {

/// A vertex walks on the finer mesh, and its foot follows on the input.
class ReferenceSurface final : public Surface {
 public:
  ReferenceSurface(const Mesh& mesh, const Features& features, const Mesh& reference,
                   const Features& referenceFeatures)
      : Surface(mesh, features),
        reference_(reference),
        starts_(placeOnReference(mesh, features, reference, referenceFeatures)),
        rails_(referenceFeatures) {
    forEach(reference.vertexCount(), [&](Index v) {
      if (rails_.corners[v] && lineGoesThrough(v)) rails_.corners[v] = false;
    });
    fences_.featureEdges.resize(rails_.featureEdges.size());
    for (Index v = 0; v < mesh.vertexCount() && mesh.dimension == 2; ++v) {
      const bool onFeature = features.featureEdges[meshPointOf(mesh, features, v).halfEdge];
      if (onFeature && !features.corners[v] && isOnRail(starts_[v])) fence(starts_[v].halfEdge);
    }
  }

  SurfacePoint attach(Index vertex) const override {
    const MeshPoint foot = meshPointOf(mesh_, features_, vertex);
    return surfacePointAt(starts_[vertex], foot);
  }

  Vec3 normal(const SurfacePoint& /*surfacePoint*/, const Vec3& estimate) const override {
    return estimate;
  }
  Vec3 tangent(const SurfacePoint& /*surfacePoint*/, const Vec3& estimate) const override {
    return estimate;
  }

  SurfacePoint cross(const SurfacePoint& from, const Vec3& step,
                     const Vec3& normal) const override {
    const MeshPoint place =
        walkAcross(reference_, fences_, {from.position, from.referenceHalfEdge}, step, normal);
    const Vec3 lag = place.point - from.foot, flatLag = lag - lag.dot(normal) * normal;
    return surfacePointAt(
        place, walkAcross(mesh_, features_, {from.foot, from.halfEdge}, flatLag, normal));
  }

  SurfacePoint slide(const SurfacePoint& from, const Vec3& step) const override {
    const MeshPoint start{from.position, from.referenceHalfEdge},
        startFoot{from.foot, from.halfEdge};
    if (isOnRail(start)) {
      const MeshPoint place = walkAlong(reference_, rails_, start, step);
      const Vec3 way = (place.point - start.point).normalized();
      const Vec3 lag = (place.point - from.foot).dot(way) * way;
      return surfacePointAt(place, walkAlong(mesh_, features_, startFoot, lag));
    }
    // The reference has no such line, so the input's own is projected.
    const MeshPoint foot = walkAlong(mesh_, features_, startFoot, step);
    const auto& points = reference_.points;
    const Barycentric below =
        searchAround(reference_, points,
                     descend(reference_, points, start.halfEdge / 3, foot.point), foot.point);
    return surfacePointAt({interpolate(reference_, points, below), 3 * below.element}, foot);
  }

  SurfacePoint turned(SurfacePoint surfacePoint, Index halfEdge, const Vec3& direction,
                      bool alongLine) const override {
    const MeshPoint place{surfacePoint.position, surfacePoint.referenceHalfEdge};
    const auto any = [](Index) { return true; };
    surfacePoint.halfEdge = halfEdge;
    surfacePoint.referenceHalfEdge =
        alongLine ? featureEdgeTowards(reference_, rails_.featureEdges, place, direction, any)
                  : 3 * elementTowards(reference_, place, direction, any);
    return surfacePoint;
  }

  Background background() const override { return Background::Reference; }
  const Mesh& backgroundMesh() const override { return reference_; }

 private:
  static SurfacePoint surfacePointAt(const MeshPoint& place, const MeshPoint& foot) {
    return {place.point, foot.point, foot.halfEdge, place.halfEdge};
  }

  bool isOnRail(const MeshPoint& place) const {
    if (!rails_.featureEdges[place.halfEdge]) return false;
    const Vec3 off = nearestOnHalfEdge(reference_, place.halfEdge, place.point) - place.point;
    return off.norm() <= 1e-9 * reference_.diagonal + 1e-14 * place.point.norm();
  }

  /// Whether exactly two edges of lines meet at a vertex of the reference.
  bool lineGoesThrough(Index vertex) const {
    if (reference_.dimension == 1) return reference_.fan(vertex).size() == 2;
    std::vector<Index> ends;
    for (const Index corner : reference_.fan(vertex)) {
      for (const Index halfEdge : {corner, previousCorner(corner)}) {
        if (rails_.featureEdges[halfEdge]) ends.push_back(otherEnd(reference_, halfEdge, vertex));
      }
    }
    std::sort(ends.begin(), ends.end());
    return std::unique(ends.begin(), ends.end()) - ends.begin() == 2;
  }

  /// Closes the line of `first` to free vertices, as far as it goes both ways.
  void fence(Index first) {
    const auto close = [&](Index halfEdge) {
      fences_.featureEdges[halfEdge] = true;
      if (reference_.opposite[halfEdge] >= 0)
        fences_.featureEdges[reference_.opposite[halfEdge]] = true;
    };
    close(first);
    for (Index vertex : {reference_.vertexAt(first), reference_.vertexAt(nextCorner(first))}) {
      for (Index halfEdge = first; !rails_.corners[vertex];
           vertex = otherEnd(reference_, halfEdge, vertex)) {
        halfEdge = nextFeatureEdge(reference_, rails_.featureEdges, halfEdge, vertex);
        if (halfEdge == kNone || fences_.featureEdges[halfEdge]) break;
        close(halfEdge);
      }
    }
  }

  const Mesh& reference_;
  std::vector<MeshPoint> starts_;
  /// The reference's lines, for sliding vertices. A mere turn in one is detail that they may pass.
  Features rails_;
  /// Those of the lines that the mesh has too. The others are detail that free vertices may cross.
  Features fences_;
};

}  // namespace

std::unique_ptr<Surface> makeReferenceSurface(const Mesh& mesh, const Features& features,
                                              const Mesh& reference,
                                              const Features& referenceFeatures) {
  if (reference.dimension != mesh.dimension || reference.elements.empty()) {
    const std::string kind = mesh.dimension == 2 ? "surface" : "curve";
    throw InputError("The input is a " + kind +
                     ", but ReferenceSurface is not. Give a finer mesh of the same " + kind +
                     ", or set Surface to Input.");
  }
  return std::make_unique<ReferenceSurface>(mesh, features, reference, referenceFeatures);
}

}  // namespace mmpde
