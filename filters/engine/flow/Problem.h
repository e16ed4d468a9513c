#pragma once

#include "engine/flow/Energy.h"
#include "engine/metric/Metric.h"
#include "engine/surface/Surface.h"

namespace mmpde {

/// What stays the same throughout a run.
struct Problem {
  const Mesh& mesh;
  const Features& features;
  const Surface& surface;
  const Metric& metric;
  Energy energy;

  /// Links the vertices that this process tracks or that are next to one it owns.
  Partition ring{};
  double elementCount = 0;  ///< Over all processes.
  /// A typical edge's length: the unit of all that is kept in single precision.
  double unit = 1;
  /// The metric times this gives the input's elements a mean size of 1.
  double metricScale = 1;
};

}  // namespace mmpde
