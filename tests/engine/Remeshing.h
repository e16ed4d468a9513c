#pragma once

#include "Judge.h"
#include "Promises.h"
#include "engine/remesh/Remesh.h"

namespace mmpde::test {

struct Remeshing {
  RemeshOptions options;
  FlowOptions flow;
  double tolerance = 0.004;

  /// Adds what the filter sets for these options.
  void completeFeatures(const InputMesh& input, FeatureOptions& lines) const;
  Remeshed on(const Surface& surface, const Metric& metric = UniformMetric()) const;
};

Remeshing toCount(double count);

/// In degrees, over all triangles: the least of their smallest angles, and the mean.
double smallestAngleOf(const Mesh& mesh);
double meanSmallestAngleOf(const Mesh& mesh);

/// Expects the topology, the tolerance and the pinned vertices kept, and no new crossing.
void expectFaithful(const Setting& given, const Remeshing& how, const Remeshed& result);

}  // namespace mmpde::test
