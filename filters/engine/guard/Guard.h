#pragma once

#include <memory>

#include "engine/guard/Barrier.h"
#include "engine/guard/Edit.h"
#include "engine/guard/Trial.h"

namespace mmpde {

/// A vertex that must take a shorter step, and the part of its present one that it may keep.
struct Objection {
  Index vertex;
  float keep;
  Limit limit;
};

/// Keeps one promise about the moving mesh. On a partitioned mesh all processes make the same calls
/// in the same order, so a guard may communicate in any of them.
///
/// It answers for two kinds of change: the flow's trials, in which many vertices move at once, and
/// single edits between flows.
class Guard : public EditGuard {
 public:
  /// For profiles.
  virtual const char* name() const = 0;

  /// Takes `state` for allowed, and forgets all about any earlier moving mesh. `problem` lives
  /// until its flow ends. Comes first in a flow, and again once vertices are attached or resumed.
  virtual void restart(const Problem& problem, const State& state) = 0;

  /// The vertices that must back off. Among those blamed for a fault, one must have moved, and the
  /// accepted state must pass. A trial is checked again after each back-off, until all guards
  /// agree.
  virtual std::vector<Objection> check(const Trial& trial) = 0;

  /// The trial that was checked last has become the accepted state.
  virtual void accept() {}

  /// The holds of the guard's barrier on the accepted state.
  virtual std::vector<Contact> contacts(const State& /*state*/, bool /*isFirstStep*/) { return {}; }

  /// Whether a search has come too near the end of this process's halo.
  virtual bool reachedRim() const { return false; }

  /// How much farther from the surface the accepted state is than the source, over all processes,
  /// if the guard knows. In haste, an upper bound that is known at once will do.
  virtual double shapeError(const State& /*state*/, bool /*inHaste*/) { return 0; }
};

/// The cheapest comes first: a guard sees only what those before it have let through.
using Guards = std::vector<std::unique_ptr<Guard>>;

}  // namespace mmpde
