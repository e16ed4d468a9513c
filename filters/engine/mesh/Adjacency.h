#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "engine/Threads.h"
#include "engine/mesh/Weld.h"

namespace mmpde {

// The steps that weld() builds a mesh with.

inline std::array<Index, 3> verticesOfCell(const InputMesh& input, const Mesh& mesh, Index cell) {
  const Index* corners = input.cornersOf(cell);
  const auto& vertexOf = mesh.vertexOfPoint;
  return {vertexOf[corners[0]], vertexOf[corners[1]], vertexOf[corners[input.dimension]]};
}

/// Makes the elements and their adjacency from the input's cells and `mesh.vertexOfPoint`, and
/// drops the vertices that no element uses.
void connect(const InputMesh& input, Mesh& mesh);

/// The adjacency alone, for a mesh that has its points and elements.
void findAdjacency(Mesh& mesh);

/// Gives vertex v the number `numbers[v]`, below `count`, or drops it for kNone. Vertices with the
/// same number become one. The mesh has to be connected again afterwards.
void renumber(Mesh& mesh, const std::vector<Index>& numbers, Index count);

/// A stable counting sort of the items below `count`. Calls place(item, slot) for each item whose
/// bucket is not kNone, and returns where each bucket starts, followed by the total.
template <class BucketOf, class MeshPoint>
std::vector<Index> distribute(Index count, Index buckets, const BucketOf& bucketOf,
                              const MeshPoint& place) {
  // Shifted by one, so that placing the items leaves each entry at its bucket's start.
  std::vector<Index> starts(buckets + 2, 0);
  for (Index item = 0; item < count; ++item) {
    if (const Index bucket = bucketOf(item); bucket != kNone) ++starts[bucket + 2];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (Index item = 0; item < count; ++item) {
    if (const Index bucket = bucketOf(item); bucket != kNone) place(item, starts[bucket + 1]++);
  }
  starts.pop_back();
  return starts;
}

/// Sorts the items of each bucket, in parallel.
template <class Item, class Less>
void sortBuckets(std::vector<Item>& items, const std::vector<Index>& starts, const Less& less) {
  forEach(static_cast<Index>(starts.size()) - 1, [&](Index bucket) {
    std::sort(items.begin() + starts[bucket], items.begin() + starts[bucket + 1], less);
  });
}

}  // namespace mmpde
