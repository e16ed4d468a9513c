#pragma once

#include <cmath>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "engine/mesh/Mesh.h"
#include "engine/mesh/Periodic.h"

namespace mmpde {

class Polygons;

/// The arc length along a mesh's lines, from corner to corner. On a fine curve a vertex may pass
/// thousands of edges in one step, and this finds where it gets to without visiting them.
class FeatureLines {
 public:
  /// A walk that is at the start of `halfEdge`, heads for its end `goal`, and has `length` to go.
  struct Walk {
    Index halfEdge;
    Index goal;
    double length;
  };

  FeatureLines() = default;
  FeatureLines(const Mesh& mesh, const Flags& featureEdges, const Flags& corners);

  /// Skips the sides that the walk passes whole, but never a line's last. Unchanged if the line is
  /// too short to be listed.
  Walk skipAhead(const Walk& walk) const;

 private:
  struct Leg {
    Index halfEdge;
    Index from, to;  ///< Vertices.
    Index line;
    double start, end;  ///< Arc lengths.
  };

  std::vector<Leg> legs_;                            ///< Line by line, each in its order.
  std::vector<Index> firstLeg_{0};                   ///< For each line, and one more.
  std::vector<std::pair<Index, Index>> byHalfEdge_;  ///< Sides and their legs, sorted.
};

enum class VertexKind : std::uint8_t { Free = 0, Sliding = 1, Held = 2 };
enum class FeatureRule { Slide, Fixed, Ignore, Periodic };

/// What a half-edge is on.
enum FeatureKind : std::uint8_t {
  kNoFeature = 0,
  kCrease = 1,  ///< It is only shape, so Remesh may give it up within the tolerance.
  kBorder = 2,  ///< A boundary, a junction, or a border of the data, which always stays.
  kFixed = 3,   ///< The same, and it is not split either.
};

struct FeatureOptions {
  FeatureRule boundary = FeatureRule::Slide;  ///< Slide, Fixed or Periodic.
  FeatureRule features =
      FeatureRule::Slide;    ///< For creases, their corners and the corners of curves.
  double featureAngle = 45;  ///< Degrees of turn.
  Flags pinned;              ///< Optional, for each vertex.
  /// Optional: sides that are kept like creases, even where creases are ignored, such as region
  /// borders and texture seams. Set both sides of an edge.
  Flags borderEdges;
  /// Optional, for curves: vertices where two regions meet. They are held.
  Flags borderVertices;
  /// Optional: half-edges that are no creases however sharp, as the diagonal of a warped quad.
  Flags hiddenEdges;
  /// Optional, for each element: it does not change at all.
  Flags frozen;
  /// Vertices slide along a line where three or more sheets meet. They are held otherwise.
  bool junctionsSlide = false;
  /// The border of a flat face that is this wide is a crease, however little the surface turns.
  double flatFaceWidth = HUGE_VAL;
};

/// The lines of a mesh that vertices must not cross, and what each vertex may do.
struct Features {
  std::vector<VertexKind> kinds;  ///< A curve's vertices are Free or Held.
  /// The FeatureKind of each half-edge. On a curve, every segment is on a border.
  Flags featureEdges;
  /// For each vertex: lines end, meet or turn sharply here, or it is the tip of a cone.
  Flags corners;
  /// For each vertex: it is held by the user, or as the corner of a border, so Remesh keeps it.
  Flags pinned;
  Flags frozen;  ///< For each element, or empty.
  /// For each element: the thickness of the flat face between features that it is in, or infinity.
  /// Empty if there is no such face.
  std::vector<float> flatness;
  /// Vertices, over all processes, that are held since the mesh is not a manifold around them.
  std::int64_t junctions = 0;
  FeatureLines lines;  ///< Optional: it only makes long walks along lines faster.
  Partners partners;   ///< Empty unless the boundary is periodic.
  /// The cells that the elements are pieces of, if those are to be kept.
  std::shared_ptr<const Polygons> polygons;
};

/// Throws InputError if the boundary is to be periodic and no vertex has a partner.
Features findFeatures(const Mesh& mesh, const FeatureOptions& options);

/// Sets `features.partners`, from the mesh's points and `features.featureEdges`. Collective.
///
/// Two vertices are partners if they face each other across the bounding box, to about five digits,
/// and each has a line's edge or a triangle in its face, or ends a curve there. So the side of a
/// pipe, which only touches the box, is not periodic. Partners can move as one if all that they
/// move on is periodic too; the others are held in `features.kinds`.
void matchPartners(const Mesh& mesh, Features& features);

}  // namespace mmpde
