#include "engine/geometry/PairSearch.h"

#include <algorithm>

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

Flags nodeStates(const BoxTree& boxes, SingleSheet* sheets, const std::vector<Index>& leaves) {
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

bool isAmong(Index element, IndexRange sorted) {
  if (sorted.size() > Patch::kCapacity)
    return std::binary_search(sorted.begin(), sorted.end(), element);
  return std::count(sorted.begin(), sorted.end(), element) > 0;
}

template <class Visit>
void meetLeaf(const ElementTree& tree, Index leaf, const Patch& patch, IndexRange skipped,
              const Visit& visit) {
  // Sifted first and without branches, since the outcome is anyone's guess.
  std::array<Index, ElementTree::kLeafSize> near;
  int count = 0;
  for (const Index element : tree.boxes().items(leaf)) {
    near[count] = element;
    count += overlap(boxOf(tree.simplex(element)), patch.bounds()) ? 1 : 0;
  }
  for (int i = 0; i < count; ++i) {
    const Index element = near[i];
    if (isAmong(element, skipped)) continue;
    patch.meet(tree.simplex(element), tree.vertices(element), patch.size(),
               [&](int member, Meeting how) { visit(member, element, how); });
  }
}

/// Of two open leaves, the one with the lower number takes the pair.
void findMeetingsOfLeaf(const ElementTree& tree, const MeetingTest& test, Index leaf,
                        const Flags& states, std::vector<MeetingPair>& found) {
  const BoxTree& boxes = tree.boxes();
  const Index* own = boxes.items(leaf).first;
  const Patch patch(
      test, boxes[leaf].count, [&](int i) { return tree.simplex(own[i]); },
      [&](int i) { return tree.vertices(own[i]); });
  patch.meetEachOther([&](int i, int j, Meeting how) { found.push_back({own[i], own[j], how}); });

  const SliverBounds* slivers = tree.slivers(leaf);
  const auto enter = [&](Index node) {
    if (!overlap(boxes[node].box, patch.bounds()) || states[node] == kClear) return false;
    if (node < leaf && boxes[node].isLeaf() && states[node] == kOpen) return false;
    return !slivers || !tree.slivers(node) || slivers->mayMeet(*tree.slivers(node));
  };
  const auto visit = [&](Index other) {
    meetLeaf(tree, other, patch, {}, [&](int i, Index element, Meeting how) {
      found.push_back({own[i], element, how});
    });
  };
  for (Index node = leaf; node != BoxTree::kRoot; node = boxes[node].parent) {
    boxes.search(enter, visit, BoxTree::sibling(node));
  }
}

}  // namespace

std::vector<MeetingPair> findMeetings(const ElementTree& tree, const MeetingTest& test,
                                      SingleSheet* sheets, const std::vector<Index>& leaves,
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
      findMeetingsOfLeaf(tree, test, open[i], states, found);
      for (const MeetingPair& pair : found) {
        if ((isChosen(pair.first) || isChosen(pair.second)) && isWanted(pair))
          parts[task].push_back(pair);
      }
      found.clear();
    }
  });
  std::vector<MeetingPair> all;
  for (const auto& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

void findMeetings(const ElementTree& tree, const Patch& patch, IndexRange skipped,
                  const std::function<void(int member, Index element, Meeting)>& visit) {
  const BoxTree& boxes = tree.boxes();
  std::vector<SliverBounds> own;
  const auto mayMeet = [&](const SliverBounds& slivers) {
    const Index hub = slivers.hub();
    if (own.empty() || (hub != kNone && hub != own[0].hub())) {
      own.clear();
      for (int i = 0; i < patch.size(); ++i) {
        own.emplace_back(&patch[i], 1, hub, tree.point(std::max(hub, 0)));
      }
    }
    return std::any_of(own.begin(), own.end(),
                       [&](const auto& one) { return one.mayMeet(slivers); });
  };
  const auto enter = [&](Index node) {
    if (!overlap(boxes[node].box, patch.bounds())) return false;
    return boxes[node].isLeaf() || !tree.slivers(node) || mayMeet(*tree.slivers(node));
  };
  boxes.search(enter, [&](Index leaf) { meetLeaf(tree, leaf, patch, skipped, visit); });
}

}  // namespace mmpde
