#pragma once

#include <memory>

#include "engine/guard/Guard.h"

namespace mmpde {

/// Keeps the mesh within `tolerance` of the source's diagonal from the surface, both ways, beyond
/// the source's own distance from it.
std::unique_ptr<Guard> makeShapeGuard(const Surface& surface, double tolerance);

/// One direction of the shape tolerance. It keeps an upper bound on the distance at each sample,
/// and measures again only where the vertices have moved far enough for that to matter.
class OneWayBound {
 public:
  virtual ~OneWayBound() = default;

  /// Takes `state` as the accepted one, whatever its distances, and allows `tolerance`, a length,
  /// beyond the source's distance.
  void restart(const Problem& problem, const State& state, double tolerance);
  virtual std::vector<Objection> check(const Trial& trial) = 0;
  /// Accepts the last trial.
  virtual void accept() = 0;

  /// Of the accepted state.
  virtual std::vector<Contact> contacts(const State& state) = 0;
  virtual double farthest(const State& state) = 0;

  /// Whether a search has come too near the end of this process's halo.
  virtual bool reachedRim() const = 0;

  /// How much farther the accepted state is than the input was.
  double excess(const State& state) { return std::max(0.0, farthest(state) - base_); }

  double excessBound() const { return std::max(0.0, largestBound() * unit_ - base_); }

 protected:
  void setLimits(double tolerance);
  virtual void measureAll(const State& state) = 0;
  virtual double largestBound() const = 0;
  /// The barrier's hold on a point of an element, which is `gap` away from where it should be.
  Contact contact(const State& state, Index element, const Vec3& weights, const Vec3& gap) const;
  /// The part of its step that a sample may keep, or 1 if there is no objection.
  float partToKeep(const Trial& trial, float was, float is) const;

  /// Whether the moving mesh starts as the very surface.
  bool startsOnSurface_ = false;
  const Mesh* mesh_ = nullptr;
  double unit_ = 1;
  bool hasBase_ = false;
  double base_ = 0;
  // In Problem::unit: a search may stop at the first, and the barrier starts at the second.
  float nearEnough_ = 0;
  float watched_ = 0;
  float limit_ = 0;
  float margin_ = 0;
};

/// From the mesh's edge midpoints and centroids to the surface.
std::unique_ptr<OneWayBound> makeMeshToSurfaceBound(const Surface& surface);
/// From the surface's vertices, edge midpoints and centroids to the mesh.
std::unique_ptr<OneWayBound> makeSurfaceToMeshBound(const Surface& surface);

}  // namespace mmpde
