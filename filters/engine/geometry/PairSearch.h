#pragma once

#include "engine/geometry/Meeting.h"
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
std::vector<MeetingPair> findMeetings(const ElementTree& tree, const SingleSheet* sheets,
                                      const std::vector<Index>& leaves,
                                      const std::function<bool(Index element)>& isChosen,
                                      const PairFilter& isWanted);

/// A few elements, close together, that need not be in a tree.
class Patch {
 public:
  static constexpr int kCapacity = 16;
  using Visit = std::function<void(int member, Index element, Meeting)>;

  void add(const Simplex& simplex);
  int size() const { return size_; }
  const Simplex& operator[](int member) const { return members_[member]; }

  /// Visits each element of `tree` that meets a member, but none of `skipped`, which is sorted.
  void findMeetings(const ElementTree& tree, IndexRange skipped, const Visit& visit) const;

 private:
  int size_ = 0;
  Box bounds_;
  std::array<Simplex, kCapacity> members_;
  std::array<Box, kCapacity> boxes_;
};

}  // namespace mmpde
