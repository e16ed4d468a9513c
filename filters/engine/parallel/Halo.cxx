#include "engine/parallel/Halo.h"

#include <algorithm>
#include <cmath>

#include "engine/parallel/Messages.h"
#include "engine/parallel/Ownership.h"

namespace mmpde {
namespace {

using Region = Eigen::AlignedBox3d;

constexpr double kFirstRings = 12;

Region inflated(const Region& region, double margin) {
  return {Vec3(region.min().array() - margin), Vec3(region.max().array() + margin)};
}

double longestEdgeAt(const Mesh& mesh, Index vertex) {
  double longest = 0;
  for (const Index corner : mesh.fan(vertex)) {
    for (const Index other : mesh.elements[corner / 3]) {
      longest = std::max(longest, (mesh.points[other] - mesh.points[vertex]).norm());
    }
  }
  return longest;
}

std::vector<Region> boundsOfEachRank(const InputMesh& input) {
  Region own;
  for (Index cell = 0; cell < input.ownCellCount(); ++cell) {
    if (!input.isGhost(cell)) own.extend(cellBounds(input, cell));
  }
  const Vec3 &low = own.min(), &high = own.max();
  const auto all =
      gatherAll(*input.communicator, {low[0], low[1], low[2], high[0], high[1], high[2]});
  std::vector<Region> bounds;
  for (std::size_t i = 0; i < all.size(); i += 6) {
    bounds.emplace_back(Vec3(&all[i]), Vec3(&all[i + 3]));
  }
  return bounds;
}

}  // namespace

Halo::Halo(const InputMesh& input)
    : input_(input),
      communicator_(*input.communicator),
      tree_(buildCellTree(input)),
      rankBounds_(boundsOfEachRank(input)) {
  for (const CellTree::Node& node : tree_.nodes) {
    if (node.isLeaf()) wanted_.push_back(inflated(node.bounds, kFirstRings * node.cellSize));
  }
}

void Halo::cover(const Halo& moving) {
  Region everything;
  for (const Region& bounds : rankBounds_) everything.extend(bounds);
  if (everything.isEmpty()) return;

  // Each leaf's probe doubles until it touches the surface, which bounds the distance to it.
  struct Probe {
    const CellTree::Node* leaf;
    double margin;
  };
  std::vector<Probe> probes;
  for (const CellTree::Node& node : moving.tree_.nodes) {
    if (!node.isLeaf()) continue;
    const double least = 1e-6 * everything.diagonal().norm();
    probes.push_back({&node, std::max({node.cellSize, least, 1e-300})});
  }
  while (firstRankWith(communicator_, !probes.empty()) < communicator_.size()) {
    Regions regions;
    for (const auto& [leaf, margin] : probes) regions.push_back(inflated(leaf->bounds, margin));
    const Flags touched = occupied(regions);
    std::vector<Probe> remaining;
    for (std::size_t i = 0; i < probes.size(); ++i) {
      const auto [leaf, margin] = probes[i];
      if (touched[i]) {
        const double distance = leaf->bounds.diagonal().norm() + std::sqrt(3.0) * margin;
        wanted_.push_back(inflated(leaf->bounds, std::max(distance, kFirstRings * leaf->cellSize)));
      } else {
        remaining.push_back({leaf, 2 * margin});
      }
    }
    probes = std::move(remaining);
  }
}

void Halo::widen(const Mesh& mesh, const Flags& seeds, Index rings) {
  const Index reach = rings + kRimRings;
  const std::vector<Index> distances = ringsAround(mesh, seeds, reach);
  for (Index v = 0; v < mesh.vertexCount(); ++v) {
    if (distances[v] == kNone || !mesh.nearRim[v]) continue;
    const double margin = (reach + 1 - distances[v]) * longestEdgeAt(mesh, v);
    wanted_.push_back(inflated(Region(mesh.points[v]), margin));
  }
}

Partition::Links Halo::lend() {
  Partition::Links routes = route(wanted_);
  routes.erase(communicator_.rank());
  std::map<int, Regions> requests = send(wanted_, routes);
  wanted_ = Regions();

  const auto hasCells = [](const Region& bounds) { return !bounds.isEmpty(); };
  const auto donor = std::find_if(rankBounds_.begin(), rankBounds_.end(), hasCells);
  if (donor - rankBounds_.begin() == communicator_.rank()) {
    Index cell = 0;
    while (input_.isGhost(cell)) ++cell;
    for (int rank = 0; rank < communicator_.size(); ++rank) {
      if (!hasCells(rankBounds_[rank])) requests[rank].push_back(cellBounds(input_, cell));
    }
  }

  Partition::Links lent;
  for (const auto& [rank, regions] : requests) {
    Flags& taken = lentNodes_[rank];
    taken.resize(tree_.nodes.size());
    std::vector<Index> cells;
    for (const Region& region : regions) take(0, region, taken, cells);
    std::sort(cells.begin(), cells.end());
    if (!cells.empty()) lent[rank] = std::move(cells);
  }
  return lent;
}

Partition::Links Halo::route(const Regions& regions) const {
  Region all;
  for (const Region& region : regions) all.extend(region);
  Partition::Links routes;
  for (int rank = 0; rank < communicator_.size(); ++rank) {
    if (rankBounds_[rank].isEmpty() || !rankBounds_[rank].intersects(all)) continue;
    for (Index i = 0; i < static_cast<Index>(regions.size()); ++i) {
      if (rankBounds_[rank].intersects(regions[i])) routes[rank].push_back(i);
    }
  }
  return routes;
}

std::map<int, Halo::Regions> Halo::send(const Regions& regions,
                                        const Partition::Links& routes) const {
  std::map<int, Regions> outgoing;
  for (const auto& [rank, indices] : routes) {
    for (const Index i : indices) outgoing[rank].push_back(regions[i]);
  }
  return deliverLists(communicator_, outgoing);
}

Flags Halo::occupied(const Regions& regions) const {
  const Partition::Links routes = route(regions);
  std::map<int, Flags> answers;
  for (const auto& [rank, asked] : send(regions, routes)) {
    for (const Region& region : asked) answers[rank].push_back(meets(0, region));
  }
  Flags found(regions.size());
  for (const auto& [rank, answer] : deliverLists(communicator_, answers)) {
    const std::vector<Index>& indices = routes.at(rank);
    for (std::size_t i = 0; i < answer.size(); ++i) found[indices[i]] |= answer[i];
  }
  return found;
}

bool Halo::meets(Index node, const Region& region) const {
  const CellTree::Node& here = tree_.nodes[node];
  if (!here.bounds.intersects(region)) return false;
  if (!here.isLeaf()) return meets(node + 1, region) || meets(here.second, region);
  return std::any_of(tree_.cells.begin() + here.first, tree_.cells.begin() + here.last,
                     [&](Index cell) {
                       return !input_.isGhost(cell) && cellBounds(input_, cell).intersects(region);
                     });
}

void Halo::take(Index node, const Region& region, Flags& taken, std::vector<Index>& cells) const {
  const CellTree::Node& here = tree_.nodes[node];
  if (taken[node] || !here.bounds.intersects(region)) return;
  if (here.isLeaf()) {
    std::copy_if(tree_.cells.begin() + here.first, tree_.cells.begin() + here.last,
                 std::back_inserter(cells), [&](Index cell) { return !input_.isGhost(cell); });
    taken[node] = 1;
  } else {
    take(node + 1, region, taken, cells);
    take(here.second, region, taken, cells);
    taken[node] = taken[node + 1] && taken[here.second];
  }
}

}  // namespace mmpde
