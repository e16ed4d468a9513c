#pragma once

#include <cstdint>
#include <vector>

#include "engine/mesh/Lines.h"
#include "engine/mesh/Mesh.h"
#include "engine/mesh/Partners.h"

namespace mmpde {

enum class VertexKind : std::uint8_t { Free = 0, Sliding = 1, Held = 2 };
enum class LineRule { Slide, Fixed, Ignore, Periodic };

struct FeatureOptions {
  LineRule boundary = LineRule::Slide;  ///< Slide, Fixed or Periodic.
  LineRule features = LineRule::Slide;  ///< For creases, their corners and the corners of curves.
  double featureAngle = 45;             ///< Degrees of turn.
  Flags pinned;                         ///< Optional, for each vertex.
  /// Optional: sides that are kept like creases, even where creases are ignored, such as region
  /// borders and texture seams. Set both sides of an edge.
  Flags borderSides;
  /// Optional, for curves: vertices where two regions meet. They are held.
  Flags borderVertices;
};

/// The lines of a mesh that vertices must not cross, and what each vertex may do.
struct Features {
  std::vector<VertexKind> kinds;  ///< A curve's vertices are Free or Held.
  /// For each side: it is a boundary, crease, border or junction. On a curve, every segment's is.
  Flags lineSides;
  /// For each vertex: lines end, meet or turn sharply here, or it is the tip of a cone.
  Flags corners;
  /// Vertices, over all processes, that are held since the mesh is not a manifold around them.
  std::int64_t junctions = 0;
  Lines lines;        ///< Optional: it only makes long walks along lines faster.
  Partners partners;  ///< Empty unless the boundary is periodic.
};

/// Throws InputError if the boundary is to be periodic and no vertex has a partner.
Features findFeatures(const Mesh& mesh, const FeatureOptions& options);

}  // namespace mmpde
