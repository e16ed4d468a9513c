#include "engine/volume/NetVolume.h"

#include <algorithm>
#include <limits>

#include "engine/Threads.h"
#include "engine/mesh/Nearest.h"

namespace mmpde {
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

double distanceToSide(const Mesh& mesh, Index side, const Vec3& point) {
  const Vec3& start = mesh.points[mesh.vertexAt(side)];
  const Vec3 edge = mesh.points[mesh.vertexAt(nextCorner(side))] - start;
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
        for (const Index side : {corner, previousCorner(corner)}) {
          if (source.opposite[side] >= 0 || distanceToSide(source, side, here) > slack) continue;
          if (const double distance = distanceToSide(source, side, to); distance < left) {
            left = distance;
            best = side;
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

NetVolume::NetVolume(const Mesh& mesh, const std::vector<Site>& sites,
                     const std::vector<Vec3>& points, const Mesh& source)
    : mesh_(mesh), sheets_(Parts::sheets(mesh)), targets_(sheets_.count()) {
  matchSheets(sites, points, source);
  if (mesh.dimension == 2) closeBoundaries(sites, points, source);
}

void NetVolume::matchSheets(const std::vector<Site>& sites, const std::vector<Vec3>& points,
                            const Mesh& source) {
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
    const Index sheet = sheets_.of(*fan.first / 3), under = old.of(sites[vertex].side / 3);
    const auto isOwn = [&](Index corner) { return sheets_.of(corner / 3) == sheet; };
    if (matches(sheet, 6) != kUnknown || !std::all_of(fan.begin(), fan.end(), isOwn)) continue;
    matches.row(sheet) << bounds[under].center().transpose(), planes[under].transpose(),
        volumes(under, 0);
  }
  sheets_.max(matches);

  // How well the two are wound alike, and the edges at which a sheet cannot be.
  const Parts::Table windings = sheets_.sumOver<2>([&](Index element) {
    const Index under = sites[mesh_.elements[element][0]].side / 3;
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

void NetVolume::closeBoundaries(const std::vector<Site>& sites, const std::vector<Vec3>& points,
                                const Mesh& source) {
  std::vector<Vec3> feet(points.size());
  forEach(mesh_.ownedVertices, [&](Index vertex) { feet[vertex] = sites[vertex].foot; });
  mesh_.partition.share(feet);
  const Parts::Table strips = sheets_.sumOver<1>([&](Index element) {
    const Sheet& sheet = targets_[sheets_.of(element)];
    double volume = 0;
    for (Index side = 3 * element; side < 3 * element + 3; ++side) {
      if (mesh_.opposite[side] >= 0) continue;
      const Index from = mesh_.vertexAt(side), to = mesh_.vertexAt(nextCorner(side));
      const Index hint =
          sites[from < mesh_.ownedVertices ? from : mesh_.elements[element][0]].side / 3;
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

}  // namespace mmpde
