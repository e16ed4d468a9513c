#pragma once

#include <optional>

#include "engine/geometry/Crossings.h"
#include "engine/guard/Guard.h"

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

/// Keeps elements from intersecting where the moving mesh's own points did not. Two triangles may
/// cross only if those two did. Touching may go on where there was some, so that faces that rest on
/// each other can slide; and so may the crossing of curves, so that vertices can pass through it.
class CrossingGuard final : public Guard {
 public:
  const char* name() const override { return "crossing guard"; }
  void restart(const Problem& problem, const State& state) override;
  std::vector<Violation> check(const Trial& trial) override;
  std::vector<Contact> contacts(const State& state, bool /*isFirstStep*/) override {
    return barrier_.contacts(*problem_, state);
  }

 private:
  bool dependsOnPlace(const Encounter& encounter) const;
  bool isAtOldIntersection(const Simplex& simplex) const;
  void findOldIntersections();

  const Problem* problem_ = nullptr;
  std::optional<CrossingSearch> search_;
  CrossingBarrier barrier_;
  /// Around the elements that met another at the start, on all processes. Few runs ever need them.
  std::vector<Box> oldIntersections_;
  std::optional<BoxTree> oldIntersectionTree_;
};

}  // namespace mmpde
