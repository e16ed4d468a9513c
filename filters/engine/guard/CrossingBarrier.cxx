#include "engine/guard/CrossingBarrier.h"

#include <algorithm>

#include "engine/Threads.h"
#include "engine/geometry/ClosestPoints.h"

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

}  // namespace mmpde
