#pragma once

#include <memory>

#include "engine/Options.h"
#include "engine/Types.h"
#include "engine/metric/Metric.h"
#include "engine/setup/ArrayMetrics.h"
#include "engine/setup/Welded.h"
#include "engine/surface/Surface.h"

namespace mmpde {

/// The signed distance, in the mesh's units, from the zero set of `function`.
///
/// It is exact for a plane or a box, and for a sphere or cylinder that its placement does not
/// stretch. For anything else it is the value over the gradient's length, one thread at a time.
/// `scale` is a length typical of the mesh, from which the steps of that gradient are taken.
ScalarFunction distanceFrom(const ImplicitFunction& function, double scale);

// The engine's objects for the Surface and Metric menus. `reference` is null unless it is chosen.

std::unique_ptr<Surface> chosenSurface(const Mesh& mesh, const Features& features,
                                       const Welded* reference, const Options& options);

/// Null if the metric comes from an array: see metricFromArray().
std::unique_ptr<Metric> chosenMetric(const Mesh& mesh, const Features& features,
                                     const Welded* reference, const Options& options,
                                     Warnings& warnings);

}  // namespace mmpde
