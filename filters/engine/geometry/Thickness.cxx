#include "engine/geometry/Thickness.h"

#include <limits>
#include <optional>
#include <queue>
#include <utility>

#include "engine/Threads.h"
#include "engine/geometry/GhostElements.h"
#include "engine/geometry/PairSearch.h"
#include "engine/mesh/Messages.h"

namespace mmpde {

namespace {

constexpr double kNoHit = std::numeric_limits<double>::infinity();
/// The cosine of 25 degrees. Sides at a wider angle form a crease; those of a tube with nine are
/// within it.
constexpr double kParallel = 0.906;
/// A hit within this part of the reach is on a face that was given twice.
constexpr double kCoincident = 1e-5;
/// A ray through an edge hits on both sides of it, whatever the rounding.
constexpr double kEdgeSlack = 1e-9;

struct Ray {
  Vec3 origin;
  Vec3 direction;
  Vec3 winding;  ///< Of the element that it leaves, as a unit vector.
  double reach;
  std::int64_t part;
};

double hitOnTriangle(const Ray& ray, const Simplex& t, const Vec3& normal) {
  const double facing = normal.dot(ray.direction);
  for (int k = 0; k < 3; ++k) {
    const Vec3 edge = t[(k + 1) % 3] - t[k];
    if ((t[k] - ray.origin).cross(edge).dot(ray.direction) / facing < -kEdgeSlack) return kNoHit;
  }
  return normal.dot(t[0] - ray.origin) / facing;
}

double hitOnSegment(const Ray& ray, const Simplex& s, const Vec3& along) {
  const double part = ray.winding.dot(ray.origin - s[0]) / ray.winding.dot(along);
  if (part < -kEdgeSlack || part > 1 + kEdgeSlack) return kNoHit;
  return ray.direction.dot(s[0] + part * along - ray.origin);
}

bool isWoundAlike(const Mesh& mesh) {
  const double faults = maxOver(mesh.elementCount(), 0, [&](Index element) {
    bool isFaulty = false;
    forEachInSheet(mesh, element, [&](Index, bool isAlike) { isFaulty |= !isAlike; });
    return isFaulty;
  });
  return !mesh.partition.any(faults > 0);
}

class ThicknessGauge {
 public:
  ThicknessGauge(const Mesh& mesh, const Parts& parts, const std::vector<Box>& bounds, double reach)
      : mesh_(mesh),
        parts_(parts),
        bounds_(bounds),
        reach_(reach),
        tree_(mesh.dimension, mesh.elements, mesh.points, ownedElements(mesh)) {
    if (!isWoundAlike(mesh)) sheets_.emplace(Parts::sheets(mesh));
    if (mesh.dimension == 1) planes_ = parts.planes();
    volumes_ = parts.sumOver<1>([&](Index element) {
      const Vec3 offset = tree_.simplex(element)[0] - bounds[parts.of(element)].center();
      return Eigen::Matrix<double, 1, 1>(offset.dot(normalTo(element, windingAt(element))));
    });
  }

  /// Its direction is zero if the element has none.
  Ray rayFrom(Index element) const {
    const Index part = parts_.of(element);
    const Vec3 winding = windingAt(element).normalized();
    return {centroidOf(mesh_.dimension, tree_.simplex(element)),
            (volumes_(part, 0) > 0 ? -1 : 1) * normalTo(element, winding), winding,
            reach_ * bounds_[part].diagonal().norm(), parts_.label(part)};
  }

  /// Where sheets pass through each other they come arbitrarily close, which is no thin wall.
  bool isAtCrossing(Index element, double hit) const {
    const auto simplex = [&](int) { return tree_.simplex(element); };
    if (!(hit < boxOf(simplex(0)).diagonal().norm())) return false;
    const Patch patch({mesh_.dimension}, 1, simplex, [&](int) { return tree_.vertices(element); });
    bool crosses = false;
    findIntersections(tree_, patch, {&element, &element + 1},
                      [&](int, Index, Intersection how) { crosses |= how == Intersection::Cross; });
    return crosses;
  }

  /// Among this process's elements.
  double firstHit(const Ray& ray) const {
    if (ray.direction.isZero(0)) return kNoHit;
    double reach = ray.reach;
    // No triangle that shares the ray's main facing is opposite to it, so whole sheets are skipped.
    const int axis = largestAxis(ray.winding);
    const Facing own = sheets_ ? 0 : facingAlong(axis, ray.winding[axis] > 0);
    tree_.forEachOnRay(ray.origin, ray.direction, reach, own, [&](Index element) {
      const Vec3 winding = windingAt(element);
      const double opposition = -winding.dot(ray.winding);
      if (opposition <= 0 ||
          opposition * opposition < kParallel * kParallel * winding.squaredNorm() ||
          parts_.label(parts_.of(element)) != ray.part) {
        return;
      }
      const Simplex simplex = tree_.simplex(element);
      const Vec3 given = windingOf(mesh_.dimension, simplex);
      const double distance = mesh_.dimension == 2 ? hitOnTriangle(ray, simplex, given)
                                                   : hitOnSegment(ray, simplex, given);
      if (distance > kCoincident * ray.reach) reach = std::min(reach, distance);
    });
    return reach < ray.reach ? reach : kNoHit;
  }

  void lowerByOtherRanks(std::vector<double>& distances) const {
    Communicator& communicator = *mesh_.partition.communicator();
    const auto rankBounds = gatherBoxes(communicator, {tree_.boxes()[BoxTree::kRoot].box});
    std::map<int, std::vector<Ray>> rays;
    Partition::Links askers;
    for (Index element = 0; element < mesh_.elementCount(); ++element) {
      if (!mesh_.touchesOwned(element)) continue;
      const Ray ray = rayFrom(element);
      const Vec3 end = ray.origin + std::min(ray.reach, distances[element]) * ray.direction;
      const Box path = Box(ray.origin).extend(end);
      for (int rank = 0; rank < communicator.size(); ++rank) {
        if (rank == communicator.rank() || !overlap(path, rankBounds[rank])) continue;
        rays[rank].push_back(ray);
        askers[rank].push_back(element);
      }
    }
    std::map<int, std::vector<double>> hits;
    for (const auto& asked : deliverLists(communicator, rays)) {
      hits[asked.first] =
          collect<double>(static_cast<Index>(asked.second.size()),
                          [&](auto& to, Index i) { to.push_back(firstHit(asked.second[i])); });
    }
    for (const auto& [rank, answers] : deliverLists(communicator, hits)) {
      for (std::size_t i = 0; i < answers.size(); ++i) {
        double& distance = distances[askers[rank][i]];
        distance = std::min(distance, answers[i]);
      }
    }
  }

 private:
  Vec3 windingAt(Index element) const {
    const Vec3 given = windingOf(mesh_.dimension, tree_.simplex(element));
    return sheets_ && sheets_->sign(element) < 0 ? Vec3(-given) : given;
  }
  Vec3 normalTo(Index element, const Vec3& winding) const {
    return mesh_.dimension == 2 ? winding : winding.cross(planes_[parts_.of(element)]);
  }

  const Mesh& mesh_;
  const Parts& parts_;
  const std::vector<Box>& bounds_;
  double reach_;
  ElementTree tree_;
  std::optional<Parts> sheets_;  ///< Only if the winding needs mending.
  std::vector<Vec3> planes_;
  Parts::Table volumes_;  ///< Of each part. Only the sign matters.
};

}  // namespace

std::vector<double> thicknesses(const Mesh& mesh, const Parts& parts,
                                const std::vector<Box>& bounds, double reach) {
  const ThicknessGauge gauge(mesh, parts, bounds, reach);
  std::vector<double> distances(mesh.elements.size(), kNoHit);
  const auto crossing = collect<Index>(mesh.elementCount(), [&](auto& found, Index element) {
    if (!mesh.touchesOwned(element)) return;
    distances[element] = gauge.firstHit(gauge.rayFrom(element));
    if (gauge.isAtCrossing(element, distances[element])) found.push_back(element);
  });
  if (!mesh.partition.isSerial()) gauge.lowerByOtherRanks(distances);
  Flags isCleared(crossing.empty() ? 0 : mesh.points.size());
  for (const Index element : crossing) {
    for (const Index vertex : mesh.elements[element]) {
      if (std::exchange(isCleared[vertex], 1)) continue;
      for (const Index corner : mesh.fan(vertex)) distances[corner / 3] = kNoHit;
    }
  }
  return distances;
}

namespace {

constexpr double kThicknessesPerSize = 15;

/// A thin place that is itself no larger than the default tolerance is a burr, not a wall.
void forgetSpecks(const Mesh& mesh, const Parts& parts, const std::vector<Box>& bounds,
                  std::vector<double>& depths) {
  constexpr double kSpeck = 0.002;
  const auto count = static_cast<Index>(depths.size());
  const auto speckAt = [&](Index e) { return kSpeck * bounds[parts.of(e)].diagonal().norm(); };
  const auto isThin = [&](Index e) {
    return e < count && depths[e] < kNoHit && depths[e] < speckAt(e);
  };
  Flags isSeen(depths.size()), isVertexSeen(mesh.points.size());
  std::vector<Index> place;
  for (Index seed = 0; seed < count; ++seed) {
    if (isSeen[seed] || !isThin(seed)) continue;
    isSeen[seed] = 1;
    place.assign(1, seed);
    Box box;
    for (std::size_t next = 0; next < place.size(); ++next) {
      for (const Index vertex : mesh.elements[place[next]]) {
        if (std::exchange(isVertexSeen[vertex], 1)) continue;
        box.extend(mesh.points[vertex]);
        for (const Index corner : mesh.fan(vertex)) {
          if (isThin(corner / 3) && !std::exchange(isSeen[corner / 3], 1))
            place.push_back(corner / 3);
        }
      }
    }
    if (box.diagonal().norm() >= speckAt(seed)) continue;
    for (const Index element : place) depths[element] = kNoHit;
  }
}

/// The second least in the fan: one ray alone may have left a sliver or a scan's stray fold.
double thicknessAt(const Mesh& mesh, const std::vector<double>& thicknesses, Index vertex) {
  double least = std::numeric_limits<double>::infinity(), second = least;
  for (const Index corner : mesh.fan(vertex)) {
    second = std::min(second, std::max(least, thicknesses[corner / 3]));
    least = std::min(least, thicknesses[corner / 3]);
  }
  return second;
}

/// Dijkstra's algorithm: lowers sizes until none exceeds a neighbour's by more than their distance
/// allows. `seeds` are the vertices that may be too small for their neighbours.
void limitGrowth(const Mesh& mesh, const std::vector<Index>& seeds, std::vector<double>& sizes) {
  using Entry = std::pair<double, Index>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  const auto spreadFrom = [&](Index vertex) {
    for (const Index corner : mesh.fan(vertex)) {
      for (const Index other : mesh.elements[corner / 3]) {
        if (other >= mesh.ownedVertices || sizes[other] <= sizes[vertex]) continue;
        const double apart = (mesh.points[other] - mesh.points[vertex]).norm();
        const double most = sizes[vertex] + kThicknessesPerSize * apart;
        if (most < sizes[other]) queue.emplace(sizes[other] = most, other);
      }
    }
  };
  for (const Index seed : seeds) spreadFrom(seed);
  while (!queue.empty()) {
    const auto [size, vertex] = queue.top();
    queue.pop();
    if (size == sizes[vertex]) spreadFrom(vertex);
  }
}

}  // namespace

std::vector<double> localSizes(const Mesh& mesh) {
  const Parts parts = Parts::connected(mesh);
  const std::vector<Box> bounds = parts.bounds();
  std::vector<double> depths = thicknesses(mesh, parts, bounds, 1 / kThicknessesPerSize);
  forgetSpecks(mesh, parts, bounds, depths);
  std::vector<double> sizes(mesh.points.size(), std::numeric_limits<double>::infinity());
  std::vector<Index> seeds = collect<Index>(mesh.ownedVertices, [&](auto& thin, Index vertex) {
    const double diagonal = bounds[parts.of(*mesh.fan(vertex).first / 3)].diagonal().norm();
    sizes[vertex] = std::min(diagonal, kThicknessesPerSize * thicknessAt(mesh, depths, vertex));
    if (sizes[vertex] < diagonal) thin.push_back(vertex);
  });
  do {
    limitGrowth(mesh, seeds, sizes);
    const std::vector<double> copies(sizes.begin() + mesh.ownedVertices, sizes.end());
    mesh.partition.share(sizes);
    seeds.clear();
    for (Index vertex = mesh.ownedVertices; vertex < mesh.vertexCount(); ++vertex) {
      if (sizes[vertex] < copies[vertex - mesh.ownedVertices]) seeds.push_back(vertex);
    }
  } while (mesh.partition.any(!seeds.empty()));
  return sizes;
}

}  // namespace mmpde
