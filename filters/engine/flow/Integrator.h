#pragma once

#include <optional>

#include "engine/flow/Flow.h"
#include "engine/flow/Step.h"

namespace mmpde {

/// Decides which steps to take, which to accept, and when the run is over.
class Integrator {
 public:
  Integrator(const Problem& problem, Tangents& tangents, LineSearch& lineSearch,
             const FlowOptions& options, Profile& profile);

  /// The time, over tau, in which a vertex settles between its neighbours.
  static double localTime(const Problem& problem);

  /// Appends a row to `record.history` for each step.
  Status run(Checkpoint& record);

  Stall stall() const { return stall_; }
  double fractionDone() const { return sizes_.fractionDone(); }
  /// The fraction of all vertices that the shape tolerance held in the last step.
  double heldByTolerance() const { return step_.fractionHeld(kTolerance); }

 private:
  /// The status with which the run ends, or none if it goes on.
  using Stop = std::optional<Status>;

  Stop takeStep(Checkpoint& record);
  Stop solveForMoves();
  StepResult searchLine();
  /// Learns from a step that raised the energy, and tells whether another try is worth while.
  bool reject(const StepResult& result);
  Stop conclude(const StepResult& result, Checkpoint& record);
  Stop testForRest(const StepResult& result);

  bool isAcceptable(const StepResult& result) const;
  /// A change of the energy, over the energy without the few elements that may dominate it.
  double relative(double change) const;
  /// How many times as long the step could be, and still leave the mesh as good as at rest.
  double harmless(const StepResult& result) const;
  bool isNearRest(double move, double gain) const;
  bool isBlocked() const;
  bool mayGoOn() const;
  Status stalled(Stall cause);

  const Problem& problem_;
  LineSearch& lineSearch_;
  const FlowOptions& options_;
  /// With a varying metric, the velocity is not the gradient of the energy that it gives
  /// afterwards.
  bool mustDescend_;
  StepSizes sizes_;
  Step step_;
  Quality quality_;
  Stall stall_ = Stall::None;
  bool startedNearRest_ = false;
  bool barriersPush_ = true;
  double riseShare_ = 0;
};

}  // namespace mmpde
