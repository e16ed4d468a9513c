#include "engine/mesh/Seams.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "engine/mesh/Adjacency.h"
#include "engine/mesh/Sorting.h"

namespace mmpde {
namespace {

// Gaps are also limited to these fractions of the shortest edge at either vertex, which keeps tiny
// elements open. Equal ids say more than nearness, but appended data sets repeat them by accident.
constexpr double kRoundingGap = 0.05;
constexpr double kSameIdGap = 0.4;

using Pairs = std::vector<std::pair<Index, Index>>;

struct OpenVertex {
  Index vertex;
  double shortestEdge;
  double printingError;
};

double magnitude(const Eigen::AlignedBox3d& bounds) {
  return bounds.min().cwiseAbs().cwiseMax(bounds.max().cwiseAbs()).maxCoeff();
}

/// Two roundings of one point to the six digits of a text file differ by up to this share of it.
constexpr double kSixDigits = 1.8e-5;

/// How far off a point may be if its coordinates have only six digits, and otherwise 0.
double printingErrorAt(const Vec3& point) {
  Vec3 units = Vec3::Zero();
  for (int k = 0; k < 3; ++k) {
    if (!std::isnormal(point[k])) continue;
    units[k] = std::pow(10, std::floor(std::log10(std::abs(point[k]))) - 5);
    const double rest = std::abs(std::remainder(point[k], units[k]));
    if (rest > std::numeric_limits<float>::epsilon() * std::abs(point[k])) return 0;
  }
  return units.norm();
}

bool isOpen(const Mesh& mesh, Index vertex) {
  const IndexRange fan = mesh.fan(vertex);
  if (mesh.dimension == 1) return fan.size() == 1;
  return std::any_of(fan.begin(), fan.end(), [&](Index corner) {
    return mesh.opposite[corner] == Mesh::kBoundary ||
           mesh.opposite[previousCorner(corner)] == Mesh::kBoundary;
  });
}

/// Edges within `noise`, as at the pole of a parametric sphere, are gaps themselves.
std::vector<OpenVertex> openVertices(const Mesh& mesh, double noise) {
  return collect<OpenVertex>(mesh.vertexCount(), [&](std::vector<OpenVertex>& open, Index v) {
    if (!isOpen(mesh, v)) return;
    double shortest = mesh.diagonal;
    for (const Index corner : mesh.fan(v)) {
      for (const Index other : mesh.elements[corner / 3]) {
        const double length = (mesh.points[other] - mesh.points[v]).norm();
        if (length > noise) shortest = std::min(shortest, length);
      }
    }
    open.push_back({v, shortest, printingErrorAt(mesh.points[v])});
  });
}

bool within(const Mesh& mesh, const OpenVertex& a, const OpenVertex& b, double fraction,
            double tolerance) {
  const double gap = (mesh.points[a.vertex] - mesh.points[b.vertex]).norm();
  return gap <= std::min(tolerance, fraction * std::min(a.shortestEdge, b.shortestEdge));
}

/// Sweeps along a direction that no ordinary mesh is flat across.
Pairs nearPairs(const Mesh& mesh, const std::vector<OpenVertex>& open, const Vec3& origin,
                double tolerance) {
  const Vec3 direction = Vec3(0.6180339887, 0.4142135624, 0.7320508076).normalized();
  const auto count = static_cast<Index>(open.size());
  const auto height = [&](Index i) { return direction.dot(mesh.points[open[i].vertex] - origin); };
  const Index buckets = count / 16 + 1;
  std::vector<std::pair<double, Index>> sweep(count);
  const auto starts = distribute(
      count, buckets,
      [&](Index i) {
        return static_cast<Index>(std::clamp(height(i) / mesh.diagonal, 0.0, 1.0) * (buckets - 1));
      },
      [&](Index i, Index slot) {
        sweep[slot] = {height(i), i};
      });
  sortBuckets(sweep, starts, std::less<>());

  double widest = tolerance;
  for (const OpenVertex& vertex : open) widest = std::max(widest, vertex.printingError);
  return collect<Pairs::value_type>(count, [&](Pairs& pairs, Index i) {
    const OpenVertex& a = open[sweep[i].second];
    const double limit = sweep[i].first + std::min(widest, kRoundingGap * a.shortestEdge);
    for (Index j = i + 1; j < count && sweep[j].first <= limit; ++j) {
      const OpenVertex& b = open[sweep[j].second];
      if (!within(mesh, a, b, kRoundingGap,
                  std::max({tolerance, a.printingError, b.printingError})))
        continue;
      pairs.emplace_back(a.vertex, b.vertex);
      // The rest of a tight cluster is joined through b, which keeps the work linear.
      if (within(mesh, a, b, kRoundingGap / 100, tolerance / 100)) break;
    }
  });
}

void addPairsById(const InputMesh& input, const Mesh& mesh, const std::vector<OpenVertex>& open,
                  Pairs& pairs) {
  std::vector<Index> slotOfVertex(mesh.vertexCount(), kNone);
  for (Index i = 0; i < static_cast<Index>(open.size()); ++i) slotOfVertex[open[i].vertex] = i;
  std::vector<std::pair<std::int64_t, Index>> ids;
  for (std::size_t point = 0; point < input.globalIds.size(); ++point) {
    const Index vertex = mesh.vertexOfPoint[point];
    if (vertex == kNone || slotOfVertex[vertex] == kNone || input.globalIds[point] < 0) continue;
    ids.emplace_back(input.globalIds[point], slotOfVertex[vertex]);
  }
  std::sort(ids.begin(), ids.end());
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  constexpr std::size_t kLookAhead = 8;  // In case an id is repeated all over the mesh.
  for (std::size_t i = 0; i < ids.size(); ++i) {
    const std::size_t end = std::min(ids.size(), i + 1 + kLookAhead);
    for (std::size_t j = i + 1; j < end && ids[j].first == ids[i].first; ++j) {
      const OpenVertex &a = open[ids[i].second], &b = open[ids[j].second];
      if (within(mesh, a, b, kSameIdGap, mesh.diagonal)) pairs.emplace_back(a.vertex, b.vertex);
    }
  }
}

void join(Mesh& mesh, const Pairs& pairs) {
  // A forest in which every parent has a lower number than its child.
  std::vector<Index> parent(mesh.vertexCount());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](Index v) {
    while (parent[v] != v) v = parent[v] = parent[parent[v]];
    return v;
  };
  for (const auto& pair : pairs) {
    const Index a = root(pair.first), b = root(pair.second);
    parent[std::max(a, b)] = std::min(a, b);
  }
  std::vector<Index> numbers(parent.size());
  Index count = 0;
  for (Index v = 0; v < mesh.vertexCount(); ++v) {
    numbers[v] = parent[v] == v ? count++ : numbers[parent[v]];
  }
  renumber(mesh, numbers, count);
}

}  // namespace

double roundingTolerance(const Eigen::AlignedBox3d& bounds, bool singlePrecision) {
  // Points have often been text before, and then been moved, so all get six digits of the extent.
  const double ulp = singlePrecision ? std::numeric_limits<float>::epsilon()
                                     : std::numeric_limits<double>::epsilon();
  return std::max(kSixDigits * std::min(bounds.diagonal().norm(), magnitude(bounds)),
                  4 * ulp * magnitude(bounds));
}

bool closeSeams(const InputMesh& input, const Eigen::AlignedBox3d& bounds, Mesh& mesh) {
  const double noise = 8 * std::numeric_limits<double>::epsilon() * magnitude(bounds);
  const std::vector<OpenVertex> open = openVertices(mesh, noise);
  Pairs pairs =
      nearPairs(mesh, open, bounds.min(), roundingTolerance(bounds, mesh.singlePrecision));
  if (!input.globalIds.empty()) addPairsById(input, mesh, open, pairs);
  if (pairs.empty()) return false;
  join(mesh, pairs);
  return true;
}

}  // namespace mmpde
