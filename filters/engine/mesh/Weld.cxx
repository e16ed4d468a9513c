#include "engine/mesh/Weld.h"

#include <sstream>
#include <tuple>

#include "engine/mesh/Adjacency.h"
#include "engine/mesh/Ghosts.h"
#include "engine/mesh/Seams.h"
#include "engine/mesh/Sorting.h"
#include "engine/parallel/Ownership.h"

namespace mmpde {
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
