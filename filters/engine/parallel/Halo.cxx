#include "engine/parallel/Halo.h"

#include <algorithm>
#include <cmath>

#include "engine/Threads.h"
#include "engine/mesh/Messages.h"
#include "engine/mesh/Ownership.h"

namespace mmpde {

namespace {

using Region = Box;

constexpr double kFirstRings = 12;
constexpr Index kCellsPerLeaf = 32;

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

/// The mean of the cells' widths.
double cellSizeOf(const InputMesh& input, IndexRange cells) {
  double size = 0;
  for (const Index cell : cells) size += cellBounds(input, cell).sizes().maxCoeff() / cells.size();
  return size;
}

BoxTree treeOfOwnCells(const InputMesh& input) {
  // A leaf of cells that lie far apart would ask for all that is between them.
  const auto areNeighbours = [&](IndexRange cells) {
    Region bounds;
    for (const Index cell : cells) bounds.extend(cellBounds(input, cell));
    return bounds.sizes().maxCoeff() <= 2 * cells.size() * cellSizeOf(input, cells);
  };
  BoxTree tree(
      indicesBelow(input.ownCellCount()), kCellsPerLeaf,
      [&](Index cell) -> Vec3 { return cellBounds(input, cell).center(); }, areNeighbours);
  tree.fitItems([&](Index cell) { return cellBounds(input, cell); });
  return tree;
}

}  // namespace

Halo::Halo(const InputMesh& input)
    : input_(input),
      communicator_(*input.communicator),
      tree_(treeOfOwnCells(input)),
      rankBounds_(boundsOfEachRank(input)) {
  for (const Cluster& own : clusters()) {
    wanted_.push_back(inflated(own.bounds, kFirstRings * own.cellSize));
  }
}

std::vector<Halo::Cluster> Halo::clusters() const {
  return collect<Cluster>(tree_.nodeCount(), [&](std::vector<Cluster>& found, Index node) {
    if (!tree_[node].isLeaf() || tree_[node].count == 0) return;
    found.push_back({tree_[node].box, cellSizeOf(input_, tree_.items(node))});
  });
}

void Halo::cover(const Halo& moving) {
  Region everything;
  for (const Region& bounds : rankBounds_) everything.extend(bounds);
  if (everything.isEmpty()) return;

  // Each leaf's probe doubles until it touches the surface, which bounds the distance to it.
  struct Probe {
    const Cluster* leaf;
    double margin;
  };
  std::vector<Probe> probes;
  const std::vector<Cluster> leaves = moving.clusters();
  for (const Cluster& leaf : leaves) {
    const double least = 1e-6 * everything.diagonal().norm();
    probes.push_back({&leaf, std::max({leaf.cellSize, least, 1e-300})});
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
    taken.resize(tree_.nodeCount());
    std::vector<Index> cells;
    for (const Region& region : regions) take(BoxTree::kRoot, region, taken, cells);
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
    for (const Region& region : asked) answers[rank].push_back(meets(region));
  }
  Flags found(regions.size());
  for (const auto& [rank, answer] : deliverLists(communicator_, answers)) {
    const std::vector<Index>& indices = routes.at(rank);
    for (std::size_t i = 0; i < answer.size(); ++i) found[indices[i]] |= answer[i];
  }
  return found;
}

bool Halo::meets(const Region& region) const {
  bool isMet = false;
  const auto enter = [&](Index node) { return !isMet && overlap(tree_[node].box, region); };
  tree_.search(enter, [&](Index leaf) {
    for (const Index cell : tree_.items(leaf)) {
      isMet = isMet || (!input_.isGhost(cell) && overlap(cellBounds(input_, cell), region));
    }
  });
  return isMet;
}

void Halo::take(Index node, const Region& region, Flags& taken, std::vector<Index>& cells) const {
  const BoxTree::Node& here = tree_[node];
  if (taken[node] || !overlap(here.box, region)) return;
  if (here.isLeaf()) {
    const IndexRange all = tree_.items(node);
    std::copy_if(all.begin(), all.end(), std::back_inserter(cells),
                 [&](Index cell) { return !input_.isGhost(cell); });
    taken[node] = 1;
  } else {
    take(here.child, region, taken, cells);
    take(here.child + 1, region, taken, cells);
    taken[node] = taken[here.child] && taken[here.child + 1];
  }
}

}  // namespace mmpde
