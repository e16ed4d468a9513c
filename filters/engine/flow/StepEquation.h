#pragma once

#include <memory>

#include "engine/flow/State.h"
#include "engine/solver/BlockMatrix.h"

namespace mmpde {

/// A point of an element that is near the shape tolerance, and the barrier's hold on it.
struct Contact {
  Index element;
  Eigen::Vector3f weights;  ///< Barycentric.
  Eigen::Vector3f outward;  ///< The unit direction in which the distance grows.
  float force;              ///< The barrier's first derivative by the distance, in Problem::unit.
  float stiffness;          ///< Its second.
  bool isFirm;              ///< Most of the tolerance is used up.
};

/// The terms of one step, for each owned vertex unless said otherwise. Lengths are in
/// Problem::unit.
struct StepTerms {
  const State& state;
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
  /// Gives a move to each vertex, to a relative `tolerance`, and returns the iterations.
  virtual int solve(double tolerance, BlockVector& moves) = 0;
};

/// Elements with more energy than this count as having this much, so that the equations fit the
/// precision that they are solved in.
constexpr double kMostEnergy = 1e7;

std::unique_ptr<StepEquation> makeSurfaceEquation(const Problem& problem, const State& state);
std::unique_ptr<StepEquation> makeCurveEquation(const Problem& problem);

}  // namespace mmpde
