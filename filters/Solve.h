#pragma once

#include <optional>

#include "output/Moved.h"
#include "setup/ArrayMetrics.h"

namespace mmpde {

struct Outcome {
  Moved moved;
  vtkSmartPointer<vtkFieldData> summary;
  std::vector<HistoryRow> history;
  Warnings warnings;
  /// Set instead of the rest if a partitioned mesh needs a wider halo to go on.
  std::optional<Checkpoint> unfinished;
};

/// Runs the flow on `mesh`, which was welded from `flat`. The last two are null unless the surface
/// is a reference.
Outcome solve(const Settings& settings, const Flat& flat, const Mesh& mesh,
              const Flat* flatReference, const Mesh* referenceMesh);

}  // namespace mmpde
