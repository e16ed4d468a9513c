#include "engine/mesh/Weld.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <sstream>
#include <tuple>
#include <utility>

#include "engine/Threads.h"
#include "engine/mesh/Adjacency.h"
#include "engine/mesh/Ownership.h"

namespace mmpde {

/// How far apart two points may be and still count as the same one, rounded differently.
double roundingTolerance(const Eigen::AlignedBox3d& bounds, bool singlePrecision);

/// Joins the vertices on open edges, or at the ends of curves, that coincide to rounding or have
/// the same global id. Returns whether it joined any: the mesh then has to be connected again.
bool closeSeams(const InputMesh& input, const Eigen::AlignedBox3d& bounds, Mesh& mesh);

// The steps of weld() for ghost cells.

/// Marks the points of ghost cells as used, except those outside the real cells' bounds, which
/// cannot be at any vertex.
void addGhostPoints(const InputMesh& input, const Eigen::AlignedBox3d& bounds, Flags& used);

/// Points each ghost cell at the element that it copies, and each vertex at a real cell's point:
/// filters leave wrong values on the outer points of ghost cells.
void resolveGhosts(const InputMesh& input, Mesh& mesh);

/// If some ghost cells copy no cell, as in one piece that is opened alone: the input with those as
/// real cells.
std::optional<InputMesh> withOrphansAdopted(const InputMesh& input, const Mesh& mesh);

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

void addGhostPoints(const InputMesh& input, const Eigen::AlignedBox3d& bounds, Flags& used) {
  for (Index cell = 0; cell < static_cast<Index>(input.ghostCells.size()); ++cell) {
    for (int k = 0; k <= input.dimension; ++k) {
      const Index point = input.cornersOf(cell)[k];
      used[point] = bounds.contains(input.points[point]);
    }
  }
}

void resolveGhosts(const InputMesh& input, Mesh& mesh) {
  if (input.ghostCells.empty()) return;
  forEach(input.ownCellCount(), [&](Index cell) {
    if (!input.isGhost(cell)) return;
    const std::array<Index, 3> vertices = verticesOfCell(input, mesh, cell);
    if (vertices[0] == kNone) return;
    for (const Index corner : mesh.fan(vertices[0])) {
      if (mesh.elements[corner / 3] == vertices) mesh.elementOfCell[cell] = corner / 3;
    }
  });
  forEach(mesh.vertexCount(), [&](Index v) {
    auto first = static_cast<Index>(input.points.size());
    for (const Index corner : mesh.fan(v)) {
      first = std::min(first, input.cornersOf(mesh.cellOfElement[corner / 3])[corner % 3]);
    }
    mesh.pointOfVertex[v] = first;
  });
}

std::optional<InputMesh> withOrphansAdopted(const InputMesh& input, const Mesh& mesh) {
  std::optional<InputMesh> adopted;
  for (std::size_t cell = 0; cell < input.ghostCells.size(); ++cell) {
    if (!input.ghostCells[cell] || mesh.elementOfCell[cell] != kNone) continue;
    if (!adopted) adopted = input;
    adopted->ghostCells[cell] = 0;
  }
  return adopted;
}

namespace {

constexpr int kBitsPerAxis = 21;

/// Puts two zeros before each of the low 21 bits.
std::uint64_t spread(std::uint64_t bits) {
  bits = (bits | bits << 32) & 0x1f00000000ffffU;
  bits = (bits | bits << 16) & 0x1f0000ff0000ffU;
  bits = (bits | bits << 8) & 0x100f00f00f00f00fU;
  bits = (bits | bits << 4) & 0x10c30c30c30c30c3U;
  return (bits | bits << 2) & 0x1249249249249249U;
}

std::vector<std::uint64_t> mortonKeys(const std::vector<Vec3>& points, const Flags& used,
                                      const Eigen::AlignedBox3d& bounds) {
  // The odd margin keeps the points of regular meshes off the grid's planes, where rounding would
  // decide their order.
  constexpr double kMargin = 0.0031415926, kFill = 0.9927182818;
  const double scale = kFill / bounds.sizes().maxCoeff();
  std::vector<std::uint64_t> keys(points.size());
  forEach(static_cast<Index>(points.size()), [&](Index point) {
    if (!used[point]) return;
    for (int axis = 0; axis < 3; ++axis) {
      const double place = (points[point][axis] - bounds.min()[axis]) * scale + kMargin;
      keys[point] |= spread(static_cast<std::uint32_t>(place * (1 << kBitsPerAxis))) << axis;
    }
  });
  return keys;
}

/// Numbers the distinct positions in Morton order.
void numberVertices(const std::vector<Vec3>& points, const Flags& used,
                    const Eigen::AlignedBox3d& bounds, Mesh& mesh) {
  struct Entry {
    std::uint64_t key;
    Index point;
  };
  const auto count = static_cast<Index>(points.size());
  const int bucketBits = count > 100'000 ? 18 : 12;
  std::vector<Entry> entries(std::count(used.begin(), used.end(), 1));
  std::vector<Index> starts;
  {
    const auto keys = mortonKeys(points, used, bounds);
    starts = distribute(
        count, 1 << bucketBits,
        [&](Index point) {
          const auto bucket = static_cast<Index>(keys[point] >> (3 * kBitsPerAxis - bucketBits));
          return used[point] ? bucket : kNone;
        },
        [&](Index point, Index slot) {
          entries[slot] = {keys[point], point};
        });
  }
  sortBuckets(entries, starts, [&](const Entry& a, const Entry& b) {
    if (a.key != b.key) return a.key < b.key;
    const Vec3 &p = points[a.point], &q = points[b.point];
    return std::tie(p[0], p[1], p[2], a.point) < std::tie(q[0], q[1], q[2], b.point);
  });

  for (std::size_t i = 0; i < entries.size(); ++i) {
    const Entry& entry = entries[i];
    const bool repeats = i > 0 && entry.key == entries[i - 1].key &&
                         points[entry.point] == points[entries[i - 1].point];
    if (!repeats) mesh.pointOfVertex.push_back(entry.point);
    mesh.vertexOfPoint[entry.point] = static_cast<Index>(mesh.pointOfVertex.size()) - 1;
  }
  mesh.pointOfVertex.shrink_to_fit();
}

Flags usedPoints(const InputMesh& input) {
  Flags used(input.points.size());
  for (Index cell = 0, count = input.cellCount(); cell < count; ++cell) {
    if (input.isGhost(cell)) continue;
    for (int k = 0; k <= input.dimension; ++k) used[input.cornersOf(cell)[k]] = 1;
  }
  return used;
}

Eigen::AlignedBox3d boundsOf(const std::vector<Vec3>& points, const Flags& used) {
  return reduce(
      static_cast<Index>(points.size()), Eigen::AlignedBox3d(),
      [&](Eigen::AlignedBox3d& box, Index point) {
        if (used[point]) box.extend(points[point]);
      },
      [](Eigen::AlignedBox3d& box, const Eigen::AlignedBox3d& part) { box.extend(part); });
}

double checkedDiagonal(const Eigen::AlignedBox3d& bounds) {
  const double diagonal = bounds.diagonal().stableNorm();
  if (diagonal >= 1e-30 && diagonal <= 1e30) return diagonal;
  std::ostringstream message;
  if (diagonal == 0) {
    message << "All points of the mesh are at one place. Check the source of its coordinates.";
  } else {
    message << "The mesh's extent, " << diagonal
            << ", is outside 1e-30 to 1e30. Scale it with the Transform filter.";
  }
  throw InputError(message.str());
}

Mesh weldRealCells(const InputMesh& input) {
  Mesh mesh;
  mesh.dimension = input.dimension;
  mesh.singlePrecision = input.singlePrecision;
  mesh.vertexOfPoint.assign(input.points.size(), kNone);

  Flags used = usedPoints(input);
  Eigen::AlignedBox3d bounds = boundsOf(input.points, used);
  if (input.communicator) bounds = boundsOverRanks(*input.communicator, bounds);
  addGhostPoints(input, bounds, used);
  if (!bounds.isEmpty()) {
    mesh.diagonal = checkedDiagonal(bounds);
    numberVertices(input.points, used, bounds, mesh);
  }
  connect(input, mesh);
  if (!bounds.isEmpty() && closeSeams(input, bounds, mesh)) connect(input, mesh);
  if (input.communicator) assignOwners(input, mesh);
  resolveGhosts(input, mesh);
  return mesh;
}

}  // namespace

Mesh weld(const InputMesh& input) {
  Mesh mesh = weldRealCells(input);
  if (input.communicator) return mesh;
  if (const auto adopted = withOrphansAdopted(input, mesh)) return weldRealCells(*adopted);
  return mesh;
}

}  // namespace mmpde
