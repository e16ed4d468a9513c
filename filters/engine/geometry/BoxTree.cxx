#include "engine/geometry/BoxTree.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "engine/Threads.h"

namespace mmpde {

/// Sorts the items by a Morton code of 30 bits, and cuts each run where its highest bit changes. A
/// run of equal codes is sorted again within its own box, so that any grading is resolved.
class BoxTree::Builder {
 public:
  Builder(BoxTree& tree, const std::vector<Index>& items, const CentreOf& centreOf,
          const std::function<bool(IndexRange)>& belongTogether)
      : tree_(tree), centreOf_(centreOf), belongTogether_(belongTogether), entries_(items.size()) {
    forEach(static_cast<Index>(items.size()), [&](Index i) { entries_[i] = {0, items[i]}; });
  }

  void grow(Index node, Index begin, Index end) {
    if (end - begin <= tree_.leafSize_) {
      run_.clear();
      for (Index i = begin; i < end; ++i) run_.push_back(entries_[i].item);
      const IndexRange items{run_.data(), run_.data() + run_.size()};
      if (items.size() <= 1 || !belongTogether_ || belongTogether_(items)) {
        return tree_.store(node, items);
      }
    }
    if (entries_[begin].code == entries_[end - 1].code) sort(begin, end);
    const Index cut = cutOf(begin, end), child = tree_.addChildren(node);
    tree_.nodes_[node].count = end - begin;
    grow(child, begin, cut);
    grow(child + 1, cut, end);
  }

 private:
  struct Entry {
    std::uint32_t code;
    Index item;
  };
  static constexpr int kBitsPerAxis = 10;
  static constexpr std::uint32_t kCells = 1U << kBitsPerAxis;

  static std::uint32_t spread(double coordinate) {
    auto bits = static_cast<std::uint32_t>(coordinate);
    bits = (bits | bits << 16U) & 0x030000FFU;
    bits = (bits | bits << 8U) & 0x0300F00FU;
    bits = (bits | bits << 4U) & 0x030C30C3U;
    return (bits | bits << 2U) & 0x09249249U;
  }

  void sort(Index begin, Index end) {
    Entry* const run = &entries_[begin];
    const Index count = end - begin;
    const Box bounds = reduce(
        count, Box(), [&](Box& box, Index i) { box.extend(centreOf_(run[i].item)); },
        [](Box& all, const Box& part) { all.extend(part); });
    const double scale = (kCells - 0.5) / bounds.sizes().maxCoeff();
    if (!std::isfinite(scale)) return;
    forEach(count, [&](Index i) {
      const Vec3 cell = (centreOf_(run[i].item) - bounds.min()) * scale;
      run[i].code = spread(cell[0]) | spread(cell[1]) << 1U | spread(cell[2]) << 2U;
    });
    if (count < static_cast<Index>(kCells)) {
      std::stable_sort(run, run + count, [](Entry a, Entry b) { return a.code < b.code; });
    } else {
      radixSort(run, count);
    }
  }

  static void radixSort(Entry* run, Index count) {
    const auto digit = [](Entry entry, unsigned k) {
      return entry.code >> (k * kBitsPerAxis) & (kCells - 1);
    };
    std::array<std::array<Index, kCells>, 3> starts{};
    std::vector<Entry> spare(run, run + count);
    for (const Entry entry : spare) {
      for (unsigned k = 0; k < 3; ++k) ++starts[k][digit(entry, k)];
    }
    Entry *from = spare.data(), *to = run;
    for (unsigned k = 0; k < 3; ++k, std::swap(from, to)) {
      std::exclusive_scan(starts[k].begin(), starts[k].end(), starts[k].begin(), 0);
      for (Index i = 0; i < count; ++i) to[starts[k][digit(from[i], k)]++] = from[i];
    }
  }

  Index cutOf(Index begin, Index end) const {
    const std::uint32_t first = entries_[begin].code, last = entries_[end - 1].code;
    if (first == last) return begin + (end - begin) / 2;
    const auto isLower = [&](Entry entry) { return (entry.code ^ first) < (entry.code ^ last); };
    const auto start = entries_.begin();
    return static_cast<Index>(std::partition_point(start + begin, start + end, isLower) - start);
  }

  BoxTree& tree_;
  const CentreOf& centreOf_;
  const std::function<bool(IndexRange)>& belongTogether_;
  std::vector<Entry> entries_;
  std::vector<Index> run_;
};

BoxTree::BoxTree(const std::vector<Index>& items, Index leafSize, const CentreOf& centreOf,
                 const std::function<bool(IndexRange)>& belongTogether)
    : leafSize_(leafSize) {
  // Leaves are more than half full, as a rule.
  nodes_.reserve(4 * items.size() / leafSize);
  items_.reserve(2 * items.size());
  Builder(*this, items, centreOf, belongTogether).grow(kRoot, 0, static_cast<Index>(items.size()));
}

Index BoxTree::addChildren(Index parent) {
  const Index child = nodeCount();
  nodes_[parent].child = child;
  nodes_.resize(child + 2, Node{Box(), parent});
  return child;
}

void BoxTree::store(Index leaf, IndexRange items) {
  nodes_[leaf].first = static_cast<Index>(items_.size());
  nodes_[leaf].count = items.size();
  items_.resize(items_.size() + leafSize_);
  std::copy(items.begin(), items.end(), items_.end() - leafSize_);
}

std::vector<Index> BoxTree::leaves() const {
  return collect<Index>(nodeCount(), [&](std::vector<Index>& found, Index node) {
    if (nodes_[node].isLeaf()) found.push_back(node);
  });
}

std::vector<Index> BoxTree::fit(const std::vector<Index>& leaves, const BoxOfLeaf& boxOf) {
  forEach(static_cast<Index>(leaves.size()),
          [&](Index i) { nodes_[leaves[i]].box = boxOf(leaves[i]); });
  Flags isStale(nodes_.size());
  for (const Index leaf : leaves) {
    for (Index node = nodes_[leaf].parent; node != kNone && !isStale[node];
         node = nodes_[node].parent) {
      isStale[node] = 1;
    }
  }
  std::vector<Index> above;
  for (Index node = nodeCount() - 1; node >= 0; --node) {
    if (!isStale[node]) continue;
    nodes_[node].box = boxOfChildren(node);
    above.push_back(node);
  }
  return above;
}

void BoxTree::fitItems(const std::function<Box(Index item)>& boxOf) {
  fit(leaves(), [&](Index leaf) {
    Box box;
    for (const Index item : items(leaf)) box.extend(boxOf(item));
    return box;
  });
}

bool BoxTree::setBox(Index node, const Box& box) {
  const Box old = std::exchange(nodes_[node].box, box);
  return old.min() != box.min() || old.max() != box.max();
}

void BoxTree::erase(Index leaf, Index item) {
  const auto first = items_.begin() + nodes_[leaf].first, last = first + nodes_[leaf].count--;
  *std::find(first, last, item) = last[-1];
}

void BoxTree::insert(Index leaf, Index item, const CentreOf& centreOf) {
  if (Node& node = nodes_[leaf]; node.count < leafSize_) {
    items_[node.first + node.count++] = item;
    return;
  }
  std::vector<Index> all(items(leaf).begin(), items(leaf).end());
  all.push_back(item);
  Box centres;
  for (const Index each : all) centres.extend(centreOf(each));
  int axis = 0;
  centres.sizes().maxCoeff(&axis);
  std::sort(all.begin(), all.end(), [&](Index a, Index b) {
    return std::pair(centreOf(a)[axis], a) < std::pair(centreOf(b)[axis], b);
  });
  const Index child = addChildren(leaf);
  const Index* middle = all.data() + all.size() / 2;
  store(child, {all.data(), middle});
  store(child + 1, {middle, all.data() + all.size()});
}

std::vector<Index> indicesBelow(Index count) {
  std::vector<Index> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace mmpde
