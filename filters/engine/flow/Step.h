#pragma once

#include "engine/flow/Damping.h"
#include "engine/flow/Mover.h"
#include "engine/flow/StepEquation.h"
#include "engine/flow/StepSizes.h"

namespace mmpde {

/// What a trial achieved, over all processes. Energies are means over the elements.
struct StepResult {
  Quality quality;
  double error = 0;        ///< The step's, over the distance moved since the start.
  double gain = 0;         ///< The fall in energy that the gradient predicts.
  double squaredMove = 0;  ///< The mean, in Problem::unit.
  double largestMove = 0;  ///< In the edges around the vertex.
};

/// One linearly implicit step of dx/dt = -(N P / tau) dI/dx, in the vertices' tangent frames.
class Step {
 public:
  Step(const Problem& problem, Tangents& tangents, Mover& mover, Profile& profile);

  /// Sets up the equations. `barrierForce` scales the barriers' push, but not their resistance.
  void assemble(const StepSizes& sizes, float barrierForce);
  /// False if the solver broke down.
  bool solve();
  /// Has the mover try `part` of the moves. With a `riseShare`, no element may undo more than that
  /// share of the gain that the whole step promises.
  StepResult attempt(const StepSizes& sizes, float part, double riseShare);

  /// Both learn from the last attempt for the next step.
  void accept(const StepSizes& sizes, const StepResult& result);
  void reject();

  /// Whether any barrier was at work, on any process.
  bool hasContacts() const { return mesh_.partition.any(!contacts_.empty()); }
  /// The fraction of all vertices that a limit stopped.
  double fractionHeld(Limit limit) const;

 private:
  double squaredRelativeMove(Index vertex) const;
  std::uint8_t limitsMetBy(Index vertex) const;
  StepResult judge(const StepSizes& sizes) const;

  const Problem& problem_;
  const Mesh& mesh_;
  Tangents& tangents_;
  Mover& mover_;
  Profile& profile_;
  std::unique_ptr<StepEquation> equation_;
  double vertexCount_;  ///< Over all processes.

  std::vector<Contact> contacts_;
  std::vector<float> masses_;
  Damping damping_;
  BlockVector push_;
  BlockVector moves_;
  std::vector<float> parts_;
  std::vector<Eigen::Vector3f> lastMoves_;  ///< In space, in Problem::unit.
  bool followsAccepted_ = false;            ///< The mover's trial is still the previous state.
};

}  // namespace mmpde
