#include "engine/mesh/Lines.h"

#include <algorithm>

#include "engine/Threads.h"
#include "engine/mesh/Walk.h"

namespace mmpde {

Lines::Lines(const Mesh& mesh, const Flags& lineSides, const Flags& corners) {
  // A shorter line is walked as fast as it is searched.
  constexpr std::size_t kFewestLegs = 64;
  const auto sides = collect<Index>(3 * mesh.elementCount(), [&](auto& found, Index side) {
    if (lineSides[side]) found.push_back(side);
  });
  if (sides.size() < kFewestLegs) return;
  Flags isListed(lineSides.size());
  std::vector<Leg> line;
  const auto extend = [&](Index side, Index vertex) {
    while (!corners[vertex]) {
      side = nextLineSide(mesh, lineSides, side, vertex);
      if (side == kNone || isListed[side]) break;
      isListed[side] = 1;
      line.push_back({side, vertex, otherEnd(mesh, side, vertex), 0, 0, 0});
      vertex = line.back().to;
    }
  };
  for (const Index seed : sides) {
    if (std::exchange(isListed[seed], 1)) continue;
    const Index from = mesh.vertexAt(seed), to = mesh.vertexAt(nextCorner(seed));
    line.assign(1, {seed, to, from, 0, 0, 0});
    extend(seed, from);
    std::reverse(line.begin(), line.end());
    for (Leg& leg : line) std::swap(leg.from, leg.to);
    extend(seed, to);
    if (line.size() < kFewestLegs) continue;

    double length = 0;
    for (Leg& leg : line) {
      leg.line = static_cast<Index>(firstLeg_.size()) - 1;
      leg.start = length;
      length += (mesh.points[leg.to] - mesh.points[leg.from]).norm();
      leg.end = length;
      bySide_.emplace_back(leg.side, static_cast<Index>(legs_.size()));
      legs_.push_back(leg);
    }
    firstLeg_.push_back(static_cast<Index>(legs_.size()));
  }
  std::sort(bySide_.begin(), bySide_.end());
}

Lines::Walk Lines::skipAhead(const Walk& walk) const {
  const auto found =
      std::lower_bound(bySide_.begin(), bySide_.end(), std::pair(walk.side, Index{0}));
  if (found == bySide_.end() || found->first != walk.side) return walk;
  const auto here = legs_.begin() + found->second;
  if (walk.goal == here->to) {
    const double target = here->start + walk.length;
    const auto last = legs_.begin() + firstLeg_[here->line + 1] - 1;
    const auto there =
        std::partition_point(here, last, [&](const Leg& leg) { return leg.end < target; });
    return {there->side, there->to, target - there->start};
  }
  const double target = here->end - walk.length;
  const auto first = legs_.begin() + firstLeg_[here->line];
  const auto there =
      std::partition_point(first, here, [&](const Leg& leg) { return leg.end <= target; });
  return {there->side, there->from, there->end - target};
}

}  // namespace mmpde
