#include "engine/mesh/Ownership.h"

#include <algorithm>
#include <tuple>

#include "engine/mesh/Adjacency.h"
#include "engine/mesh/Messages.h"

namespace mmpde {

namespace {

/// A corner of a cell, in terms that all ranks understand.
struct CornerName {
  int rank = kNone;
  Index cell = kNone;
  Index corner = kNone;

  bool operator<(const CornerName& other) const {
    return std::tie(rank, cell, corner) < std::tie(other.rank, other.cell, other.corner);
  }
};

using NamesByRank = std::map<int, std::vector<CornerName>>;

class VertexNames {
 public:
  VertexNames(const InputMesh& input, const Mesh& mesh)
      : input_(input), mesh_(mesh), rank_(input.communicator->rank()), own_(input.ownCellCount()) {}

  /// The lowest of a vertex's corners. Ranks that have all of its elements agree on it.
  CornerName of(Index vertex) const {
    CornerName lowest = ofCorner(*mesh_.fan(vertex).begin());
    for (const Index corner : mesh_.fan(vertex)) lowest = std::min(lowest, ofCorner(corner));
    return lowest;
  }

  /// The vertex at a corner of one of this rank's cells, or kNone.
  Index vertexAt(const CornerName& name) const {
    return mesh_.vertexOfPoint[input_.cornersOf(name.cell)[name.corner]];
  }

  /// Equal on two ranks if they have the same elements at the vertex.
  std::uint64_t fanChecksum(Index vertex) const {
    std::uint64_t sum = 0;
    for (const Index corner : mesh_.fan(vertex)) {
      const CornerName name = ofCorner(corner);
      std::uint64_t bits = (static_cast<std::uint64_t>(name.rank + 1) << 32) + name.cell;
      bits *= 0x9e3779b97f4a7c15U;
      sum += (bits ^ bits >> 29) * 0xbf58476d1ce4e5b9U;
    }
    return sum;
  }

 private:
  CornerName ofCorner(Index corner) const {
    const Index cell = mesh_.cellOfElement[corner / 3];
    const CellOrigin origin = cell < own_ ? CellOrigin{rank_, cell} : input_.haloCells[cell - own_];
    return {origin.rank, origin.cell, corner % 3};
  }

  const InputMesh& input_;
  const Mesh& mesh_;
  int rank_;
  Index own_;
};

void orderByOwnership(const InputMesh& input, Mesh& mesh) {
  enum Class : std::uint8_t { Owned, Tracked, InHalo };
  Flags classes(mesh.vertexCount(), InHalo);
  const std::size_t ownCorners = std::size_t{1} * input.ownCellCount() * mesh.cornersPerElement();
  for (std::size_t i = 0; i < ownCorners; ++i) {
    if (const Index v = mesh.vertexOfPoint[input.corners[i]]; v != kNone) classes[v] = Tracked;
  }
  const VertexNames names(input, mesh);
  const int rank = input.communicator->rank();
  forEach(mesh.vertexCount(), [&](Index v) {
    if (classes[v] == Tracked && names.of(v).rank == rank) classes[v] = Owned;
  });

  std::vector<Index> numbers(mesh.vertexCount());
  const auto starts = distribute(
      mesh.vertexCount(), 3, [&](Index v) { return classes[v]; },
      [&](Index v, Index number) { numbers[v] = number; });
  renumber(mesh, numbers, mesh.vertexCount());
  connect(input, mesh);
  mesh.ownedVertices = starts[Tracked];
  mesh.trackedVertices = starts[InHalo];
}

/// The name of each vertex from `ownedVertices` on. A halo vertex may lack elements here, so the
/// rank that one of its cells came from is asked.
std::vector<CornerName> namesOfCopies(const InputMesh& input, const Mesh& mesh) {
  const VertexNames names(input, mesh);
  std::vector<CornerName> found(mesh.vertexCount() - mesh.ownedVertices);
  NamesByRank questions;
  Partition::Links asked;
  for (Index v = mesh.ownedVertices; v < mesh.vertexCount(); ++v) {
    const CornerName name = found[v - mesh.ownedVertices] = names.of(v);
    if (v < mesh.trackedVertices) continue;
    questions[name.rank].push_back(name);
    asked[name.rank].push_back(v);
  }

  NamesByRank answers = deliverLists(*input.communicator, questions);
  for (auto& [rank, list] : answers) {
    for (CornerName& name : list) {
      const Index vertex = names.vertexAt(name);
      name = vertex == kNone ? CornerName() : names.of(vertex);
    }
  }
  for (const auto& [rank, list] : deliverLists(*input.communicator, answers)) {
    const std::vector<Index>& vertices = asked[rank];
    for (std::size_t i = 0; i < list.size(); ++i) found[vertices[i] - mesh.ownedVertices] = list[i];
  }
  return found;
}

Partition linkCopies(const InputMesh& input, const Mesh& mesh) {
  Partition::Links lent, borrowed;
  NamesByRank wanted;
  Index copy = mesh.ownedVertices;
  for (const CornerName& name : namesOfCopies(input, mesh)) {
    // A vertex on the rim may be a fragment that no other rank has. It stays unlinked.
    if (name.rank != kNone && name.rank != input.communicator->rank()) {
      wanted[name.rank].push_back(name);
      borrowed[name.rank].push_back(copy);
    }
    ++copy;
  }
  const VertexNames names(input, mesh);
  for (const auto& [rank, list] : deliverLists(*input.communicator, wanted)) {
    for (const CornerName& name : list) {
      const Index vertex = names.vertexAt(name);
      if (vertex == kNone || vertex >= mesh.ownedVertices) {
        throw InputError(
            "The ranks disagree on which points of a seam coincide. Merge the points with the "
            "Clean filter, or give them ids with Generate Global Ids.");
      }
      lent[rank].push_back(vertex);
    }
  }
  return {input.communicator, std::move(lent), std::move(borrowed)};
}

void markRim(const InputMesh& input, Mesh& mesh) {
  const VertexNames names(input, mesh);
  std::vector<std::uint64_t> owners(mesh.vertexCount());
  forEach(mesh.ownedVertices, [&](Index v) { owners[v] = names.fanChecksum(v); });
  mesh.partition.share(owners);
  mesh.nearRim.assign(mesh.vertexCount(), 0);
  for (Index v = mesh.ownedVertices; v < mesh.vertexCount(); ++v) {
    mesh.nearRim[v] = owners[v] != names.fanChecksum(v);
  }
  const std::vector<Index> rings = ringsAround(mesh, mesh.nearRim, kRimRings);
  forEach(mesh.vertexCount(), [&](Index v) { mesh.nearRim[v] = rings[v] != kNone; });
}

}  // namespace

Eigen::AlignedBox3d boundsOverRanks(Communicator& communicator, const Eigen::AlignedBox3d& own) {
  Eigen::Matrix<double, 3, 2> outwards;
  outwards << -own.min(), own.max();
  communicator.reduce(outwards.data(), outwards.size(), Communicator::Reduction::Max);
  return {Vec3(-outwards.col(0)), Vec3(outwards.col(1))};
}

void assignOwners(const InputMesh& input, Mesh& mesh) {
  orderByOwnership(input, mesh);
  mesh.partition = linkCopies(input, mesh);
  mesh.partition.share(mesh.points);
  markRim(input, mesh);
}

std::vector<Index> ringsAround(const Mesh& mesh, const Flags& seeds, Index limit) {
  std::vector<Index> rings(mesh.vertexCount(), kNone), queue;
  for (Index v = 0; v < mesh.vertexCount(); ++v) {
    if (!seeds[v]) continue;
    rings[v] = 0;
    queue.push_back(v);
  }
  for (std::size_t i = 0; i < queue.size() && rings[queue[i]] < limit; ++i) {
    for (const Index corner : mesh.fan(queue[i])) {
      for (const Index other : mesh.elements[corner / 3]) {
        if (rings[other] != kNone) continue;
        rings[other] = rings[queue[i]] + 1;
        queue.push_back(other);
      }
    }
  }
  return rings;
}

}  // namespace mmpde
