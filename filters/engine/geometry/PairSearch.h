#pragma once

#include "engine/geometry/Patch.h"
#include "engine/geometry/SingleSheet.h"

namespace mmpde {

/// Two elements that are not apart.
struct MeetingPair {
  Index first;
  Index second;
  Meeting meeting;
};

/// Says whether a pair belongs in the result. It is called from several threads at once.
using PairFilter = std::function<bool(const MeetingPair&)>;

/// Each pair of the tree's elements that meet, once, if one of them at least is chosen. Those are
/// all in `leaves`. `sheets`, which may be null, spares most of the work on smooth parts.
std::vector<MeetingPair> findMeetings(const ElementTree& tree, const MeetingTest& test,
                                      SingleSheet* sheets, const std::vector<Index>& leaves,
                                      const std::function<bool(Index element)>& isChosen,
                                      const PairFilter& isWanted);

/// Visits each element of `tree` that meets a member of `patch`, but none of `skipped`, which is
/// sorted.
void findMeetings(const ElementTree& tree, const Patch& patch, IndexRange skipped,
                  const std::function<void(int member, Index element, Meeting)>& visit);

}  // namespace mmpde
