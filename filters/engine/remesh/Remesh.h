#pragma once

#include <optional>

#include "engine/flow/Flow.h"
#include "engine/guard/Guards.h"

// Changes of connectivity. Remesh.cxx plans the passes, and Pass.cxx is what one does to a block.
namespace mmpde {

class Workers;
struct InputMesh;
struct Remeshed;

struct RemeshOptions {
  bool onlyFlips = false;  ///< The vertices and the number of elements stay.
  /// At most one of these gives the size. With none, edges have length 1 in the metric as given.
  std::optional<double> elementCount;
  std::optional<double> edgeLength;
  double minEdgeLength = 0;
  double maxEdgeLength = HUGE_VAL;
  /// The factor by which sizes may grow from an edge to the next, away from small features.
  double gradation = 1.3;
  /// Optional: ranks that all call remesh() on the same source. The leader alone gets a result.
  Workers* workers = nullptr;
  /// What a partitioned source was welded from. See Subdomain for what may then be thrown.
  const InputMesh* piece = nullptr;
  /// Optional: a mesh on the same surface to go on from, in place of the source.
  const Remeshed* start = nullptr;
};

/// What has kept the mesh from being as it was asked to be.
struct Shortfall {
  double askedCount = 0;
  /// The elements beyond that count, by what needs them.
  double forPins = 0, forFeatures = 0, forLocalTolerance = 0, forTolerance = 0,
         forMaxEdgeLength = 0;
  /// Triangles under 10 degrees, by what holds them.
  std::int64_t sliversAtBorders = 0, sliversAtCreases = 0, sliversAtCrossings = 0,
               sliversAtFolds = 0, sliversByTolerance = 0;
  std::int64_t shortEdges = 0;  ///< Under the least length asked for.
};

/// A moving mesh with connectivity of its own.
struct RemeshedMesh {
  /// Its points are the surface points' positions, and it has no input points or cells.
  Mesh mesh;
  Features features;  ///< All but the lines.
  /// For each vertex, the source's vertex that it was, or kNone if a split made it.
  std::vector<Index> sourceVertices;
  /// For each element, the source's patch that it is in, as Sources takes it.
  std::vector<Index> patches;
  Shortfall shortfall{};
  /// Exact searches have found no crossing in the input, and none in this mesh.
  bool isClean = false;
  /// On a partitioned mesh: the source's element under each, or kNone in the halo.
  std::vector<Index> sourceElements{};
};

/// With only flips, vertices and elements have the numbers of the source's whose places they take.
struct Remeshed : RemeshedMesh {
  /// For the new mesh, but `initial` is that of the start. The history has a row for each pass.
  FlowResult flow;
  /// For each vertex, the one of the start or the source that it was, or kNone.
  std::vector<Index> startVertices;
  /// As a start: its surface has been deformed so much that local edits would lag behind.
  bool isDistorted = false;
};

/// Flips, splits and collapses edges, and moves vertices, as far as the guards allow. A mesh that
/// is nearly as asked is only edited where it is not. Collective. Throws
/// InputError if the target is more than kMaxCells elements. An abort gives a valid mesh.
Remeshed remesh(const Surface& surface, const Metric& metric, const GuardOptions& guardOptions,
                const FlowOptions& flowOptions, const RemeshOptions& options);

/// Over all ranks. Collective, as the next is.
double wholeElementCount(const Mesh& mesh);

/// The side of an equilateral triangle of the size that the options ask for, whatever the metric.
double meanEdgeLength(const Mesh& source, const RemeshOptions& options);

}  // namespace mmpde
