#pragma once

#include <optional>

#include "engine/flow/Clock.h"
#include "engine/flow/Mover.h"
#include "engine/flow/StepEquation.h"

namespace mmpde {

/// Follows dx/dt = -(N P / tau) dI/dx, projected, by linearly implicit steps.
class Integrator {
 public:
  Integrator(const Problem& problem, Tangents& tangents, Mover& mover, const FlowOptions& options,
             Profile& profile);

  /// The time, over tau, in which a vertex settles between its neighbours.
  static double localTime(const Problem& problem);

  /// Appends a row to `record.history` for each step.
  Status run(Checkpoint& record);

  /// The fraction of all vertices that the shape tolerance held in the last step.
  double heldByTolerance() const { return fractionHeld(Mover::kShape); }

 private:
  /// Sums over the vertices, for a trial.
  struct Progress {
    double error = 0;         ///< Of the step, over the distance moved since the start.
    double gain = 0;          ///< The fall in energy that the gradient predicts, over the energy.
    double squaredMove = 0;   ///< The mean, in Problem::unit.
    bool isHindered = false;  ///< Some barrier is at work.
    double largest = 0;       ///< The longest move, in the edges around it.
  };

  std::optional<Status> takeStep(Checkpoint& record);
  bool solveStep();
  bool makeTrial(Quality& quality);
  Progress judgeTrial() const;
  void remember(const Progress& progress);
  bool isAtRest(const Progress& progress, double fall) const;
  Status restingStatus() const;
  double fractionHeld(Mover::Reason reason) const;
  bool mayGoOn() const;

  const Problem& problem_;
  const Mesh& mesh_;
  Tangents& tangents_;
  Mover& mover_;
  const FlowOptions& options_;
  Profile& profile_;
  Clock clock_;
  std::unique_ptr<StepEquation> equation_;
  Quality quality_;
  int rejections_ = 0;
  float barrierForce_ = 1;  ///< A factor.
  double lastLargest_ = 0;
  bool hasMoved_ = false;  ///< The last trial was accepted.

  std::vector<Contact> contacts_;  ///< Those of the shape tolerance first.
  std::size_t shapeContactCount_ = 0;
  std::vector<float> masses_;
  std::vector<float> damping_;
  BlockVector push_;
  BlockVector moves_;
  std::vector<float> parts_;
  std::vector<Eigen::Vector3f> lastMoves_;  ///< In space, in Problem::unit.
};

}  // namespace mmpde
