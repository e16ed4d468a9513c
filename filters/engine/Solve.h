#pragma once

#include <optional>

#include "engine/output/Moved.h"
#include "engine/parallel/Workers.h"
#include "engine/setup/Choices.h"

namespace mmpde {

struct Run {
  const Options& options;
  /// Told the fraction of the whole job that is done. Returning false aborts the run.
  std::function<bool(double)> progress;
  /// Optional: where an earlier run on a narrower halo stopped.
  const Checkpoint* resume = nullptr;
  /// Optional: ranks that all have this whole mesh, and remesh it together.
  Workers* workers = nullptr;

  /// Such a rank has no solution of its own.
  bool onlyHelps() const { return workers && !workers->leads(); }
};

struct Solution {
  Moved moved;
  std::vector<Array> summary;
  std::vector<HistoryRow> history;
  Warnings warnings;
  std::vector<std::string> log;
  /// Set instead of the rest if a partitioned mesh needs a wider halo to go on.
  std::optional<Checkpoint> unfinished;
};

/// Runs the flow on `mesh`, which was welded from `merged`. The last two are null unless the
/// surface is a reference.
Solution solve(const Run& run, const MergedInput& merged, const Mesh& mesh,
               const MergedInput* mergedReference, const Mesh* referenceMesh);

}  // namespace mmpde
