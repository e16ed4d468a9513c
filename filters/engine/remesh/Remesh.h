#pragma once

#include <optional>

#include "engine/flow/Flow.h"

// Changes of connectivity, with the flow as the step that relocates the vertices.
namespace mmpde {

class Workers;

struct RemeshOptions {
  bool onlyFlips = false;  ///< The vertices and the number of elements stay.

  /// At most one of these gives the size. With none, edges have length 1 in the metric as given.
  std::optional<double> elementCount;
  std::optional<double> edgeLength;
  /// The factor by which sizes may grow from an edge to the next, away from small features.
  double gradation = 1.3;

  /// Edges of lines whose vertices are fixed are not split either.
  FeatureRule boundary = FeatureRule::Slide;
  FeatureRule features = FeatureRule::Slide;

  /// Optional: ranks that all call remesh() on the same source. The leader alone gets a result.
  Workers* workers = nullptr;
};

/// A moving mesh with connectivity of its own.
struct RemeshedMesh {
  /// Its points are the surface points' positions, and it has no input points or cells.
  Mesh mesh;
  Features features;  ///< Kinds and feature edges.
  /// For each vertex, the source's vertex that it was, or kNone if a split made it.
  std::vector<Index> sourceVertices;
  /// For each element, the source's patch that it is in, as Sources takes it.
  std::vector<Index> patches;
};

/// With only flips, vertices and elements have the numbers of the source's whose places they take.
struct Remeshed : RemeshedMesh {
  /// For the new mesh, but `initial` is the source's. The history has a row for each pass.
  FlowResult flow;
  /// The elements that the options ask for. There are more if the shape tolerance needs them.
  double askedCount = 0;
  bool needsMore = false;
};

/// Flips, splits and collapses edges, and moves vertices, as far as the guards allow. The source
/// must not be partitioned. Throws InputError before any work if the target is more than kMaxCells
/// elements. An abort gives a valid mesh.
Remeshed remesh(const Surface& surface, const Metric& metric, const GuardOptions& guardOptions,
                const FlowOptions& flowOptions, const RemeshOptions& options);

/// Adds the borders of flat faces that are wider than the elements asked for to `borders`, so that
/// the soft edges of a CAD part stay exact. Comes before findFeatures(), on the input's own
/// surface.
void markFlatFaces(const Mesh& source, const RemeshOptions& options, FeatureOptions& borders);

}  // namespace mmpde
