#pragma once

#include <memory>

#include "engine/setup/ArrayMetrics.h"
#include "engine/surface/Surface.h"

// The engine's objects for the Surface and Metric menus. `reference` is null unless it is chosen.
namespace mmpde {

std::unique_ptr<Surface> chosenSurface(const Welded& input, const Welded* reference,
                                       const Options& options);

std::unique_ptr<Metric> chosenMetric(const Welded& input, const Welded* reference,
                                     const Options& options, Warnings& warnings);

}  // namespace mmpde
