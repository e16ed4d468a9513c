#include "engine/geometry/PairSearch.h"

#include <algorithm>
#include <optional>

#include "engine/Threads.h"

namespace mmpde {
namespace {

/// The elements below a node that one thread tries to clear.
constexpr Index kClearedAtOnce = 2048;

enum NodeState : std::uint8_t {
  kResting,  ///< Holds no chosen element.
  kOpen,     ///< Holds some, and may meet anything.
  kClear,    ///< Meets nothing.
};

Flags nodeStates(const BoxTree& boxes, const SingleSheet* sheets,
                 const std::vector<Index>& leaves) {
  Flags states(boxes.nodeCount(), kResting);
  for (const Index leaf : leaves) {
    for (Index node = leaf; node != kNone && states[node] != kOpen; node = boxes[node].parent) {
      states[node] = kOpen;
    }
  }
  if (!sheets) return states;
  std::vector<Index> tops;
  const auto isLarge = [&](Index node) {
    if (states[node] == kOpen && boxes[node].count <= kClearedAtOnce) tops.push_back(node);
    return states[node] == kOpen && boxes[node].count > kClearedAtOnce;
  };
  boxes.search(isLarge, [](Index) {});
  forEachTask(static_cast<Index>(tops.size()), [&](Index i) {
    const auto staysOpen = [&](Index node) {
      if (states[node] == kOpen && sheets->holdsAt(node)) states[node] = kClear;
      return states[node] == kOpen;
    };
    boxes.search(
        staysOpen, [](Index) {}, tops[i]);
  });
  return states;
}

/// The meetings of one leaf's elements.
class LeafSearch {
 public:
  LeafSearch(const ElementTree& tree, Index leaf, const std::function<bool(Index)>& isChosen)
      : tree_(tree), leaf_(leaf), elements_(tree.boxes().items(leaf)), isChosen_(isChosen) {
    for (int i = 0; i < elements_.size(); ++i) {
      own_[i] = tree.simplex(elements_.first[i]);
      boxes_[i] = boxOf(own_[i]);
      isOwnChosen_[i] = isChosen(elements_.first[i]);
    }
  }

  /// Of two open leaves, the one with the lower number takes the pair.
  void run(const Flags& states, std::vector<MeetingPair>& found) const {
    const BoxTree& boxes = tree_.boxes();
    const Box& bounds = boxes[leaf_].box;
    const SliverBounds* slivers = tree_.slivers(leaf_);
    const auto enter = [&](Index node) {
      if (!overlap(boxes[node].box, bounds) || states[node] == kClear) return false;
      return !slivers || !tree_.slivers(node) || slivers->mayMeet(*tree_.slivers(node));
    };
    const auto visit = [&](Index other) {
      if (other < leaf_ && states[other] == kOpen) return;
      for (const Index element : boxes.items(other)) meet(element, elements_.size(), found);
    };
    for (int i = 1; i < elements_.size(); ++i) meet(elements_.first[i], i, found);
    for (Index node = leaf_; node != BoxTree::kRoot; node = boxes[node].parent) {
      boxes.search(enter, visit, boxes.sibling(node));
    }
  }

 private:
  /// With the first `count` own elements.
  void meet(Index element, int count, std::vector<MeetingPair>& found) const {
    const Simplex other = tree_.simplex(element);
    const Box box = boxOf(other);
    if (!overlap(box, tree_.boxes()[leaf_].box)) return;
    std::array<int, ElementTree::kLeafSize> near;
    int nearCount = 0;
    for (int i = 0; i < count; ++i) {
      near[nearCount] = i;
      nearCount += overlap(box, boxes_[i]) ? 1 : 0;
    }
    for (int k = 0; k < nearCount; ++k) {
      const int i = near[k];
      if (!isOwnChosen_[i] && !isChosen_(element)) continue;
      const Meeting meeting = meetingOf(tree_.dimension(), own_[i], other);
      if (meeting != Meeting::Apart) found.push_back({elements_.first[i], element, meeting});
    }
  }

  const ElementTree& tree_;
  Index leaf_;
  IndexRange elements_;
  const std::function<bool(Index)>& isChosen_;
  std::array<Simplex, ElementTree::kLeafSize> own_;
  std::array<Box, ElementTree::kLeafSize> boxes_;
  std::array<bool, ElementTree::kLeafSize> isOwnChosen_{};
};

}  // namespace

std::vector<MeetingPair> findMeetings(const ElementTree& tree, const SingleSheet* sheets,
                                      const std::vector<Index>& leaves,
                                      const std::function<bool(Index element)>& isChosen,
                                      const PairFilter& isWanted) {
  const BoxTree& boxes = tree.boxes();
  const Flags states = nodeStates(boxes, sheets, leaves);
  std::vector<Index> open;
  boxes.search([&](Index node) { return states[node] == kOpen; },
               [&](Index leaf) { open.push_back(leaf); });

  constexpr std::size_t kLeavesPerTask = 32;
  std::vector<std::vector<MeetingPair>> parts((open.size() + kLeavesPerTask - 1) / kLeavesPerTask);
  forEachTask(static_cast<Index>(parts.size()), [&](Index task) {
    std::vector<MeetingPair> found;
    const std::size_t first = task * kLeavesPerTask;
    for (std::size_t i = first; i < std::min(open.size(), first + kLeavesPerTask); ++i) {
      LeafSearch(tree, open[i], isChosen).run(states, found);
      std::copy_if(found.begin(), found.end(), std::back_inserter(parts[task]),
                   std::cref(isWanted));
      found.clear();
    }
  });
  std::vector<MeetingPair> all;
  for (const auto& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

void Patch::add(const Simplex& simplex) {
  members_[size_] = simplex;
  boxes_[size_] = boxOf(simplex);
  bounds_.extend(boxes_[size_++]);
}

void Patch::findMeetings(const ElementTree& tree, IndexRange skipped, const Visit& visit) const {
  const BoxTree& boxes = tree.boxes();
  std::vector<SliverBounds> own;
  const auto mayMeet = [&](const SliverBounds& slivers) {
    const Index hub = slivers.hub();
    if (own.empty() || (hub != kNone && hub != own[0].hub())) {
      own.clear();
      for (int i = 0; i < size_; ++i) {
        own.emplace_back(&members_[i], 1, hub, tree.point(std::max(hub, 0)));
      }
    }
    return std::any_of(own.begin(), own.end(),
                       [&](const auto& one) { return one.mayMeet(slivers); });
  };
  const auto enter = [&](Index node) {
    if (!overlap(boxes[node].box, bounds_)) return false;
    return boxes[node].isLeaf() || !tree.slivers(node) || mayMeet(*tree.slivers(node));
  };
  boxes.search(enter, [&](Index leaf) {
    for (const Index element : boxes.items(leaf)) {
      const Simplex other = tree.simplex(element);
      const Box box = boxOf(other);
      if (!overlap(box, bounds_) || std::binary_search(skipped.begin(), skipped.end(), element)) {
        continue;
      }
      for (int i = 0; i < size_; ++i) {
        if (!overlap(box, boxes_[i])) continue;
        const Meeting meeting = meetingOf(tree.dimension(), members_[i], other);
        if (meeting != Meeting::Apart) visit(i, element, meeting);
      }
    }
  });
}

}  // namespace mmpde
