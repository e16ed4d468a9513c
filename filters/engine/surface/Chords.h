#pragma once

#include "engine/mesh/Strip.h"
#include "engine/surface/Surface.h"

// How far from a surface the straight edges and flat triangles between its surface points are.
namespace mmpde {

/// Of the edge between two surface points, ends included. One that is `onFeature` is measured from
/// that line.
Bottleneck chordGap(const Surface& surface, const SurfacePoint& from, const SurfacePoint& to,
                    bool onFeature, const SearchRange& range);

struct InnerGap {
  Vec3 weights;
  Vec3 gap;
};

/// The farthest point inside a triangle, or any point if that is within `nearEnough`. It is needed
/// only where the surface is not made of flat elements. `hint` is a nearby one of the background
/// mesh.
InnerGap innerGap(const Surface& surface, const std::array<Vec3, 3>& corners, Index hint,
                  double nearEnough);

}  // namespace mmpde
