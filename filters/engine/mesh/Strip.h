#pragma once

#include "engine/mesh/Walk.h"

// How far a chord is from the mesh under it. Any strip of elements from one end to the other gives
// a bound: the distance to an element is convex along the chord, so it is largest where the strip
// passes from one element to the next. The sides that the strip crosses come as near to the chord.
namespace mmpde {

/// Where a chord and its strip are farthest apart.
struct Bottleneck {
  double distance = 0;
  double along = 0;         ///< From 0 to 1 on the chord.
  Vec3 gap = Vec3::Zero();  ///< To the chord from the mesh.
};

/// A search may return any bound up to `nearEnough`, and gives up beyond `tooFar` with a distance
/// above it. Between the two, the distance is that of the best strip, or of a likely one that is
/// within `goodEnough`.
struct SearchRange {
  double nearEnough;
  double tooFar;
  double goodEnough = nearEnough;
};

/// For a chord between two points that are over the elements of their `halfEdge`s. The ends' own
/// distances are not included. It is infinite if no strip joins them.
Bottleneck bottleneckAcross(const Mesh& mesh, const MeshPoint& from, const MeshPoint& to,
                            const SearchRange& range);

/// The same between places on a line, for a path that keeps to the lines. A curve needs no flags.
Bottleneck bottleneckAlong(const Mesh& mesh, const Flags& featureEdges, const MeshPoint& from,
                           const MeshPoint& to, const SearchRange& range);

}  // namespace mmpde
