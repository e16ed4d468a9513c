#pragma once

#include <memory>

#include "engine/Options.h"
#include "engine/metric/Metric.h"
#include "engine/setup/Welded.h"

namespace mmpde {

using Warnings = std::vector<std::string>;

/// The metric that MetricArray gives, or that its gradient or Hessian does. The array of
/// `reference`, which may be null, comes before the input's. As elsewhere in ParaView, a cell array
/// serves where a point array of that name is asked for and there is none. Throws InputError if
/// the array is missing or unusable.
std::unique_ptr<Metric> metricFromArray(const Welded& input, const Welded* reference,
                                        Options options, Warnings& warnings);

}  // namespace mmpde
