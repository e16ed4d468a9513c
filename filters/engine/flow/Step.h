#pragma once

#include <algorithm>

#include "engine/Types.h"
#include "engine/flow/LineSearch.h"
#include "engine/flow/StepEquation.h"
#include "engine/flow/StepSizes.h"

namespace mmpde {

/// Extra resistance, relative to a vertex's own stiffness, where the linearised step has proved
/// wrong. The next solve then lets the neighbours flow around that vertex.
class Damping {
 public:
  explicit Damping(Index vertices) : values_(vertices) {}

  const std::vector<float>& values() const { return values_; }

  /// Raises it if the vertex met a limit, and lets it decay if not.
  void update(Index vertex, bool metLimit) {
    float& value = values_[vertex];
    value = metLimit ? std::clamp(kRise * value, kFirst, kMost) : kDecay * value;
  }

 private:
  /// Where it starts, and the factors of one step, as in Levenberg and Marquardt's method.
  static constexpr float kFirst = 0.1F;
  static constexpr float kRise = 4;
  static constexpr float kDecay = 0.3F;
  static constexpr float kMost = 1e3F;  ///< Keeps it finite.

  std::vector<float> values_;
};

/// What a trial achieved, over all processes. Energies are means over the elements.
struct StepResult {
  Quality quality;
  double error = 0;        ///< The step's, over the distance moved since the start.
  double gain = 0;         ///< The fall in energy that the gradient predicts.
  double largestMove = 0;  ///< In the edges around the vertex.
};

/// One linearly implicit step of dx/dt = -(N P / tau) dI/dx, in the vertices' tangent frames.
class Step {
 public:
  Step(const Problem& problem, Tangents& tangents, LineSearch& lineSearch, Profile& profile);

  /// Sets up the equations. Barriers that do not push still resist.
  void assemble(const StepSizes& sizes, bool barriersPush);
  /// False if the solver broke down.
  bool solve(const StepSizes& sizes);
  /// How far the solution would take the vertices that it moves, typically, in their edges.
  double typicalMove() const;
  /// The fall in energy that the gradient predicts for the whole solution, as StepResult::gain.
  double promisedGain() const;
  /// Has the line search try `part` of the moves. With a `riseShare`, no element may undo more than
  /// that share of the gain that the whole step promises.
  StepResult attempt(const StepSizes& sizes, float part, double riseShare);

  /// Both learn from the last attempt for the next step.
  void accept();
  void reject();

  /// Whether any barrier was at work, on any process.
  bool hasContacts() const { return mesh_.partition.any(!contacts_.empty()); }
  /// The fraction of all vertices that a limit stopped.
  double fractionHeld(Limit limit) const;

 private:
  float squaredRelativeMove(Index vertex) const;
  std::uint8_t limitsMetBy(Index vertex) const;
  StepResult judge(const StepSizes& sizes) const;

  const Problem& problem_;
  const Mesh& mesh_;
  Tangents& tangents_;
  LineSearch& lineSearch_;
  Profile& profile_;
  std::unique_ptr<StepEquation> equation_;
  double vertexCount_;  ///< Over all processes.

  std::vector<Contact> contacts_;
  std::vector<float> masses_;
  Damping damping_;
  BlockVector push_;
  BlockVector moves_;
  std::vector<float> parts_;
  std::vector<float> squaredMoves_;         ///< In the edges around each vertex.
  std::vector<Eigen::Vector3f> lastMoves_;  ///< In space, in Problem::unit.
  bool followsAccepted_ = false;  ///< The line search's trial is still the previous state.
};

}  // namespace mmpde
