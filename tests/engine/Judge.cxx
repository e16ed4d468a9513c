#include "Judge.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <optional>

namespace mmpde::test {
namespace {

using Corners = std::array<Vec3, 3>;

struct BoxedElement {
  Corners corners;
  Eigen::AlignedBox3d box;
};

std::vector<BoxedElement> boxedElements(const Mesh& mesh) {
  std::vector<BoxedElement> boxed;
  for (const auto& v : mesh.elements) {
    const Corners corners{mesh.points[v[0]], mesh.points[v[1]], mesh.points[v[2]]};
    boxed.push_back(
        {corners, Eigen::AlignedBox3d(corners[0]).extend(corners[1]).extend(corners[2])});
  }
  return boxed;
}

double distanceToSegment(const Vec3& point, const Vec3& a, const Vec3& b) {
  const double part = a == b ? 0 : (point - a).dot(b - a) / (b - a).squaredNorm();
  return (a + std::clamp(part, 0.0, 1.0) * (b - a) - point).norm();
}

std::optional<Vec3> pierces(const Vec3& from, const Vec3& to, const Corners& c, double margin) {
  const Vec3 normal = (c[1] - c[0]).cross(c[2] - c[0]).normalized();
  const double start = normal.dot(from - c[0]), end = normal.dot(to - c[0]);
  if (std::min(start, end) > -margin || std::max(start, end) < margin) return {};
  const Vec3 point = from + start / (start - end) * (to - from);
  for (int k = 0; k < 3; ++k) {
    if (normal.cross(c[(k + 1) % 3] - c[k]).normalized().dot(point - c[k]) < margin) return {};
  }
  return point;
}

double longestEdgeOf(const Corners& c) {
  return std::max({(c[1] - c[0]).norm(), (c[2] - c[1]).norm(), (c[0] - c[2]).norm()});
}

using VertexPair = std::pair<Index, Index>;

Index connectedParts(const std::vector<VertexPair>& edges) {
  std::map<Index, Index> parent;
  const auto rootOf = [&](Index v) {
    for (parent.emplace(v, v); parent[v] != v;) v = parent[v] = parent[parent[v]];
    return v;
  };
  for (const auto& [a, b] : edges) {
    const Index root = rootOf(a);
    parent[rootOf(b)] = root;
  }
  const auto isRoot = [](const auto& link) { return link.first == link.second; };
  return static_cast<Index>(std::count_if(parent.begin(), parent.end(), isRoot));
}

}  // namespace

double distanceToElement(const Vec3& point, const Corners& c) {
  double least = HUGE_VAL;
  const Vec3 normal = (c[1] - c[0]).cross(c[2] - c[0]);
  Vec3 weights;
  for (int k = 0; k < 3; ++k) {
    least = std::min(least, distanceToSegment(point, c[k], c[(k + 1) % 3]));
    weights[(k + 2) % 3] = normal.dot((c[(k + 1) % 3] - c[k]).cross(point - c[k]));
  }
  if (!(weights.minCoeff() > 0)) return least;
  // A point of the triangle, however noisy a sliver's normal is.
  weights /= weights.sum();
  const Vec3 foot = c[0] + weights[1] * (c[1] - c[0]) + weights[2] * (c[2] - c[0]);
  return std::min(least, (foot - point).norm());
}

double farthestSample(const Mesh& from, const Mesh& to) {
  constexpr int kCuts = 8;
  const std::vector<BoxedElement> targets = boxedElements(to);
  const auto count = static_cast<int>(targets.size());
  double most = 1e-12 * from.diagonal;
  int last = 0;
  // Tries elements outwards from the last one found, until one shows that the sample is no record.
  const auto consider = [&](const Vec3& sample) {
    double least = HUGE_VAL;
    for (int i = 0, start = last; i < count && least > most; ++i) {
      const int at = (start + count + (i % 2 == 0 ? i / 2 : -(i + 1) / 2)) % count;
      if (targets[at].box.squaredExteriorDistance(sample) >= least * least) continue;
      const double distance = distanceToElement(sample, targets[at].corners);
      if (distance < least) std::tie(least, last) = std::pair(distance, at);
    }
    most = std::max(most, least);
  };
  for (const auto& [c, box] : boxedElements(from)) {
    for (int i = 0; i <= kCuts; ++i) {
      for (int j = 0; i + j <= kCuts; ++j) {
        consider(c[0] + (i * (c[1] - c[0]) + j * (c[2] - c[0])) / kCuts);
      }
    }
  }
  return most;
}

double twoSidedDistance(const Mesh& before, const Mesh& after) {
  return std::max(farthestSample(before, after), farthestSample(after, before)) / before.diagonal;
}

std::vector<Piercing> piercingsOf(const Mesh& mesh) {
  std::vector<BoxedElement> all = boxedElements(mesh);
  std::sort(all.begin(), all.end(),
            [](const auto& a, const auto& b) { return a.box.min().x() < b.box.min().x(); });
  std::vector<Piercing> found;
  const auto test = [&](const Corners& edges, const Corners& triangle) {
    for (int k = 0; k < 3; ++k) {
      if (const auto at = pierces(edges[k], edges[(k + 1) % 3], triangle, 1e-7 * mesh.diagonal)) {
        found.push_back({*at, std::max(longestEdgeOf(edges), longestEdgeOf(triangle))});
      }
    }
  };
  for (auto a = all.begin(); a != all.end(); ++a) {
    for (auto b = a + 1; b != all.end() && b->box.min().x() <= a->box.max().x(); ++b) {
      if (!a->box.intersects(b->box)) continue;
      test(a->corners, b->corners);
      test(b->corners, a->corners);
    }
  }
  return found;
}

std::array<Index, 4> topologyOf(const Mesh& mesh) {
  // What elements share: edges, or on a curve, vertices.
  std::map<VertexPair, int> uses;
  std::vector<VertexPair> edges, open, junctions;
  for (const auto& v : mesh.elements) {
    for (int k = 0; k <= mesh.dimension; ++k) {
      ++uses[std::minmax(v[k], v[mesh.dimension == 2 ? (k + 1) % 3 : k])];
      edges.emplace_back(v[0], v[k]);
    }
  }
  for (const auto& [facet, count] : uses) {
    if (count != 2) (count == 1 ? open : junctions).push_back(facet);
  }
  const Index rest = mesh.dimension == 2 ? mesh.elementCount() - static_cast<Index>(uses.size())
                                         : -mesh.elementCount();
  return {mesh.vertexCount() + rest, connectedParts(edges), connectedParts(open),
          connectedParts(junctions)};
}

void expectSameShape(const Mesh& before, const Mesh& after, double shapeError, double tolerance) {
  for (const Vec3& point : after.points) ASSERT_TRUE(point.allFinite());
  EXPECT_LE(shapeError, tolerance + 1e-12);
  EXPECT_LE(twoSidedDistance(before, after), shapeError * (1 + 1e-6) + 1e-9);
  EXPECT_EQ(topologyOf(after), topologyOf(before));
  const std::vector<Piercing> old = piercingsOf(before);
  for (const Piercing& is : piercingsOf(after)) {
    const auto isNear = [&](const Piercing& was) {
      return (was.point - is.point).norm() <= was.size + is.size;
    };
    ASSERT_TRUE(std::any_of(old.begin(), old.end(), isNear))
        << "a new crossing at " << is.point.transpose();
  }
}

}  // namespace mmpde::test
