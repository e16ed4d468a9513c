#pragma once

#include <memory>

#include "engine/metric/Metrics.h"
#include "engine/setup/Welded.h"

// The metrics that are made from MetricArray. `source` holds it, and `carrier` is the same mesh.
namespace mmpde {

using Warnings = std::vector<std::string>;

inline ArrayChoice metricArrayOf(const Options& options) {
  return {options.metricArray, options.metricArrayAssociation == Options::Association::Cells};
}

/// Weights, edge lengths or tensors, used as given. Throws InputError at the first unusable one.
std::unique_ptr<Metric> makeGivenMetric(const Welded& source, const CarrierMesh& carrier,
                                        const Options& options);

/// From a field's gradient or Hessian.
std::unique_ptr<Metric> makeFieldMetric(const Welded& source, const CarrierMesh& carrier,
                                        const Options& options, Warnings& warnings);

}  // namespace mmpde
