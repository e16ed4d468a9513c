#include "engine/geometry/LocalSize.h"

#include <limits>
#include <queue>

#include "engine/Threads.h"
#include "engine/geometry/Thickness.h"

namespace mmpde {
namespace {

constexpr double kThicknessesPerSize = 15;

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
  const std::vector<double> depths = thicknesses(mesh, parts, bounds, 1 / kThicknessesPerSize);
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
