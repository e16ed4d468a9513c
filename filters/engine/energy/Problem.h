#pragma once

#include "engine/energy/Energy.h"
#include "engine/energy/Quality.h"
#include "engine/metric/Metric.h"
#include "engine/surface/Surface.h"

namespace mmpde {

/// What stays the same throughout one flow.
struct Problem {
  /// The moving mesh, with its points where the flow starts. Sites, the surface and the metric
  /// refer to another, `surface.source()`.
  const Mesh& mesh;
  const Features& features;
  const Surface& surface;
  const Metric& metric;
  Energy energy;
  /// Where the vertices start. Null if the moving mesh is the source itself, not yet attached.
  const std::vector<Site>* sites = nullptr;
  const std::vector<double>* refinement = nullptr;  ///< As MovingMesh has it.

  /// Links the vertices that this process tracks or that are next to one it owns.
  Partition ring{};
  double elementCount = 0;  ///< Over all processes.
  /// A typical edge's length: the unit of all that is kept in single precision.
  double unit = 1;
  /// The metric times this gives the elements a mean size of 1 at the start.
  double metricScale = 1;
  Quality initial{};

  /// Whether vertices and elements are the source's, with the same numbers and positions.
  bool startsAsSource() const { return sites == nullptr; }
  /// Of the metric times the refinement.
  Metric::Form form() const {
    return refinement && metric.form() == Metric::Form::Uniform ? Metric::Form::Scalar
                                                                : metric.form();
  }
};

}  // namespace mmpde
