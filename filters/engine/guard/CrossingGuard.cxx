#include "engine/guard/CrossingGuard.h"

#include <algorithm>

#include "engine/Threads.h"
#include "engine/geometry/GhostElements.h"
#include "engine/geometry/Intersection.h"

namespace mmpde {

namespace {

/// The barrier starts at this multiple of the distance that a pair had before it first crossed.
constexpr double kWidthOverGap = 2;
constexpr double kCrossingBarrier = 0.01;
/// In Problem::unit. A narrower barrier would be too stiff to solve for, and a wider one would
/// hold elements that are in no danger.
constexpr double kLeastWidth = 1e-4;
constexpr double kMostWidth = 0.05;

}  // namespace

void CrossingBarrier::watch(const Encounter& fault) {
  if (fault.other != kNone) watches_.push_back({fault.element, fault.other});
}

std::vector<Contact> CrossingBarrier::contacts(const Problem& problem, const State& state) {
  const auto pairOf = [](const Watch& watch) { return std::pair(watch.element, watch.other); };
  std::stable_sort(watches_.begin(), watches_.end(),
                   [&](const Watch& a, const Watch& b) { return pairOf(a) < pairOf(b); });
  const auto isRepeated = [&](const Watch& a, const Watch& b) { return pairOf(a) == pairOf(b); };
  watches_.erase(std::unique(watches_.begin(), watches_.end(), isRepeated), watches_.end());

  const auto hold = [&](std::vector<Contact>& found, Index i) {
    Watch& watch = watches_[i];
    const auto at = [&](Index e) { return simplexOf(state.points, problem.mesh.elements[e]); };
    ClosestPoints closest = closestPoints(at(watch.element), at(watch.other));
    const double distance = closest.gap.norm();
    if (watch.width == 0) {
      watch.width = std::clamp(kWidthOverGap * distance, kLeastWidth * problem.unit,
                               kMostWidth * problem.unit);
    }
    // Elements with a common corner are always at no distance.
    if (distance == 0 || distance >= watch.width) {
      watch.element = kNone;
      return;
    }
    Vec3& weights = closest.onFirst;
    if (problem.mesh.dimension == 1) weights = Vec3(weights[0], 1 - weights[0], 0);
    const Vec3 slope = closest.gap * (problem.unit / (distance * watch.width));
    found.push_back(makeContact(kCrossing, state, watch.element,
                                {weights[0] * slope, weights[1] * slope, weights[2] * slope},
                                1 - distance / watch.width, kCrossingBarrier));
  };
  std::vector<Contact> all = collect<Contact>(static_cast<Index>(watches_.size()), hold);
  const auto isOver = [](const Watch& watch) { return watch.element == kNone; };
  watches_.erase(std::remove_if(watches_.begin(), watches_.end(), isOver), watches_.end());
  return all;
}

void CrossingGuard::restart(const Problem& problem, const State& /*state*/) {
  problem_ = &problem;
  search_.reset();
  barrier_.clear();
  oldIntersectionTree_.reset();
}

std::vector<Violation> CrossingGuard::check(const Trial& trial) {
  const Mesh& mesh = problem_->mesh;
  const IntersectionTest intersection{mesh.dimension, problem_->surface.source().singlePrecision};
  if (!search_) {
    search_.emplace(mesh, trial.state.points, intersection);
  } else if (trial.isFirst()) {
    search_->moveAll(trial.state.points);
  } else {
    search_->move(trial.state.points, trial.revised);
  }
  // An element that has backed off to rest may be in the way of one that has not.
  const auto isInDoubt = [&](Index element) {
    return trial.isFirst() ? trial.drift[element] > 0 : trial.hasChanged(element);
  };
  const auto isNew = [&](const Encounter& met) {
    const Simplex atStart = simplexOf(mesh.points, mesh.elements[met.element]);
    if (intersection(atStart, met.otherAtStart) >= met.intersection) return false;
    return !oldIntersectionTree_ || !dependsOnPlace(met) || !isAtOldIntersection(met.otherNow) ||
           !isAtOldIntersection(search_->tree().simplex(met.element));
  };
  std::vector<Encounter> faults = search_->find(isInDoubt, isNew);
  const auto mayBeOld = [&](const Encounter& met) { return dependsOnPlace(met); };
  if (!oldIntersectionTree_ &&
      mesh.partition.any(std::any_of(faults.begin(), faults.end(), mayBeOld))) {
    findOldIntersections();
    faults.erase(std::remove_if(faults.begin(), faults.end(), std::not_fn(isNew)), faults.end());
  }

  std::vector<Violation> violations;
  for (const Encounter& fault : faults) {
    barrier_.watch(fault);
    for (const Index v : mesh.elements[fault.element]) violations.push_back({v, 0.5F, kCrossing});
  }
  return violations;
}

bool CrossingGuard::dependsOnPlace(const Encounter& encounter) const {
  return problem_->mesh.dimension == 1 || encounter.intersection == Intersection::Touch;
}

bool CrossingGuard::isAtOldIntersection(const Simplex& simplex) const {
  const BoxTree& tree = *oldIntersectionTree_;
  const Box box = boxOf(simplex);
  bool isAt = false;
  tree.search([&](Index node) { return !isAt && overlap(tree[node].box, box); },
              [&](Index leaf) {
                for (const Index i : tree.items(leaf)) isAt |= overlap(oldIntersections_[i], box);
              });
  return isAt;
}

void CrossingGuard::findOldIntersections() {
  const Mesh& mesh = problem_->mesh;
  const std::vector<Intersection> intersections = intersectionsOf(mesh, mesh.points);
  oldIntersections_ =
      collect<Box>(mesh.elementCount(), [&](std::vector<Box>& found, Index element) {
        if (intersections[element] == Intersection::Apart) return;
        found.push_back(boxOf(simplexOf(mesh.points, mesh.elements[element])));
      });
  if (!mesh.partition.isSerial()) {
    oldIntersections_ = gatherBoxes(*mesh.partition.communicator(), oldIntersections_);
  }
  oldIntersectionTree_.emplace(indicesBelow(static_cast<Index>(oldIntersections_.size())),
                               ElementTree::kLeafSize,
                               [&](Index i) -> Vec3 { return oldIntersections_[i].center(); });
  oldIntersectionTree_->fitItems([&](Index i) { return oldIntersections_[i]; });
}

}  // namespace mmpde
