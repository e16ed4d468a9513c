#pragma once

#include "engine/remesh/Shares.h"

namespace mmpde {

/// What one pass is to do.
struct Pass {
  /// As Sizes::want() takes them.
  double length = 1;
  double slack = 1;
  bool resizes = false;  ///< It only flips otherwise.
  /// The elements to end with, over those that the sizes stand for. 0 leaves the count as it comes.
  double countFactor = 0;
};

/// The two halves of a pass, edits and flow, on the whole moving mesh or on a share of it.
class Passes {
 public:
  /// Refers to all but `guardOptions`. `mayGoOn` is asked often.
  Passes(const Surface& surface, const Metric& metric, const GuardOptions& guardOptions,
         const FlowOptions& flowOptions, const RemeshOptions& options,
         std::function<bool()> mayGoOn);

  /// Makes `stage` the source, with its vertices on the surface. Comes first.
  FlowResult attach(Stage& stage);

  /// Calls work(editor) on the stage.
  void edit(Stage& stage, const std::function<void(Editor&)>& work);
  /// Edits all within the editor's scope, and then heads for `count` elements unless that is 0.
  void sweep(Editor& editor, bool resizes, double count) const;
  /// Takes some long steps of the flow.
  FlowResult relocate(Stage& stage, const Pass& pass);
  /// What that would report, with no step.
  Quality measure(const Stage& stage, const Pass& pass) const;
  /// Both halves. Returns the fraction of vertices that the tolerance stopped.
  double remeshed(Share& share, const Pass& pass);

  /// Keeps the volume, rounds and measures. Comes last.
  FlowResult finish(Stage& stage);

  std::vector<Tie> ties() const;
  void takeTies(const std::vector<Tie>& ties, const Stage& stage);

 private:
  FlowResult runFlow(Stage& stage, const FlowMesh& moving, int steps, bool isLast);

  const Surface& surface_;
  const Metric& metric_;
  const FlowOptions& flowOptions_;
  const RemeshOptions& options_;
  std::function<bool()> mayGoOn_;
  Guards guards_;
  std::vector<Index> sourcePatches_;
};

}  // namespace mmpde
