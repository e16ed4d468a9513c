#pragma once

#include <memory>

#include "setup/ArrayMetrics.h"

// The engine's objects for the Surface and Metric menus. `reference` is null unless it is chosen.
namespace mmpde {

std::unique_ptr<Surface> chosenSurface(const Welded& input, const Welded* reference,
                                       const Settings& settings);

std::unique_ptr<Metric> chosenMetric(const Welded& input, const Welded* reference,
                                     const Settings& settings, Warnings& warnings);

}  // namespace mmpde
