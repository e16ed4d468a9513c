#pragma once

#include "ParallelRanks.h"
#include "engine/flow/Flow.h"

namespace mmpde::test {

struct GuardedRun {
  FlowOptions options;
  FeatureOptions features;
  double tolerance = 0.002;
  bool guardsCrossings = true;

  FlowResult on(const Mesh& mesh, const Checkpoint* resume = nullptr) const;
  /// The new position of each vertex of `whole`, which is `shape` welded.
  std::vector<Vec3> onRanksOf(const InputMesh& shape, const Mesh& whole, int ranks,
                              const RankOfCell& rankOf) const;
};

}  // namespace mmpde::test
