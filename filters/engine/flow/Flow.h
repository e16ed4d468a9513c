#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "engine/flow/Profile.h"
#include "engine/metric/Metric.h"
#include "engine/surface/Surface.h"

// The surface moving mesh PDE of Kolasinski and Huang, "A surface moving mesh method based on
// equidistribution and alignment".
namespace mmpde {

/// The alignment reported for a triangle without area. Totals leave such triangles out.
constexpr double kCollapsedAlignment = 1e6;

struct Checkpoint;

struct FlowOptions {
  double theta = 1.0 / 3;         ///< In (0, 1].
  double p = 1.5;                 ///< Above 1.
  double tau = 0.01;              ///< Above 0.
  double finalTime = 1;           ///< 0 only measures.
  double shapeTolerance = 0.002;  ///< Of the diagonal.
  /// Told the fraction done, often, on the calling thread. Returning false aborts the run.
  std::function<bool(double)> progress;
  /// Optional: where an earlier run on a narrower halo stopped.
  const Checkpoint* resume = nullptr;
};

/// OutgrewHalo: on a partitioned mesh, some vertex is about to leave the surface that its process
/// holds. All processes stop together, and can resume with wider halos.
enum class Status { Converged, ReachedFinalTime, Stalled, Aborted, OutgrewHalo };

/// Over all processes.
struct Quality {
  double energy = 0;
  double minSize = 0;     ///< The smallest area or length, in the input's units.
  double qeq = 1;         ///< max |K| / mean |K|, in the metric.
  double qeqInverse = 1;  ///< max(1 / |K|) / mean(1 / |K|).
  double qali = 1;
};

struct HistoryRow {
  double time = 0;
  Quality quality;
};

/// All that is needed to go on with a run.
struct Checkpoint {
  /// For each vertex. One that never moved has the input's very bits. Beyond the tracked vertices,
  /// only the position is set, and resuming does not read it.
  std::vector<Site> sites;
  std::vector<HistoryRow> history;
  double nextStep = 0;
};

struct FlowResult : Checkpoint {
  /// The input was in single precision, and the positions are rounded to it with no promise broken.
  bool singlePrecision = false;
  std::vector<VertexKind> kinds;
  int metricComponents = 1;    ///< 1, or 6 for a tensor: XX, YY, ZZ, XY, YZ, XZ.
  std::vector<double> metric;  ///< For each vertex, as the Metric gave it.

  std::vector<double> equidistribution;  ///< For each element.
  std::vector<double> alignment;

  Quality initial;
  Quality final;
  Status status = Status::ReachedFinalTime;
  /// How much farther from the surface the output is than the input, over the diagonal.
  double shapeError = 0;
  double heldByTolerance = 0;  ///< The fraction of vertices that the tolerance stopped.
  /// Elements without area that could not be opened. Their vertices were held.
  std::int64_t collapsedElements = 0;
  /// Vertices held where they were, since putting them on the surface would fold the mesh.
  std::int64_t unattachedVertices = 0;
  Profile profile;
};

/// Throws InputError, naming the option as users know it, if one is out of range.
void validate(const FlowOptions& options);

/// Moves the vertices of `mesh` on `surface` until the final time, or until they are at rest.
FlowResult flow(const Mesh& mesh, const Features& features, const Surface& surface,
                const Metric& metric, const FlowOptions& options);

}  // namespace mmpde
