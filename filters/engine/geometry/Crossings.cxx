#include "engine/geometry/Crossings.h"

#include <algorithm>
#include <atomic>
#include <utility>

#include "engine/Threads.h"
#include "engine/geometry/GhostElements.h"

namespace mmpde {

CrossingSearch::CrossingSearch(const Mesh& mesh, const std::vector<Vec3>& points,
                               const IntersectionTest& test)
    : mesh_(mesh),
      test_(test),
      tree_(mesh.dimension, mesh.elements, points, ownedElements(mesh)),
      sheets_(tree_, mesh),
      movedLeaves_(tree_.boxes().leaves()) {}

void CrossingSearch::moveAll(const std::vector<Vec3>& points) {
  movedLeaves_ = tree_.boxes().leaves();
  tree_.refit(points, movedLeaves_);
}

void CrossingSearch::move(const std::vector<Vec3>& points, const std::vector<Index>& elements) {
  movedLeaves_.clear();
  Flags isListed(tree_.boxes().nodeCount());
  for (const Index element : elements) {
    const Index leaf = tree_.leafOf(element);
    if (leaf != kNone && !std::exchange(isListed[leaf], 1)) movedLeaves_.push_back(leaf);
  }
  tree_.refit(points, movedLeaves_);
}

std::vector<Encounter> CrossingSearch::find(const std::function<bool(Index element)>& isChosen,
                                            const std::function<bool(const Encounter&)>& isWanted) {
  const auto encounter = [&](Index element, Index other, Intersection intersection) {
    return Encounter{element, other, intersection, tree_.simplex(other),
                     simplexOf(mesh_.points, mesh_.elements[other])};
  };
  const auto leaves =
      collect<Index>(static_cast<Index>(movedLeaves_.size()), [&](auto& to, Index i) {
        const IndexRange elements = tree_.boxes().items(movedLeaves_[i]);
        if (std::any_of(elements.begin(), elements.end(), std::cref(isChosen))) {
          to.push_back(movedLeaves_[i]);
        }
      });
  const auto isWantedPair = [&](const IntersectionPair& pair) {
    const bool byFirst = isWanted(encounter(pair.first, pair.second, pair.intersection));
    return isWanted(encounter(pair.second, pair.first, pair.intersection)) || byFirst;
  };
  const std::vector<GhostElement> ghostElements = exchangeGhostElements(mesh_, tree_, isChosen);
  auto all =
      collect<Encounter>(static_cast<Index>(ghostElements.size()), [&](auto& found, Index i) {
        const Patch patch(
            test_, 1, [&](int) { return ghostElements[i].now; },
            [](int) {
              return Patch::Vertices{kNone, kNone, kNone};
            });
        findIntersections(tree_, patch, {}, [&](int, Index element, Intersection intersection) {
          const Encounter met{element, kNone, intersection, ghostElements[i].now,
                              ghostElements[i].atStart};
          if (isWanted(met)) found.push_back(met);
        });
      });
  for (const IntersectionPair& pair :
       findIntersections(tree_, test_, &sheets_, leaves, isChosen, isWantedPair)) {
    all.push_back(encounter(pair.first, pair.second, pair.intersection));
    all.push_back(encounter(pair.second, pair.first, pair.intersection));
  }
  return all;
}

std::vector<Intersection> intersectionsOf(const Mesh& mesh, const std::vector<Vec3>& points) {
  // Marked on the way, since there may be many more pairs than elements.
  std::vector<std::atomic<std::uint8_t>> kinds(mesh.elements.size());
  const auto bitOf = [](Intersection intersection) {
    return static_cast<std::uint8_t>(intersection);
  };
  const auto mark = [&](const Encounter& encounter) {
    kinds[encounter.element] |= bitOf(encounter.intersection);
    return false;
  };
  CrossingSearch(mesh, points, {mesh.dimension}).find([](Index) { return true; }, mark);
  std::vector<Intersection> intersections(kinds.size());
  forEach(mesh.elementCount(), [&](Index element) {
    intersections[element] =
        static_cast<Intersection>(std::min(kinds[element].load(), bitOf(Intersection::Cross)));
  });
  return intersections;
}

std::int64_t countCrossings(const Mesh& mesh, const std::vector<Vec3>& points) {
  const std::vector<Intersection> intersections = intersectionsOf(mesh, points);
  const auto own = std::count(intersections.begin(), intersections.end(), Intersection::Cross);
  return static_cast<std::int64_t>(mesh.partition.sum(static_cast<double>(own)));
}

}  // namespace mmpde
