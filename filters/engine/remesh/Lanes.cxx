#include "engine/remesh/Lanes.h"

#include "engine/Threads.h"
#include "engine/geometry/BoxTree.h"

namespace mmpde {
namespace {

/// With less of the mesh for each lane, their edits are too often in each other's way.
constexpr Index kElementsForLane = 256;
constexpr Index kMostLanes = 64;
constexpr Index kLanesInTask = 4;

std::size_t laneCount(const EditableMesh& mesh) {
  return std::clamp<Index>(mesh.elementCount() / kElementsForLane, 1, kMostLanes);
}

void sortByRank(Lane& edges) {
  std::stable_sort(edges.begin(), edges.end(), [](auto& x, auto& y) { return x.rank < y.rank; });
}

/// Changes whose boxes are apart have no vertex in common, and cannot cross each other.
Box boxOf(const EditableMesh& mesh, const Change& change) {
  Box box;
  for (const Index slot : change.removed) {
    for (const Index vertex : mesh.element(slot)) box.extend(mesh.point(vertex));
  }
  return change.vertex == kNone ? box : box.extend(change.surfacePoint.position);
}

struct Runner {
  Lane lane;
  std::size_t next = 0;
  Change change;
  Box box;  ///< Of the change. All of space for twins, which are not planned ahead.

  bool hasEnded() const { return next == lane.size(); }

  /// Stops at the next edge that can be edited.
  void advance(const Editor& editor, const LaneWork& work) {
    for (; !hasEnded(); ++next) {
      const auto [a, b, rank] = lane[next];
      if (!work.isDue(a, b)) continue;
      if (editor.hasTwin(a, b)) {
        box = inflated(Box(Vec3::Zero()), std::numeric_limits<double>::max());
        return;
      }
      if (!work.plan(a, b, change)) continue;
      box = boxOf(editor.mesh(), change);
      return;
    }
  }

  /// Edits that edge, if it still can be after the changes within `changed`.
  bool commit(Editor& editor, const LaneWork& work, const std::vector<Box>& changed) {
    const auto [a, b, rank] = lane[next++];
    if (!work.isDue(a, b)) return false;
    if (editor.hasTwin(a, b)) {
      change.clear();
      box = inflated(box, std::numeric_limits<double>::max());
      return work.editTwins(a, b);
    }
    const auto isInTheWay = [&](const Box& other) { return overlap(other, box); };
    if (std::any_of(changed.begin(), changed.end(), isInTheWay)) {
      if (!work.plan(a, b, change)) return false;
      box = boxOf(editor.mesh(), change);
    }
    editor.make(change);
    return true;
  }
};

}  // namespace

std::vector<Lane> lanesOfRuns(const std::vector<RankedEdge>& edges, const EditableMesh& mesh) {
  constexpr std::size_t kShortestRun = 4;
  std::vector<Lane> lanes(std::min(laneCount(mesh), edges.size() / kShortestRun + 1));
  forEachTask(static_cast<Index>(lanes.size()), [&](Index i) {
    const auto start = [&](Index lane) {
      return edges.data() + edges.size() * lane / lanes.size();
    };
    lanes[i].assign(start(i), start(i + 1));
    sortByRank(lanes[i]);
  });
  return lanes;
}

std::vector<Lane> lanesByRank(std::vector<RankedEdge> edges, const EditableMesh& mesh) {
  sortByRank(edges);
  std::vector<Lane> lanes(laneCount(mesh));
  for (std::size_t i = 0; i < edges.size(); ++i) lanes[i % lanes.size()].push_back(edges[i]);
  return lanes;
}

Index sweepLanes(Editor& editor, std::vector<Lane> lanes, const LaneWork& work) {
  std::vector<Runner> runners(lanes.size());
  for (std::size_t i = 0; i < lanes.size(); ++i) runners[i].lane = std::move(lanes[i]);
  std::vector<Box> changed;
  Index made = 0;
  while (!runners.empty()) {
    const auto count = static_cast<Index>(runners.size());
    forEachTask((count + kLanesInTask - 1) / kLanesInTask, [&](Index task) {
      for (Index i = task * kLanesInTask; i < std::min(count, (task + 1) * kLanesInTask); ++i) {
        runners[i].advance(editor, work);
      }
    });
    runners.erase(std::remove_if(runners.begin(), runners.end(), std::mem_fn(&Runner::hasEnded)),
                  runners.end());
    changed.clear();
    for (Runner& runner : runners) {
      if (!editor.mayGoOn()) return made;
      const auto [a, b, rank] = runner.lane[runner.next];
      if (!runner.commit(editor, work, changed)) continue;
      changed.push_back(runner.box);
      ++made;
      if (!work.made(a, b, runner.change, runner.lane)) return made;
    }
  }
  return made;
}

}  // namespace mmpde
