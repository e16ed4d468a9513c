#pragma once

#include <atomic>
#include <memory>

#include "engine/guard/Guard.h"

// Two guards keep the shape, both ways and over whole elements. One keeps each vertex of the
// surface near an element of the mesh. The other keeps each edge of the mesh near a strip of the
// surface's elements, and near every side that the strip crosses. The strips cut the surface into
// pieces, one for each element, whose corners are those vertices and crossings; and the distance
// from an element is convex, so that over a flat piece it is largest at a corner.
namespace mmpde {

/// How far the mesh may stray from a surface.
class Tolerance {
 public:
  /// `fraction` is of `lengths`, which has one for each vertex of the surface's background mesh, or
  /// of the source's diagonal if that is empty.
  Tolerance(const Surface& surface, double fraction, std::vector<double> lengths = {});

  double atVertex(Index backgroundVertex) const {
    return lengths_.empty() ? most_ : fraction_ * lengths_[backgroundVertex];
  }
  double at(const SurfacePoint& surfacePoint) const {
    if (lengths_.empty()) return most_;
    const auto& v = surface_.backgroundMesh().elements[surface_.backgroundElement(surfacePoint)];
    return fraction_ * std::min({lengths_[v[0]], lengths_[v[1]], lengths_[v[2]]});
  }

 private:
  const Surface& surface_;
  double fraction_;
  double most_;
  std::vector<double> lengths_;
};

std::unique_ptr<Guard> makeSurfaceToMeshGuard(const Surface& surface,
                                              std::shared_ptr<const Tolerance> tolerance);
std::unique_ptr<Guard> makeMeshToSurfaceGuard(const Surface& surface,
                                              std::shared_ptr<const Tolerance> tolerance);

/// What the two have in common. Each keeps upper bounds on its distances, and measures again only
/// where the vertices have moved far enough for that to matter.
class ShapeGuard : public Guard {
 public:
  ShapeGuard(const Surface& surface, std::shared_ptr<const Tolerance> tolerance)
      : surface_(surface),
        background_(surface.backgroundMesh()),
        tolerance_(std::move(tolerance)) {}

  const char* name() const final { return "shape guard"; }
  void restart(const Problem& problem, const State& state) final;
  bool reachedRim() const final { return reachedRim_; }
  double shapeError(const State& state, bool inHaste) final;

 protected:
  /// The distances that matter at one place.
  struct Limits {
    double nearEnough;  ///< A search may stop here.
    double watched;     ///< The barrier starts here.
    double limit;
    double margin;  ///< Beyond the limit, for rounding to single precision.
  };
  Limits limitsFor(double tolerance) const {
    const auto after = [&](double part) { return base_ + part * tolerance; };
    return {after(kNearEnough), after(kWatched), after(kLimit), kMargin * tolerance};
  }

  /// `isSurface`: the mesh is the very surface.
  virtual void measureAll(const State& state, bool isSurface) = 0;
  /// Over this process's part of the accepted state.
  virtual double farthest(const State& state) const = 0;
  virtual double largestBound() const = 0;

  /// The barrier's hold on a point of an element, which is `gap` away from where it should be.
  Contact contact(const State& state, Index element, const Vec3& weights, const Vec3& gap,
                  const Limits& limits) const;
  /// The part of its step that a point may keep, or 1 if there is no violation.
  static float partToKeep(const Trial& trial, const Limits& limits, double was, double is);

  /// Bounds are kept in single precision, in units of the diagonal.
  float toBound(double distance) const { return static_cast<float>(distance * perDiagonal_); }
  double fromBound(float bound) const { return bound * surface_.source().diagonal; }

  const Surface& surface_;
  const Mesh& background_;
  std::shared_ptr<const Tolerance> tolerance_;
  const Problem* problem_ = nullptr;
  mutable std::atomic<bool> reachedRim_ = false;

 private:
  /// Parts of the tolerance.
  static constexpr double kNearEnough = 0.15, kWatched = 0.5, kLimit = 0.995, kMargin = 0.0049;

  double perDiagonal_ = 1 / surface_.source().diagonal;
  bool hasBase_ = false;
  double base_ = 0;  ///< The source's own distance from the surface.
};

}  // namespace mmpde
