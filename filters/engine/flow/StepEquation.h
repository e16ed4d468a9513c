#pragma once

#include <memory>

#include "engine/energy/State.h"
#include "engine/guard/Guard.h"
#include "engine/solver/BlockMatrix.h"

namespace mmpde {

/// The terms of one step, for each owned vertex unless said otherwise. Lengths are in
/// Problem::unit.
struct StepTerms {
  const State& state;
  const State& previous;             ///< The state one step earlier, or the same.
  const std::vector<Frame>& frames;  ///< For all vertices.
  const std::vector<Contact>& contacts;
  const std::vector<float>& masses;
  const std::vector<float>& damping;  ///< Relative to the vertex's own stiffness.
  const BlockVector& push;
};

/// One linearly implicit step: (mass + H + damping) move = push - gradient, with the gradient and
/// the Hessian H of the elements' energies and of the contacts.
class StepEquation {
 public:
  virtual ~StepEquation() = default;

  virtual void assemble(const StepTerms& terms) = 0;
  /// Of the elements' energies alone, for the owned vertices.
  virtual const BlockVector& gradient() const = 0;
  /// Gives a move to each vertex, to a relative `tolerance`, and returns the iterations: none if
  /// there is nothing to solve, or if the matrix is not positive.
  virtual int solve(double tolerance, BlockVector& moves) = 0;
};

/// An element that is springing open softens as it goes, so that its own Hessian would make the
/// step fall short. This is its mean stiffness over a step like the last, relative to the present.
inline float softening(const Measure& is, const Measure& was) {
  constexpr double kSoftest = 0.4;
  const double now = is.energy, before = was.energy;
  return now < before ? static_cast<float>(std::max(now / before, kSoftest)) : 1;
}

std::unique_ptr<StepEquation> makeSurfaceEquation(const Problem& problem, const State& state);
std::unique_ptr<StepEquation> makeCurveEquation(const Problem& problem);

}  // namespace mmpde
