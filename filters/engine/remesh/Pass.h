#pragma once

#include "engine/remesh/Editor.h"

namespace mmpde {

/// What one pass is to do to each block.
struct Pass {
  SizeTarget target;
  bool isCareful = false;  ///< See EditGuard.
  /// The mesh is nearly as asked, so only what is clearly out of range is edited.
  bool isGentle = false;
  bool isFinished = false;  ///< And it is no step of a series, whose sizes drift.
  /// Unless it is 0, edges over this multiple of the wanted length are split, and nothing else is
  /// done.
  double shortensTo = 0;
  /// Only overlong edges are edited, and the surroundings of slivers, which get smaller sizes.
  bool mends = false;
  double mendedSine = 0;  ///< Triangles under it count as slivers there.
  bool resizes = false;
  double leastSine = 0;  ///< Of the worst triangle that the run started with.
  /// The elements to end with, over those that the sizes stand for. 0 leaves the count as it comes.
  double countFactor = 0;
  bool flips = false;
  int smoothingSweeps = 0;
  /// What holds a vertex back in each of those, where a sweep stands for a short time.
  double mass = 0;
  bool liftsAngles = false;
  /// The elements that may be added for each poor triangle, and for each bad one.
  double sparePerPoor = 0, sparePerBad = 0;
  bool updatesLimits = false;
};

/// What a pass has done. Sums over the blocks.
struct Tally {
  double edits = 0;
  /// In the last sweep: the vertices that could move, those that the tolerance stopped, and the
  /// squares of the others' ways to rest, in edges.
  double movable = 0, heldByTolerance = 0, squaredWays = 0;

  void add(const Tally& other) {
    edits += other.edits;
    movable += other.movable;
    heldByTolerance += other.heldByTolerance;
    squaredWays += other.squaredWays;
  }
};

Tally runPass(Block& block, const RemeshContext& context, const Pass& pass);

/// Moves each vertex in turn by a linearly implicit step of the paper's flow, with its neighbours
/// held.
void smooth(Editor& editor, const Pass& pass, Tally& tally);

/// Takes the worst triangle again and again, and tries a move, a flip, a collapse and a split on
/// it, each followed by flips and moves nearby. What does not help is undone. After Hu, Yan,
/// Bommes, Alliez and Benes, "Error-bounded and feature preserving surface remeshing with minimal
/// angle improvement". Angles are measured in the metric.
void liftWorstAngles(Editor& editor, const Pass& pass, Tally& tally);

}  // namespace mmpde
