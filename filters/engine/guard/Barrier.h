#pragma once

#include "engine/energy/State.h"

// A guard alone is a wall that vertices stick to. So a limit may also have a barrier: a term in the
// step's equations that pushes away from the limit and stiffens the mesh across it, both ways, but
// not along it, so that vertices slide. It is steep but finite, and only the guard makes it safe.
namespace mmpde {

/// Elements with more energy than this count as having this much, so that the equations fit the
/// precision that they are solved in.
constexpr double kMostEnergy = 1e7;

/// What may stop a vertex. Each is a bit.
enum Limit : std::uint8_t {
  kNoLimit = 0,
  kDamage = 1,          ///< An element would fold, collapse or get much worse.
  kWorstAlignment = 2,  ///< It would be worse aligned than the input's worst.
  kTolerance = 4,
  kEnergyRise = 8,   ///< An element would undo the gain of the step.
  kDeadEnd = 16,     ///< The surface ends or turns away.
  kCrossing = 32,    ///< Elements would pass through each other.
  kSmallAngle = 64,  ///< The mesh would have more very small angles than it began with.
};

/// A barrier's hold on one element. Its depth goes from 0 where it starts to 1 at the limit.
struct Contact {
  Limit limit;
  Index element;
  /// The derivative of the depth by each corner's position, in Problem::unit.
  std::array<Eigen::Vector3f, 3> slopes;
  float depth;
  float force;      ///< The barrier's first derivative by the depth.
  float stiffness;  ///< Its second.

  bool isFirm() const { return depth > 0.6F; }
};

/// The barrier is as strong as the element's energy, so that it holds equally on a graded mesh.
inline Contact makeContact(Limit limit, const State& state, Index element,
                           const std::array<Vec3, 3>& slopes, double depth, double strength) {
  const Measure& measure = state.measures[element];
  strength *= std::min(std::max(measure.energy, measure.sizeTerm), kMostEnergy);
  depth = std::clamp(depth, 0.0, 1.0);
  const double perRoom = 1 / (1.02 - depth);
  return {limit,
          element,
          {slopes[0].cast<float>(), slopes[1].cast<float>(), slopes[2].cast<float>()},
          static_cast<float>(depth),
          static_cast<float>(strength * depth * depth * perRoom),
          static_cast<float>(strength * depth * (2 - depth) * perRoom * perRoom)};
}

}  // namespace mmpde
