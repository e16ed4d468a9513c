#pragma once

#include "engine/metric/Metric.h"

namespace mmpde {

/// Values that may jump from one element to the next.
template <class Value>
struct CornerValues {
  std::vector<Value> values;
  std::vector<Index> places;  ///< For each corner of the mesh, where its value is.
};

/// A metric that prescribes edge lengths. Within an element the sizes, M^(-1/2), are linear: a
/// linear M between a fine and a coarse corner would be fine nearly everywhere. Where elements
/// disagree on their common edge or vertex, the finer size holds there, in each direction.
std::unique_ptr<Metric> makeSizeMetric(const BackgroundMesh& background,
                                       CornerValues<double> weights);
std::unique_ptr<Metric> makeSizeMetric(const BackgroundMesh& background,
                                       CornerValues<Tensor> tensors);

}  // namespace mmpde
