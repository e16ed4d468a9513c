#pragma once

#include <optional>

#include "engine/Adapt.h"
#include "engine/output/Moved.h"
#include "engine/output/Report.h"
#include "engine/parallel/Workers.h"
#include "engine/setup/Choices.h"

// One step of a mesh on its surface. adapt(), MovingMesh and Series all take it.
namespace mmpde {

struct Run {
  const Options& options;
  /// Told the fraction of the whole job that is done. Returning false aborts the run.
  std::function<bool(double)> progress;
  /// Optional: where an earlier run on a narrower halo stopped.
  const Checkpoint* resume = nullptr;
  /// Optional: ranks that all have this whole mesh, and remesh it together.
  Workers* workers = nullptr;
  /// Another step will follow, so Solution::reached is wanted.
  bool goesOn = false;

  /// Such a rank has no solution of its own.
  bool onlyHelps() const { return workers && !workers->leads(); }
};

/// What vertices move on, with all that is built from its shape alone. It serves many steps.
struct Source {
  const Mesh& mesh;
  const Features& features;
  const Welded* reference = nullptr;  ///< Null unless the surface is a reference.

  std::unique_ptr<Surface> surface{};
  GuardOptions guarding{};
  std::unique_ptr<Metric> metric{};  ///< Null if it comes from an array.
  std::vector<Index> patches{};      ///< Only for a run that goes on.

  /// Makes the members above.
  void build(const Run& run, Warnings& warnings);
};

/// The mesh that a step has reached, with its surface points on the source. Its points and cells
/// are those of the step's output. With fixed connectivity it has the source's.
struct Reached : Remeshed {
  Figures figures;
};

struct Solution {
  Moved moved;
  std::vector<Array> summary;
  std::vector<HistoryRow> history;
  Warnings warnings;
  std::vector<std::string> log;
  /// Set instead of the rest if a partitioned mesh needs a wider halo to go on.
  std::optional<Checkpoint> unfinished;

  // For a run that goes on.
  std::shared_ptr<const Reached> reached;  ///< Null while the mesh is the source itself.
  bool wasAborted = false;
  bool keptShape = true;  ///< It is within the tolerance, and has no more crossings than the data.
};

/// Goes on from `start`, or from the source if that is null. `data` has the arrays, and its mesh is
/// the source's or that of `start`. The source is built unless it has been.
Solution advance(const Run& run, Source& source, const Welded& data, const Reached* start);

/// The first step from `mesh`, which was welded from `merged`. The last two are null unless the
/// surface is a reference.
Solution solve(const Run& run, const MergedInput& merged, const Mesh& mesh,
               const MergedInput* mergedReference, const Mesh* referenceMesh);

// What comes before and after a step.

/// Calls `progress`, which may be empty and must outlive the result, less often than it is called.
std::function<bool(double)> throttled(const std::function<bool(double)>& progress);

/// Collective.
MergedInput mergeInput(const Partition& ranks, const std::vector<MeshBlock>& blocks);

/// Not set unless the surface is a reference. Collective.
std::optional<MergedInput> mergeReference(const Partition& ranks, const Input& input,
                                          const Options& options, int inputDimension);

/// Runs `work` with the options' threads. With a communicator, it is told one on which an error on
/// any rank is an error on all.
void runWith(const Options& options, Communicator* communicator,
             const std::function<void(Communicator*)>& work);

Result resultOf(const MergedInput& merged, Solution solution);

}  // namespace mmpde
