#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "engine/flow/Profile.h"
#include "engine/guard/Guards.h"
#include "engine/metric/Metric.h"
#include "engine/surface/Surface.h"

// The surface moving mesh PDE of Kolasinski and Huang, "A surface moving mesh method based on
// equidistribution and alignment".
namespace mmpde {

struct Checkpoint;

struct FlowOptions {
  double theta = 1.0 / 3;  ///< In (0, 1].
  double p = 1.5;          ///< Above 1.
  double tau = 0.01;       ///< Above 0.
  double finalTime = 1;    ///< 0 only measures.
  /// With 0, the vertices are only attached, rounded and measured.
  int mostSteps = 400;
  /// Heads for rest at once with Newton-like steps, in place of following the flow in time.
  bool startsWithLongSteps = false;
  bool keepsVolume = false;  ///< Ends with keepVolume(), which takes vertices off the surface.
  bool measuresShapeError = true;  ///< It is left 0 otherwise.
  /// Told the fraction done, often, on the calling thread. Returning false aborts the run.
  std::function<bool(double)> progress;
  /// Optional: where an earlier run on a narrower halo stopped.
  const Checkpoint* resume = nullptr;
};

/// OutgrewHalo: on a partitioned mesh, some vertex is about to leave the surface that its process
/// holds. All processes stop together, and can resume with wider halos.
enum class Status { Converged, ReachedFinalTime, Stalled, Aborted, OutgrewHalo };

/// Why a run has stalled.
enum class Stall {
  None,
  Folds,      ///< Many vertices can only go on by folding or collapsing elements.
  NoDescent,  ///< The gradient promises a gain, but no step that the guards allow achieves one.
  StepLimit,  ///< FlowOptions::mostSteps have been taken.
  StepError,  ///< Even a much shortened step is too inaccurate.
  Solver,     ///< The equations of a step could not be solved.
  Guards,     ///< A guard objects however far the vertices back off.
};

struct HistoryRow {
  double time = 0;
  Quality quality;
};

/// All that is needed to go on with a run.
struct Checkpoint {
  /// For each vertex. One that never moved has the input's very bits. Beyond the tracked vertices,
  /// only the position is set, and resuming does not read it.
  std::vector<SurfacePoint> surfacePoints;
  std::vector<HistoryRow> history;
  double nextStep = 0;
};

struct FlowResult : Checkpoint {
  /// The input was in single precision, and the positions are rounded to it with no promise broken.
  bool singlePrecision = false;
  std::vector<VertexKind> kinds;
  int metricComponents = 1;    ///< 1, or 6 for a tensor: XX, YY, ZZ, XY, YZ, XZ.
  std::vector<double> metric;  ///< For each vertex, the Metric times its refinement.

  std::vector<double> equidistribution;  ///< For each element.
  std::vector<double> alignment;

  Quality initial;
  Quality final;
  Status status = Status::ReachedFinalTime;
  Stall stall = Stall::None;
  /// How much farther from the surface the output is than the input, over the diagonal.
  double shapeError = 0;
  double heldByTolerance = 0;  ///< The fraction of vertices that the tolerance stopped.
  bool keptVolume = true;      ///< False if that was asked for and not achieved.
  /// Elements without area that could not be opened. Their vertices were held.
  std::int64_t collapsedElements = 0;
  /// Vertices held where they were, since putting them on the surface would fold the mesh.
  std::int64_t unattachedVertices = 0;
  Profile profile;
};

/// The mesh that a flow moves. Its connectivity and features are its own, and its points are where
/// the flow starts. Every vertex is in an element.
struct FlowMesh {
  const Mesh& mesh;
  const Features& features;
  /// For each vertex, its place on the source: on a feature edge of it for a vertex that slides.
  /// Null if the mesh is the source itself, whose vertices are then attached to the surface.
  const std::vector<SurfacePoint>* surfacePoints = nullptr;
  /// Optional, for each vertex: a positive factor on the metric, which travels with the vertex.
  const std::vector<double>* refinement = nullptr;
};

/// Moves the vertices on `surface` as far as `guards` allow, until the final time or until they are
/// at rest. The guards must have been made for that surface.
FlowResult flow(const FlowMesh& moving, const Surface& surface, const Metric& metric,
                const Guards& guards, const FlowOptions& options);

}  // namespace mmpde
