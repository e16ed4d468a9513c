#include "engine/flow/KeepVolume.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <limits>

#include "engine/Threads.h"
#include "engine/flow/Tangents.h"
#include "engine/geometry/Parts.h"
#include "engine/mesh/Nearest.h"
#include "engine/surface/Surface.h"

namespace mmpde {

/// The signed volume between each sheet of a moving mesh and the source, exactly, by the divergence
/// theorem. Strips between the two boundaries close the space. For a plane curve it is an area.
/// It holds while the boundary stays where it was. Making it and missing() are collective.
class NetVolume {
 public:
  /// `surfacePoints` are those of the tracked vertices.
  NetVolume(const Mesh& mesh, const std::vector<SurfacePoint>& surfacePoints,
            const std::vector<Vec3>& points, const Mesh& source);

  const Parts& sheets() const { return sheets_; }

  /// An element's normal, as long as the element is large, to the side where its sheet gains
  /// volume. Zero on a curve that is in no plane.
  Vec3 outward(const std::vector<Vec3>& points, Index element) const;

  /// For each sheet, the volume that it must gain. Zero for a one-sided sheet.
  Eigen::VectorXd missing(const std::vector<Vec3>& points) const;

 private:
  struct Sheet {
    Vec3 origin = Vec3::Zero();
    Vec3 plane = Vec3::Zero();
    double wanted = 0;  ///< The volume of the cone from the origin.
    bool isMeasured = false;
  };

  void matchSheets(const std::vector<SurfacePoint>& surfacePoints, const std::vector<Vec3>& points,
                   const Mesh& source);
  void closeBoundaries(const std::vector<SurfacePoint>& surfacePoints,
                       const std::vector<Vec3>& points, const Mesh& source);

  const Mesh& mesh_;
  Parts sheets_;
  std::vector<Sheet> targets_;
};

/// For each vertex, the move that puts the elements around it on the source on average, and so
/// gives back the volume that was lost there. A vertex on a crease moves so as to suit both faces.
/// It is zero for held and boundary vertices, and on flat faces. Collective.
std::vector<Vec3> offsetsToSource(const Problem& problem, const Tangents& tangents,
                                  const State& state, const NetVolume& volume);

namespace {

using OneValue = Eigen::Matrix<double, 1, 1>;

/// A point within this part of a path's span from a side is on it.
constexpr double kOnSide = 1e-7;

Vec3 sizeNormal(int dimension, const Simplex& simplex, const Vec3& plane) {
  return dimension == 2 ? Vec3(normalOf(simplex) / 2) : (simplex[1] - simplex[0]).cross(plane);
}

double coneVolume(int dimension, const Simplex& simplex, const Vec3& origin, const Vec3& plane) {
  return (simplex[0] - origin).dot(sizeNormal(dimension, simplex, plane)) / (dimension + 1);
}

double distanceToSide(const Mesh& mesh, Index halfEdge, const Vec3& point) {
  const Vec3& start = mesh.points[mesh.vertexAt(halfEdge)];
  const Vec3 edge = mesh.points[mesh.vertexAt(nextCorner(halfEdge))] - start;
  const double along = std::clamp(edge.dot(point - start) / edge.squaredNorm(), 0.0, 1.0);
  return (start + along * edge - point).norm();
}

/// The way along the source's boundary from one of its points, in `element`, to another.
std::vector<Vec3> boundaryPath(const Mesh& source, Index element, const Vec3& from,
                               const Vec3& to) {
  const double slack = kOnSide * (to - from).norm();
  std::vector<Vec3> path{from};
  std::vector<Index> near(source.elements[element].begin(), source.elements[element].end());
  for (;;) {
    const Vec3 here = path.back();
    Index best = kNone;
    double left = (to - here).norm() - slack;
    for (const Index vertex : near) {
      for (const Index corner : source.fan(vertex)) {
        for (const Index halfEdge : {corner, previousCorner(corner)}) {
          if (source.opposite[halfEdge] >= 0 || distanceToSide(source, halfEdge, here) > slack)
            continue;
          if (const double distance = distanceToSide(source, halfEdge, to); distance < left) {
            left = distance;
            best = halfEdge;
          }
        }
      }
    }
    if (best == kNone || left <= slack) break;
    const Index start = source.vertexAt(best), end = source.vertexAt(nextCorner(best));
    const bool isForward = (source.points[end] - source.points[start]).dot(to - here) > 0;
    near = {isForward ? end : start};
    if (!((to - source.points[near[0]]).norm() < (to - here).norm())) break;
    path.push_back(source.points[near[0]]);
  }
  path.push_back(to);
  return path;
}

}  // namespace

NetVolume::NetVolume(const Mesh& mesh, const std::vector<SurfacePoint>& surfacePoints,
                     const std::vector<Vec3>& points, const Mesh& source)
    : mesh_(mesh), sheets_(Parts::sheets(mesh)), targets_(sheets_.count()) {
  matchSheets(surfacePoints, points, source);
  if (mesh.dimension == 2) closeBoundaries(surfacePoints, points, source);
}

void NetVolume::matchSheets(const std::vector<SurfacePoint>& surfacePoints,
                            const std::vector<Vec3>& points, const Mesh& source) {
  const int dimension = mesh_.dimension;
  const Parts old = Parts::sheets(source);
  const std::vector<Box> bounds = old.bounds();
  const auto planes = dimension == 1 ? old.planes() : std::vector<Vec3>(old.count(), Vec3::Zero());
  const Parts::Table volumes = old.sumOver<1>([&](Index element) {
    const Index sheet = old.of(element);
    const Simplex simplex = simplexOf(source.points, source.elements[element]);
    return OneValue(old.sign(element) *
                    coneVolume(dimension, simplex, bounds[sheet].center(), planes[sheet]));
  });

  // Only a vertex inside a sheet tells which of the source's that is.
  constexpr double kUnknown = std::numeric_limits<double>::lowest();
  Parts::Table matches = Parts::Table::Constant(sheets_.count(), 7, kUnknown);
  for (Index vertex = 0; vertex < mesh_.ownedVertices; ++vertex) {
    const IndexRange fan = mesh_.fan(vertex);
    const Index sheet = sheets_.of(*fan.first / 3),
                under = old.of(surfacePoints[vertex].halfEdge / 3);
    const auto isOwn = [&](Index corner) { return sheets_.of(corner / 3) == sheet; };
    if (matches(sheet, 6) != kUnknown || !std::all_of(fan.begin(), fan.end(), isOwn)) continue;
    matches.row(sheet) << bounds[under].center().transpose(), planes[under].transpose(),
        volumes(under, 0);
  }
  sheets_.max(matches);

  // How well the two are wound alike, and the edges at which a sheet cannot be.
  const Parts::Table windings = sheets_.sumOver<2>([&](Index element) {
    const Index under = surfacePoints[mesh_.elements[element][0]].halfEdge / 3;
    const Vec3 is = windingOf(dimension, simplexOf(points, mesh_.elements[element]));
    const Vec3 was = windingOf(dimension, simplexOf(source.points, source.elements[under]));
    Eigen::Vector2d terms(sheets_.sign(element) * old.sign(under) * is.dot(was.normalized()), 0);
    forEachInSheet(mesh_, element, [&](Index other, bool isWoundAlike) {
      terms[1] += (sheets_.sign(element) == sheets_.sign(other)) == isWoundAlike ? 0 : 1;
    });
    return terms;
  });
  for (Index sheet = 0; sheet < sheets_.count(); ++sheet) {
    if (matches(sheet, 6) == kUnknown) continue;
    targets_[sheet] = {Vec3(&matches(sheet, 0)), Vec3(&matches(sheet, 3)),
                       (windings(sheet, 0) < 0 ? -1 : 1) * matches(sheet, 6),
                       windings(sheet, 1) == 0};
  }
}

void NetVolume::closeBoundaries(const std::vector<SurfacePoint>& surfacePoints,
                                const std::vector<Vec3>& points, const Mesh& source) {
  std::vector<Vec3> feet(points.size());
  forEach(mesh_.ownedVertices, [&](Index vertex) { feet[vertex] = surfacePoints[vertex].foot; });
  mesh_.partition.share(feet);
  const Parts::Table strips = sheets_.sumOver<1>([&](Index element) {
    const Sheet& sheet = targets_[sheets_.of(element)];
    double volume = 0;
    for (Index halfEdge = 3 * element; halfEdge < 3 * element + 3; ++halfEdge) {
      if (mesh_.opposite[halfEdge] >= 0) continue;
      const Index from = mesh_.vertexAt(halfEdge), to = mesh_.vertexAt(nextCorner(halfEdge));
      const Index hint =
          surfacePoints[from < mesh_.ownedVertices ? from : mesh_.elements[element][0]].halfEdge /
          3;
      const Index under = descend(source, source.points, hint, feet[from]).element;
      std::vector<Vec3> path = boundaryPath(source, under, feet[from], feet[to]);
      path.push_back(points[to]);
      for (std::size_t i = 1; i < path.size(); ++i) {
        volume += coneVolume(2, {points[from], path[i - 1], path[i]}, sheet.origin, sheet.plane);
      }
    }
    return OneValue(sheets_.sign(element) * volume);
  });
  for (Index sheet = 0; sheet < sheets_.count(); ++sheet)
    targets_[sheet].wanted -= strips(sheet, 0);
}

Vec3 NetVolume::outward(const std::vector<Vec3>& points, Index element) const {
  const Simplex simplex = simplexOf(points, mesh_.elements[element]);
  return sheets_.sign(element) *
         sizeNormal(mesh_.dimension, simplex, targets_[sheets_.of(element)].plane);
}

Eigen::VectorXd NetVolume::missing(const std::vector<Vec3>& points) const {
  Eigen::VectorXd volumes = sheets_.sumOver<1>([&](Index element) {
    const Vec3 offset = points[mesh_.elements[element][0]] - targets_[sheets_.of(element)].origin;
    return OneValue(offset.dot(outward(points, element)) / (mesh_.dimension + 1));
  });
  for (Index sheet = 0; sheet < sheets_.count(); ++sheet) {
    volumes[sheet] = targets_[sheet].isMeasured ? targets_[sheet].wanted - volumes[sheet] : 0;
  }
  return volumes;
}

namespace {

/// A smaller gap, over the diagonal, is rounding.
constexpr double kNoGap = 1e-12;
/// Normals that differ by less than this, in their second moments, belong to one face.
constexpr double kSecondFace = 0.03;

/// How far the source is beyond an element, at the Gauss point that is nearest to a corner.
double gapNear(const Problem& problem, const State& state, Index corner, const Vec3& normal) {
  const Mesh &mesh = problem.mesh, &source = problem.surface.source();
  const Index vertex = mesh.vertexAt(corner);
  const Vec3 centroid =
      centroidOf(mesh.dimension, simplexOf(state.points, mesh.elements[corner / 3]));
  const double towardsCorner = mesh.dimension == 2 ? 0.5 : 1 / std::sqrt(3.0);
  const Vec3 point = centroid + towardsCorner * (state.points[vertex] - centroid);
  const Barycentric nearest =
      descend(source, source.points, state.surfacePoints[vertex].halfEdge / 3, point);
  const double gap = normal.dot(interpolate(source, source.points, nearest) - point);
  return std::abs(gap) > kNoGap * source.diagonal ? gap : 0;
}

bool isOnBoundary(const Mesh& mesh, Index vertex) {
  const IndexRange fan = mesh.fan(vertex);
  if (mesh.dimension == 1) return fan.size() != 2;
  return std::any_of(fan.begin(), fan.end(), [&](Index corner) {
    return mesh.opposite[corner] < 0 || mesh.opposite[previousCorner(corner)] < 0;
  });
}

}  // namespace

std::vector<Vec3> offsetsToSource(const Problem& problem, const Tangents& tangents,
                                  const State& state, const NetVolume& volume) {
  const Mesh& mesh = problem.mesh;
  std::vector<Vec3> offsets(mesh.points.size(), Vec3::Zero());
  forEach(mesh.ownedVertices, [&](Index vertex) {
    const VertexKind kind = tangents.kinds()[vertex];
    if (kind == VertexKind::Held || isOnBoundary(mesh, vertex)) return;
    // Least squares on the gaps, within the normals' main directions.
    Tensor moments = Tensor::Zero();
    Vec3 pull = Vec3::Zero(), flatFace = Vec3::Zero();
    for (const Index corner : mesh.fan(vertex)) {
      const Vec3 outward = volume.outward(state.points, corner / 3), normal = outward.normalized();
      moments += outward * normal.transpose();
      const double gap = gapNear(problem, state, corner, normal);
      pull += gap * outward;
      if (gap == 0) flatFace = normal;
    }
    if (pull.isZero(0)) return;
    Eigen::SelfAdjointEigenSolver<Tensor> solver;
    const Vec3& weights = solver.computeDirect(moments).eigenvalues();
    const bool isOnCrease = kind == VertexKind::Sliding && weights[1] > kSecondFace * weights[2];
    for (int k = isOnCrease ? 1 : 2; k < 3; ++k) {
      const Vec3 direction = solver.eigenvectors().col(k);
      offsets[vertex] += direction * (direction.dot(pull) / weights[k]);
    }
    if (isOnCrease) offsets[vertex] -= flatFace.dot(offsets[vertex]) * flatFace;
  });
  mesh.partition.share(offsets);
  return offsets;
}

namespace {

/// The volume is nearly linear in so small a move, and each Newton step gains two digits or more.
constexpr int kNewtonSteps = 3;
/// Each round that the guards refuse a vertex halves its move. It gives up after this many.
constexpr std::uint8_t kMostRefusals = 3;
constexpr int kMostVolumeRounds = 12;
constexpr double kVolumeLeft = 0.01;

/// Each vertex makes a multiple of its offset. Those of a sheet that gain volume grow by as much as
/// those that lose some shrink, until the sheet's balance is exact.
class VolumeKeeper {
 public:
  VolumeKeeper(const Problem& problem, const Tangents& tangents, LineSearch& lineSearch)
      : mesh_(problem.mesh),
        lineSearch_(lineSearch),
        start_(lineSearch.state().points),
        volume_(mesh_, lineSearch.state().surfacePoints, start_, problem.surface.source()),
        offsets_(offsetsToSource(problem, tangents, lineSearch.state(), volume_)),
        gains_(mesh_.ownedVertices),
        wanted_(start_.size(), 1),
        reached_(start_.size()),
        refusals_(start_.size()) {
    forEach(mesh_.ownedVertices, [&](Index vertex) {
      for (const Index corner : mesh_.fan(vertex)) {
        gains_[vertex] += offsets_[vertex].dot(volume_.outward(start_, corner / 3));
      }
      gains_[vertex] /= mesh_.cornersPerElement();
    });
  }

  bool run() {
    const Eigen::VectorXd change = leverage().cwiseMax(volume_.missing(start_).cwiseAbs());
    for (int round = 0; round < kMostVolumeRounds; ++round) {
      balance();
      if (tryWanted()) break;
    }
    const Eigen::VectorXd left = volume_.missing(lineSearch_.state().points).cwiseAbs();
    const std::vector<Box> bounds = volume_.sheets().bounds();
    bool fellShort = false;
    for (Index sheet = 0; sheet < left.size(); ++sheet) {
      const double rounding = 1e-9 * std::pow(bounds[sheet].diagonal().norm(), mesh_.dimension + 1);
      fellShort |= left[sheet] > kVolumeLeft * change[sheet] + rounding;
    }
    return !mesh_.partition.any(fellShort);
  }

 private:
  Index sheetOf(Index vertex) const { return volume_.sheets().of(*mesh_.fan(vertex).first / 3); }
  Vec3 wantedPoint(Index vertex) const {
    return start_[vertex] + wanted_[vertex] * offsets_[vertex];
  }

  /// For each sheet, the volume that the offsets which are still free to change displace.
  Eigen::VectorXd leverage() const {
    Parts::Table sums = Parts::Table::Zero(volume_.sheets().count(), 1);
    for (Index vertex = 0; vertex < mesh_.ownedVertices; ++vertex) {
      if (refusals_[vertex] == 0) sums(sheetOf(vertex), 0) += std::abs(gains_[vertex]);
    }
    volume_.sheets().sum(sums);
    return sums;
  }

  void balance() {
    const Eigen::VectorXd slopes = leverage();
    std::vector<Vec3> points(start_.size());
    mesh_.partition.share(wanted_);
    for (int step = 0; step < kNewtonSteps; ++step) {
      forEach(mesh_.vertexCount(), [&](Index vertex) { points[vertex] = wantedPoint(vertex); });
      const Eigen::VectorXd missing = volume_.missing(points);
      forEach(mesh_.ownedVertices, [&](Index vertex) {
        if (refusals_[vertex] > 0 || gains_[vertex] == 0) return;
        const double change = missing[sheetOf(vertex)] / slopes[sheetOf(vertex)];
        wanted_[vertex] += gains_[vertex] > 0 ? change : -change;
      });
      mesh_.partition.share(wanted_);
    }
  }

  /// Returns whether the guards allowed every move.
  bool tryWanted() {
    std::vector<float> parts(start_.size());
    const auto isAway = [&](Index vertex) {
      return wanted_[vertex] != reached_[vertex] && !offsets_[vertex].isZero(0);
    };
    forEach(mesh_.ownedVertices, [&](Index vertex) { parts[vertex] = isAway(vertex) ? 1 : 0; });
    mesh_.partition.share(parts);
    const auto place = [&](Index vertex, float) {
      SurfacePoint surfacePoint = lineSearch_.state().surfacePoints[vertex];
      surfacePoint.position = wantedPoint(vertex);
      return surfacePoint;
    };
    lineSearch_.tryPlaces(place, parts, Purpose::Flow);
    lineSearch_.accept();
    const double refused = sumOver(mesh_.ownedVertices, [&](Index vertex) {
      if (parts[vertex] > 0) reached_[vertex] = wanted_[vertex];
      if (!isAway(vertex)) return 0;
      const bool givesUp = ++refusals_[vertex] >= kMostRefusals;
      wanted_[vertex] = givesUp ? reached_[vertex] : (wanted_[vertex] + reached_[vertex]) / 2;
      return 1;
    });
    return !mesh_.partition.any(refused > 0);
  }

  const Mesh& mesh_;
  LineSearch& lineSearch_;
  std::vector<Vec3> start_;
  NetVolume volume_;
  std::vector<Vec3> offsets_;
  std::vector<double> gains_;  ///< The volume that each owned vertex's whole offset adds.
  /// Multiples of the offsets.
  std::vector<double> wanted_;
  std::vector<double> reached_;
  Flags refusals_;
};

}  // namespace

bool keepVolume(const Problem& problem, const Tangents& tangents, LineSearch& lineSearch) {
  return VolumeKeeper(problem, tangents, lineSearch).run();
}

}  // namespace mmpde
