#pragma once

#include <memory>

#include "engine/flow/Barrier.h"

namespace mmpde {

/// A vertex that must take a shorter step, and the part of its present one that it may keep.
struct Objection {
  Index vertex;
  float keep;
  Limit limit = kTolerance;
};

/// A trial state, as far as it has changed since the guards last saw it.
struct Trial {
  const State& accepted;
  const State& state;
  /// For each element: how far its vertices are, at most, from the accepted state's, in
  /// Problem::unit. Negative if the element is as the guards last saw it.
  const std::vector<float>& drift;
  bool isFirst;  ///< No guard has seen this trial yet.
  bool mayUseMargin;
};

/// One direction of the shape tolerance. It keeps an upper bound on the distance at each sample,
/// and measures again only where the vertices have moved far enough for that to matter.
class ShapeGuard {
 public:
  virtual ~ShapeGuard() = default;

  /// Takes `state` as the accepted one, whatever its distances.
  virtual void restart(const State& state) = 0;
  virtual std::vector<Objection> check(const Trial& trial) = 0;
  /// Accepts the last trial.
  virtual void accept() = 0;

  /// Of the accepted state.
  virtual std::vector<Contact> contacts(const State& state) = 0;
  virtual double farthest(const State& state) = 0;

  /// Whether a search has come too near the end of this process's halo.
  virtual bool reachedRim() const = 0;

  /// Allows `tolerance`, a length, beyond the distance of `input`.
  void setLimit(const Problem& problem, const State& input, double tolerance);
  /// How much farther the accepted state is than the input was.
  double excess(const State& state) { return std::max(0.0, farthest(state) - base_); }

  double excessBound() const { return std::max(0.0, largestBound() * unit_ - base_); }

 protected:
  virtual double largestBound() const = 0;
  /// The barrier's hold on a point of an element, which is `gap` away from where it should be.
  Contact contact(const State& state, Index element, const Vec3& weights, const Vec3& gap) const;
  /// The part of its step that a sample may keep, or 1 if there is no objection.
  float partToKeep(const Trial& trial, float was, float is) const;

  double unit_ = 1;
  double base_ = 0;
  // In Problem::unit: a search may stop at the first, and the barrier starts at the second.
  float nearEnough_ = 0;
  float watched_ = 0;
  float limit_ = 0;
  float margin_ = 0;
};

/// From the mesh's edge midpoints and centroids to the surface.
std::unique_ptr<ShapeGuard> makeMeshToSurfaceGuard(const Problem& problem);
/// From the surface's vertices, edge midpoints and centroids to the mesh.
std::unique_ptr<ShapeGuard> makeSurfaceToMeshGuard(const Problem& problem);

/// Whether the carrier is the input itself, so that the input is at no distance from it.
inline bool startsOnSurface(const Surface& surface) {
  return surface.carrier() == Carrier::Input && surface.isCarrier();
}

/// An element of the carrier that is under a site.
inline Index carrierElement(const Surface& surface, const Site& site) {
  return (surface.carrier() == Carrier::Input ? site.side : site.referenceSide) / 3;
}

inline bool isNearRim(const Mesh& mesh, Index element) {
  return !mesh.nearRim.empty() && mesh.nearRim[mesh.elements[element][0]];
}

}  // namespace mmpde
