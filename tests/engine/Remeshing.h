#pragma once

#include "Promises.h"
#include "engine/remesh/Remesh.h"

namespace mmpde::test {

struct Remeshing {
  RemeshOptions options;
  FlowOptions flow;
  double tolerance = 0.004;
  int ranks = 1;

  Remeshed on(const Surface& surface, const Metric& metric = UniformMetric()) const;
};

Remeshing toCount(double count);

/// The Euler characteristic, the connected parts, and whether there are boundaries and junctions.
std::array<Index, 4> topologyOf(const Mesh& mesh);

/// In degrees, over all triangles: the least of their smallest angles, and the mean.
double smallestAngleOf(const Mesh& mesh);
double meanSmallestAngleOf(const Mesh& mesh);

/// Expects the topology, the tolerance and the held vertices kept, and no new crossing.
void expectFaithful(const Setting& given, const Remeshing& how, const Remeshed& result);

}  // namespace mmpde::test
