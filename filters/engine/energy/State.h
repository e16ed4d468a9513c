#pragma once

#include "engine/energy/Problem.h"

namespace mmpde {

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
  std::vector<Site> sites;   ///< For the tracked vertices.
  std::vector<Vec3> points;  ///< For all.
  /// The scaled metric at the vertices: one of the two, or neither if it is uniform.
  std::vector<double> weights;
  std::vector<Tensor> tensors;
  std::vector<Measure> measures;  ///< For the elements that touch an owned vertex.

  Index elementCount() const { return static_cast<Index>(measures.size()); }
};

/// The moving mesh as it starts. Sets the members of `problem` that are not given.
/// `directions(vertex)` is for Metric::weight().
State inputState(Problem& problem, const std::function<Vec3(Index)>& directions);

/// Evaluates the metric at an owned vertex's site. An unusable value becomes NaN.
void sampleMetric(const Problem& problem, State& state, Index vertex, const Vec3& direction);

/// Gives the copies of vertices their owners' positions and metric.
void shareVertices(const Problem& problem, State& state);

void copyVertex(const State& from, State& to, Index vertex);

Measure measure(const Problem& problem, const State& state, Index element);

Quality qualityOf(const Problem& problem, const State& state);

}  // namespace mmpde
