#pragma once

#include "engine/energy/Energy.h"
#include "engine/metric/Metric.h"
#include "engine/surface/Surface.h"

namespace mmpde {

/// The tangent of half an equilateral triangle's angle.
constexpr double kEquilateral = 0.57735026918962576;

/// The corner of a regular polygon, as the reference element of one of Polygons::corners().
struct ReferenceCorner {
  float halfTangent = kEquilateral;  ///< The tangent of half its angle.
  float perSize = 1;  ///< 1 over the area between its two sides, in the scaled metric.
  float weight = 1;   ///< Its part of the energy, where an element of a triangle mesh has 1.
};

/// What stays the same throughout one flow.
struct Problem {
  /// The moving mesh, with its points where the flow starts. Surface points, the surface and the
  /// metric refer to another, `surface.source()`.
  const Mesh& mesh;
  const Features& features;
  const Surface& surface;
  const Metric& metric;
  Energy energy;
  /// Where the vertices start. Null if the moving mesh is the source itself, not yet attached.
  const std::vector<SurfacePoint>* surfacePoints = nullptr;
  const std::vector<double>* refinement = nullptr;  ///< As FlowMesh has it.

  /// Links the vertices that this process tracks or that are next to one it owns.
  Partition ring{};
  double elementCount = 0;  ///< Over all processes.
  /// A typical edge's length: the unit of all that is kept in single precision.
  double unit = 1;
  /// The metric times this gives the elements a mean size of 1 at the start.
  double metricScale = 1;
  Quality initial{};

  /// Null if all cells are the elements. Otherwise the energy is that of these polygons' corners.
  const Polygons* polygons = nullptr;
  std::vector<ReferenceCorner> references{};  ///< For each of those corners.
  /// The polygons aim at one length of side. This is its square, in the scaled metric.
  double squaredSide = 1;

  /// Whether vertices and elements are the source's, with the same numbers and positions.
  bool startsAsSource() const { return surfacePoints == nullptr; }
  /// Of the metric times the refinement.
  Metric::Form form() const {
    return refinement && metric.form() == Metric::Form::Uniform ? Metric::Form::Scalar
                                                                : metric.form();
  }
};

/// An element as the energy and the guards see it.
struct Measure {
  double energy = 0;    ///< Zero for a collapsed element.
  double sizeTerm = 0;  ///< a^(1-p); zero for a collapsed element.
  float size = 0;       ///< a, in the scaled metric.
  float alignment = 1;  ///< q.
  float extent = 0;     ///< The area or length, in Problem::unit.
  /// A triangle's unit normal or a segment's unit tangent; zero if it has none.
  Eigen::Vector3f direction = Eigen::Vector3f::Zero();

  bool isCollapsed() const { return !(alignment < kCollapsedAlignment); }
};

/// The mesh at one time.
struct State {
  std::vector<SurfacePoint> surfacePoints;  ///< For the tracked vertices.
  std::vector<Vec3> points;                 ///< For all.
  /// The scaled metric at the vertices: one of the two, or neither if it is uniform.
  std::vector<double> weights;
  std::vector<Tensor> tensors;
  std::vector<Measure> measures;  ///< For the elements that touch an owned vertex.
  /// For the corners of Problem::polygons. Valid in polygons that have a tracked vertex.
  std::vector<Measure> corners{};

  Index elementCount() const { return static_cast<Index>(measures.size()); }
};

/// The moving mesh as it starts. Sets the members of `problem` that are not given.
/// `directions(vertex)` is for Metric::weight().
State inputState(Problem& problem, const std::function<Vec3(Index)>& directions);

/// Evaluates the metric at an owned vertex's surface point. An unusable value becomes NaN.
void sampleMetric(const Problem& problem, State& state, Index vertex, const Vec3& direction);

/// Gives the copies of vertices their owners' positions and metric.
void shareVertices(const Problem& problem, State& state);

void copyVertex(const State& from, State& to, Index vertex);

Measure measure(const Problem& problem, const State& state, Index element);

/// Brings `state.corners` up to date.
void measureCorners(const Problem& problem, State& state);
Measure measureCorner(const Problem& problem, const State& state, Index corner);

/// A polygon's size over that of the regular one that it aims at, its extent, and the alignment of
/// its worst corner. It must have a tracked vertex.
Measure measurePolygon(const Problem& problem, const State& state, Index polygon);

Quality qualityOf(const Problem& problem, const State& state);

}  // namespace mmpde
