#include "engine/geometry/GhostElements.h"

#include <algorithm>

#include "engine/Threads.h"
#include "engine/mesh/Messages.h"

namespace mmpde {

namespace {

/// Ranks tell each other where they are by boxes around at most this many elements.
constexpr Index kElementsPerCover = 32;

struct Cover {
  Box box;
  bool hasChosen;
};

std::vector<Cover> coversWithin(const Box& region, const BoxTree& boxes,
                                const std::function<bool(Index)>& isChosen) {
  std::vector<Cover> covers;
  const auto enter = [&](Index node) {
    if (!overlap(boxes[node].box, region)) return false;
    if (boxes[node].count > kElementsPerCover) return true;
    bool hasChosen = false;
    const auto look = [&](Index leaf) {
      hasChosen = std::any_of(boxes.items(leaf).begin(), boxes.items(leaf).end(), isChosen);
    };
    boxes.search([&](Index) { return !hasChosen; }, look, node);
    covers.push_back({boxes[node].box, hasChosen});
    return false;
  };
  boxes.search(enter, [](Index) {});
  return covers;
}

}  // namespace

std::vector<Index> ownedElements(const Mesh& mesh) {
  if (mesh.partition.isSerial()) return indicesBelow(mesh.elementCount());
  return collect<Index>(mesh.elementCount(), [&](std::vector<Index>& found, Index element) {
    if (mesh.owns(element)) found.push_back(element);
  });
}

std::vector<Box> gatherBoxes(Communicator& communicator, const std::vector<Box>& own) {
  std::vector<double> values;
  for (const Box& box : own) {
    values.insert(values.end(), box.min().begin(), box.min().end());
    values.insert(values.end(), box.max().begin(), box.max().end());
  }
  values = gatherAll(communicator, values);
  std::vector<Box> all;
  for (std::size_t i = 0; i < values.size(); i += 6) {
    all.emplace_back(Vec3(&values[i]), Vec3(&values[i + 3]));
  }
  return all;
}

std::vector<GhostElement> exchangeGhostElements(
    const Mesh& mesh, const ElementTree& tree, const std::function<bool(Index element)>& isChosen) {
  if (mesh.partition.isSerial()) return {};
  Communicator& communicator = *mesh.partition.communicator();
  const Box& bounds = tree.boxes()[BoxTree::kRoot].box;
  const std::vector<Box> rankBounds = gatherBoxes(communicator, {bounds});
  std::map<int, std::vector<Cover>> covers;
  for (int rank = 0; rank < communicator.size(); ++rank) {
    if (rank == communicator.rank() || !overlap(bounds, rankBounds[rank])) continue;
    covers[rank] = coversWithin(rankBounds[rank], tree.boxes(), isChosen);
  }

  std::map<int, std::vector<GhostElement>> outgoing;
  for (const auto& [rank, theirs] : deliverLists(communicator, covers)) {
    Flags isSent(mesh.elements.size());
    std::vector<GhostElement>& sent = outgoing[rank];
    for (const Cover& cover : theirs) {
      tree.forEachIn(cover.box, [&](Index element) {
        if (isSent[element] || !(cover.hasChosen || isChosen(element))) return;
        const Simplex now = tree.simplex(element);
        if (!overlap(boxOf(now), cover.box)) return;
        isSent[element] = 1;
        sent.push_back({now, simplexOf(mesh.points, mesh.elements[element])});
      });
    }
  }
  std::vector<GhostElement> all;
  for (const auto& [rank, ghostElements] : deliverLists(communicator, outgoing)) {
    all.insert(all.end(), ghostElements.begin(), ghostElements.end());
  }
  return all;
}

}  // namespace mmpde
