#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <vector>

#include "engine/mesh/Mesh.h"

namespace mmpde {

using Box = Eigen::AlignedBox3d;

/// Eigen's own test branches on each coordinate, which a search cannot predict.
[[gnu::always_inline]] inline bool overlap(const Box& a, const Box& b) {
  const auto gap = [&](int k) {
    return std::max(a.min()[k], b.min()[k]) - std::min(a.max()[k], b.max()[k]);
  };
  return std::max(std::max(gap(0), gap(1)), gap(2)) <= 0;
}

inline Box inflated(const Box& box, double margin) {
  return {Vec3(box.min().array() - margin), Vec3(box.max().array() + margin)};
}

/// The spatial index: a bounding volume hierarchy over numbered items, in Morton order.
/// It is the same on any number of threads.
class BoxTree {
 public:
  struct Node {
    Box box;  ///< Empty until it has been fitted.
    Index parent = kNone;
    Index child = kNone;  ///< The first of two, which come after their parent.
    Index first = 0;      ///< Where a leaf's items are stored.
    Index count = 0;  ///< The items of a leaf, or those that were below a node when it was made.

    bool isLeaf() const { return child == kNone; }
  };
  using CentreOf = std::function<Vec3(Index item)>;
  using BoxOfLeaf = std::function<Box(Index leaf)>;
  static constexpr Index kRoot = 0;

  BoxTree() = default;
  /// A leaf holds at most `leafSize` items, and several only if `belongTogether` is absent or
  /// agrees.
  BoxTree(const std::vector<Index>& items, Index leafSize, const CentreOf& centreOf,
          const std::function<bool(IndexRange)>& belongTogether = {});

  Index nodeCount() const { return static_cast<Index>(nodes_.size()); }
  const Node& operator[](Index node) const { return nodes_[node]; }
  IndexRange items(Index leaf) const {
    const Index* first = items_.data() + nodes_[leaf].first;
    return {first, first + nodes_[leaf].count};
  }
  std::vector<Index> leaves() const;
  static Index sibling(Index node) { return node % 2 == 1 ? node + 1 : node - 1; }

  /// Fits some leaves, in parallel, and the nodes above them. Returns those nodes, children first.
  std::vector<Index> fit(const std::vector<Index>& leaves, const BoxOfLeaf& boxOf);
  /// Fits every node around the boxes of the items.
  void fitItems(const std::function<Box(Index item)>& boxOf);
  /// Sets one box, and returns whether it changed. The caller goes on with the parent.
  bool setBox(Index node, const Box& box);
  Box boxOfChildren(Index node) const {
    return nodes_[nodes_[node].child].box.merged(nodes_[nodes_[node].child + 1].box);
  }

  void erase(Index leaf, Index item);
  /// A leaf that is full gets two children, which share its items. Boxes are left to the caller.
  void insert(Index leaf, Index item, const CentreOf& centreOf);

  /// Calls visit(leaf) for the leaves below `node` that enter(node) lets the search reach.
  template <class Enter, class Visit>
  void search(const Enter& enter, const Visit& visit, Index node = kRoot) const {
    for (; enter(node); node = nodes_[node].child + 1) {
      if (nodes_[node].isLeaf()) return visit(node);
      search(enter, visit, nodes_[node].child);
    }
  }

  /// Visits leaves, nearer ones first, while distanceTo(node) is below `best`, which visit()
  /// lowers.
  template <class DistanceTo, class Visit>
  void searchNearest(const DistanceTo& distanceTo, const double& best, const Visit& visit,
                     Index node = kRoot) const {
    if (nodes_[node].isLeaf()) return visit(node);
    const Index child = nodes_[node].child;
    const std::array<double, 2> distances{distanceTo(child), distanceTo(child + 1)};
    const int nearer = distances[1] < distances[0] ? 1 : 0;
    for (const int half : {nearer, 1 - nearer}) {
      if (distances[half] < best) searchNearest(distanceTo, best, visit, child + half);
    }
  }

 private:
  class Builder;

  Index addChildren(Index parent);
  void store(Index leaf, IndexRange items);

  Index leafSize_ = 1;
  std::vector<Node> nodes_{1};
  std::vector<Index> items_;  ///< Each leaf has room for `leafSize_`.
};

/// 0, 1, ..., count - 1.
std::vector<Index> indicesBelow(Index count);

}  // namespace mmpde
