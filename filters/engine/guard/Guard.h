#pragma once

#include <limits>
#include <memory>

#include "engine/energy/State.h"

namespace mmpde {

/// Why vertices are being moved, which decides how much an element may change.
enum class Purpose {
  Flow,
  OpenSlivers,  ///< A sliver has no side up, so it may turn over.
  Attach,       ///< To a surface that the input is not quite on. Guards restart afterwards.
  Round,        ///< To single precision, which may use up the margins that the others leave.
};

constexpr double kAnyRise = std::numeric_limits<double>::infinity();

/// A state in which any number of vertices have moved, as one guard is shown it.
struct Trial {
  const State& accepted;
  const State& state;
  Purpose purpose;
  double mostRise;  ///< Of any element's energy.
  /// For each element, the halo's too: how far its vertices are, at most, from the accepted ones,
  /// in Problem::unit.
  const std::vector<float>& drift;

  /// Back-offs revise a trial. Revisions count from 1, and `seen` is the last that this guard has
  /// checked, or 0. `revisedIn` has the last that changed each element.
  Index seen;
  const std::vector<Index>& revisedIn;
  const std::vector<Index>& revised;  ///< The elements changed after `seen`, unless that is 0.

  bool isFirst() const { return seen == 0; }
  /// The elements that this guard has not seen as they are now: at first, all.
  bool hasChanged(Index element) const { return revisedIn[element] > seen; }
  Index changedCount() const {
    return static_cast<Index>(isFirst() ? drift.size() : revised.size());
  }
  Index changed(Index i) const { return isFirst() ? i : revised[i]; }
};

// A guard alone is a wall that vertices stick to. So a limit may also have a barrier: a term in the
// step's equations that pushes away from the limit and stiffens the mesh across it, both ways, but
// not along it, so that vertices slide. It is steep but finite, and only the guard makes it safe.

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

/// A vertex that must take a shorter step, and the part of its present one that it may keep.
struct Violation {
  Index vertex;
  float keep;
  Limit limit;
};

/// Keeps one promise about the moving mesh. On a partitioned mesh all processes make the same calls
/// in the same order, so a guard may communicate in any of them.
class Guard {
 public:
  virtual ~Guard() = default;

  /// For profiles.
  virtual const char* name() const = 0;

  /// Takes `state` for allowed, and forgets all about any earlier moving mesh. `problem` lives
  /// until its flow ends. Comes first in a flow, and again once vertices are attached or resumed.
  virtual void restart(const Problem& problem, const State& state) = 0;

  /// The vertices that must back off. Among those blamed for a fault, one must have moved, and the
  /// accepted state must pass. A trial is checked again after each back-off, until all guards
  /// agree.
  virtual std::vector<Violation> check(const Trial& trial) = 0;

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
