#pragma once

#include "engine/geometry/Crossings.h"
#include "engine/guard/Barrier.h"

namespace mmpde {

/// Holds apart the pairs of elements that a trial made cross, until they have drifted apart again.
/// Their vertices then slide along the other sheet, where backing off alone would creep up to it.
class CrossingBarrier {
 public:
  void clear() { watches_.clear(); }
  void watch(const Encounter& fault);
  std::vector<Contact> contacts(const Problem& problem, const State& state);

 private:
  struct Watch {
    Index element;
    Index other;
    double width = 0;  ///< The distance at which the barrier starts, once it is known.
  };

  std::vector<Watch> watches_;
};

}  // namespace mmpde
