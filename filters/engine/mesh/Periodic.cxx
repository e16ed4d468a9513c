#include "engine/mesh/Periodic.h"

#include <limits>
#include <numeric>
#include <utility>

#include "engine/Threads.h"
#include "engine/mesh/Features.h"

namespace mmpde {

Partners::Partners(const Partition& partition, std::vector<Member> members, Index groupCount)
    : partition_(partition.communicator(), {}, {}),
      members_(std::move(members)),
      sizes_(groupCount) {
  for (const Member& member : members_) ++sizes_[member.group];
  if (!empty()) partition_.sum(sizes_.data(), sizes_.size());
}

namespace {

/// Of the diagonal: what six printed digits leave of a match.
constexpr double kMatchTolerance = 1e-5;

/// A bit for each face of the box: the low one and the high one along x, then y, then z.
using FaceSet = std::uint8_t;
FaceSet faceBit(int axis, bool isHigh) { return 1U << (2 * axis + (isHigh ? 1 : 0)); }

struct PeriodicCell {
  Vec3 low, high;
  double tolerance;

  FaceSet facesAt(const Vec3& point) const {
    FaceSet faces = 0;
    for (int axis = 0; axis < 3; ++axis) {
      if (high[axis] - low[axis] <= 2 * tolerance) continue;
      if (point[axis] - low[axis] <= tolerance) faces |= faceBit(axis, false);
      if (high[axis] - point[axis] <= tolerance) faces |= faceBit(axis, true);
    }
    return faces;
  }
};

PeriodicCell periodicCellOf(const Mesh& mesh) {
  Eigen::AlignedBox3d box;
  for (Index vertex = 0; vertex < mesh.ownedVertices; ++vertex) box.extend(mesh.points[vertex]);
  Vec3 below = -box.min(), high = box.max();
  mesh.partition.max(below.data(), 3);
  mesh.partition.max(high.data(), 3);
  const double farthest = below.cwiseAbs().cwiseMax(high.cwiseAbs()).maxCoeff();
  const double rounding = mesh.singlePrecision ? std::numeric_limits<float>::epsilon() : 0;
  return {-below, high, kMatchTolerance * (high + below).norm() + rounding * farthest};
}

/// Calls visit(a, b) with the other vertices of each triangle at `vertex`, unless `linesOnly`, and
/// visit(a, a) with the other end of each line's edge there.
template <class Visit>
void forEachCellAt(const Mesh& mesh, const Features& features, Index vertex, bool linesOnly,
                   const Visit& visit) {
  for (const Index corner : mesh.fan(vertex)) {
    if (mesh.dimension == 1) {
      const Index other = mesh.elements[corner / 3][1 - corner % 3];
      visit(other, other);
      continue;
    }
    const Index before = previousCorner(corner);
    const Index next = mesh.vertexAt(nextCorner(corner)), previous = mesh.vertexAt(before);
    if (features.featureEdges[corner]) visit(next, next);
    if (features.featureEdges[before]) visit(previous, previous);
    if (!linesOnly) visit(next, previous);
  }
}

/// The vertices that may have partners, of all processes, in the order of their ranks.
struct FaceVertices {
  /// A column for each: the position, and the faces in which the vertex has an edge or a triangle.
  Eigen::Matrix4Xd table;
  Index firstOwn = 0;
  std::vector<Index> own;

  Index count() const { return static_cast<Index>(table.cols()); }
  Vec3 point(Index i) const { return table.col(i).head<3>(); }
  FaceSet faces(Index i) const { return static_cast<FaceSet>(table(3, i)); }
};

FaceVertices gatherFaceVertices(const Mesh& mesh, const Features& features,
                                const PeriodicCell& cell) {
  const auto facesAt = [&](Index vertex) { return cell.facesAt(mesh.points[vertex]); };
  const auto facesOf = [&](Index vertex) {
    const FaceSet own = facesAt(vertex);
    if (own == 0 || (mesh.dimension == 1 && mesh.fan(vertex).size() == 1)) return own;
    FaceSet faces = 0;
    forEachCellAt(mesh, features, vertex, false,
                  [&](Index a, Index b) { faces |= own & facesAt(a) & facesAt(b); });
    return faces;
  };
  FaceVertices all;
  all.own = collect<Index>(mesh.ownedVertices, [&](std::vector<Index>& found, Index vertex) {
    if (facesOf(vertex) != 0) found.push_back(vertex);
  });
  const Communicator* communicator = mesh.partition.communicator();
  const int rank = communicator ? communicator->rank() : 0;
  Eigen::VectorXd counts = Eigen::VectorXd::Zero(communicator ? communicator->size() : 1);
  counts[rank] = static_cast<double>(all.own.size());
  mesh.partition.sum(counts.data(), counts.size());
  all.firstOwn = static_cast<Index>(counts.head(rank).sum());
  all.table.setZero(4, static_cast<Index>(counts.sum()));
  Index column = all.firstOwn;
  for (const Index vertex : all.own)
    all.table.col(column++) << mesh.points[vertex], facesOf(vertex);
  if (all.count() > 0) mesh.partition.sum(all.table.data(), all.table.size());
  return all;
}

/// For each face vertex, the nearest within the tolerance on the opposite face along `axis`.
std::vector<Index> nearestAcross(const FaceVertices& all, const PeriodicCell& cell, int axis) {
  // Sorted along a direction in the face that no grid has, near points are near in the list.
  const int u = (axis + 1) % 3, v = (axis + 2) % 3;
  std::vector<std::pair<double, Index>> sorted;
  for (Index i = 0; i < all.count(); ++i) {
    if ((all.faces(i) & (faceBit(axis, false) | faceBit(axis, true))) == 0) continue;
    sorted.emplace_back(std::cos(1.0) * all.point(i)[u] + std::sin(1.0) * all.point(i)[v], i);
  }
  std::sort(sorted.begin(), sorted.end());
  std::vector<Index> nearest(all.count(), kNone);
  std::vector<double> distances(all.count(), cell.tolerance);
  for (auto one = sorted.begin(); one != sorted.end(); ++one) {
    for (auto other = one + 1; other != sorted.end(); ++other) {
      if (other->first - one->first > cell.tolerance) break;
      const Index a = one->second, b = other->second;
      if (((all.faces(a) ^ all.faces(b)) & faceBit(axis, true)) == 0) continue;
      const Vec3 apart = all.point(a) - all.point(b);
      const double distance = std::hypot(apart[u], apart[v]);
      for (const auto& [from, to] : {std::pair(a, b), std::pair(b, a)}) {
        if (distance >= distances[from]) continue;
        distances[from] = distance;
        nearest[from] = to;
      }
    }
  }
  return nearest;
}

/// `matched` has, for each vertex, the faces across which it has a partner.
void holdAtEndsOfPeriodicParts(const Mesh& mesh, const Flags& matched, Features& features) {
  for (const Partners::Member& member : features.partners.members()) {
    const Index vertex = member.vertex;
    FaceSet around = matched[vertex];
    forEachCellAt(mesh, features, vertex, features.kinds[vertex] == VertexKind::Sliding,
                  [&](Index a, Index b) { around &= matched[a] & matched[b]; });
    if (around != matched[vertex]) features.kinds[vertex] = VertexKind::Held;
  }
  Flags most(mesh.points.size());
  std::transform(features.kinds.begin(), features.kinds.end(), most.begin(),
                 [](VertexKind kind) { return static_cast<std::uint8_t>(kind); });
  Flags least = most;
  features.partners.takeMost(most);
  features.partners.takeLeast(least);
  for (const Partners::Member& member : features.partners.members()) {
    if (most[member.vertex] != least[member.vertex])
      features.kinds[member.vertex] = VertexKind::Held;
  }
  mesh.partition.share(features.kinds);
}

}  // namespace

void matchPartners(const Mesh& mesh, Features& features) {
  const PeriodicCell cell = periodicCellOf(mesh);
  const FaceVertices all = gatherFaceVertices(mesh, features, cell);

  // Each group is a tree, whose root is its first member.
  std::vector<Index> parents(all.count());
  std::iota(parents.begin(), parents.end(), 0);
  const auto rootOf = [&](Index i) {
    while (parents[i] != i) i = parents[i];
    return i;
  };
  Flags matchedFaces(all.count());
  for (int axis = 0; axis < 3; ++axis) {
    const std::vector<Index> nearest = nearestAcross(all, cell, axis);
    for (Index i = 0; i < all.count(); ++i) {
      if (nearest[i] == kNone || nearest[nearest[i]] != i) continue;
      matchedFaces[i] |= all.faces(i) & (faceBit(axis, false) | faceBit(axis, true));
      const Index one = rootOf(i), other = rootOf(nearest[i]);
      parents[std::max(one, other)] = std::min(one, other);
    }
  }

  std::vector<Index> groups(all.count(), kNone);
  Index groupCount = 0;
  std::vector<Partners::Member> members;
  Flags matched(mesh.points.size());
  for (Index i = 0; i < all.count(); ++i) {
    if (matchedFaces[i] == 0) continue;
    groups[i] = parents[i] == i ? groupCount++ : groups[rootOf(i)];
    if (i < all.firstOwn || i >= all.firstOwn + static_cast<Index>(all.own.size())) continue;
    const Index vertex = all.own[i - all.firstOwn];
    members.push_back({vertex, groups[i], parents[i] == i});
    matched[vertex] = matchedFaces[i];
  }
  features.partners = Partners(mesh.partition, std::move(members), groupCount);
  mesh.partition.share(matched);
  holdAtEndsOfPeriodicParts(mesh, matched, features);
}

}  // namespace mmpde
