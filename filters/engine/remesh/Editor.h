#pragma once

#include <functional>

#include "engine/remesh/EditGuard.h"
#include "engine/remesh/Sizes.h"

namespace mmpde {

/// What all blocks of a run share.
struct RemeshContext {
  const Tolerance& tolerance;
  const Metric& metric;
  const std::vector<Index>& sourcePatches;
  Energy energy;
  bool mayResize;  ///< Whether edges may be split and collapsed.
  /// Cheap enough to ask every few hundred edits, on any thread.
  std::function<bool()> mayGoOn;
};

/// Plans flips, splits, collapses and moves that keep the topology and the features, and makes
/// those that the guard allows. Whether one is worth making is for its caller to say.
class Editor {
 public:
  /// Refers to all of these.
  Editor(Block& block, const RemeshContext& context, const SizeTarget& target, bool isCareful);

  const RemeshContext& context() const { return context_; }
  EditableMesh& mesh() { return mesh_; }
  const EditableMesh& mesh() const { return mesh_; }
  Sizes& sizes() { return sizes_; }
  const Sizes& sizes() const { return sizes_; }
  EditGuard& guard() { return guard_; }
  bool mayGoOn() {
    constexpr unsigned kEditsBetweenAsking = 256;
    if (goesOn_ && asked_++ % kEditsBetweenAsking == 0) goesOn_ = context_.mayGoOn();
    return goesOn_;
  }

  /// Each fills `edit`, or returns false if there is no such edit.
  bool planFlip(Index a, Index b, Edit& edit) const;
  /// At that part of the way from a to b.
  bool planSplit(Index a, Index b, Edit& edit, double part = 0.5) const;
  /// `from` goes. With `halfway`, `into` comes to meet it.
  bool planCollapse(Index from, Index into, bool halfway, Edit& edit) const;
  /// Along the surface or the vertex's feature line, by the length of `step`.
  bool planMove(Index vertex, const Vec3& step, Edit& edit) const;

  /// Where creases come closer to a feature than the tolerance, they may become one with it. This
  /// takes `from` off its creases,
  bool planMerge(Index from, Index into, Edit& edit) const;
  /// and this leads the crease ab over the apex of its triangle `slot`.
  bool planDetour(Index slot, Index a, Index b, Edit& edit) const;

  /// Whether the features let `from` go along its edge to `into`.
  bool mayGoTo(Index from, Index into) const;
  bool mayMove(Index v) const {
    return mesh_.kind(v) != VertexKind::Held && !mesh_.isAnchored(v) && mayChange(v);
  }
  /// Where a step leads. `normal` is that of a free vertex. None if it ends in another patch.
  std::optional<SurfacePoint> walk(Index vertex, const Vec3& step, const Vec3& normal) const;
  double toleranceAt(Index v) const { return context_.tolerance.at(mesh_.vertex(v).at); }

  /// Whether the user's range of lengths and the guard allow it. A dry run allows all.
  bool allows(Edit& edit);
  void make(Edit& edit);
  bool makeIfAllowed(Edit& edit) {
    const bool allowed = allows(edit);
    if (allowed) make(edit);
    return allowed;
  }
  /// The slots of the elements that the last edit added.
  const std::vector<Index>& newSlots() const { return slots_; }

  /// Advances the clock and returns its time, which is above 0.
  Index tick() { return ++clock_; }
  /// Whether an element at the vertex has changed at that time or later. All have, since 0.
  bool hasChanged(Index vertex, Index since) const { return changedAt_[vertex] >= since; }
  /// Only these vertices, and new ones, count as changed from now on: edits do not spread.
  void confineTo(const std::vector<Index>& vertices);

  /// The edits from here on are either kept or undone together. A dry run spares the guard's time:
  /// it is neither asked nor told, so the run must be undone.
  void beginAttempt(bool isDryRun = false);
  void endAttempt(bool keep);

  /// A vertex or an edge of a periodic boundary changes only together with its copies, through
  /// these. plan(a, b, edit) is called for each copy of the edge.
  bool hasTwins(Index v) const { return mesh_.vertex(v).twins != kNone; }
  bool hasTwins(Index a, Index b) const { return hasTwins(a) && edgesLike(a, b).size() > 1; }
  const std::vector<Index>& twinsOf(Index v) const { return twins_[mesh_.vertex(v).twins]; }
  bool splitTwins(Index a, Index b);
  bool collapseTwins(Index from, Index into);
  bool moveTwins(Index vertex, const Vec3& step);

 private:
  using Edges = std::vector<std::array<Index, 2>>;
  /// What undoes an edit.
  struct Inverse : Edit {
    std::vector<std::pair<Index, Vertex>> vertices;
    Tensor tensor;
    bool removesVertex = false;
  };

  bool mayChange(Index v) const { return editsTwins_ || !hasTwins(v); }
  bool takeEdge(Index a, Index b, Edit& edit) const;
  bool keepsTopology(Index from, Index into, bool merges) const;
  bool planJoin(Index from, Index into, bool halfway, bool merges, Edit& edit) const;
  void raiseFeature(Index a, Index b, std::uint8_t kind, Edit& edit) const;
  bool keepsLengths(const Edit& edit) const;
  Vec3 normalOnEdge(Index a, Index b) const;
  std::optional<SurfacePoint> pointOnEdge(Index a, Index b, double part) const;
  std::optional<SurfacePoint> walkOnEdge(Index a, Index b, double part) const;
  void addVertex(const Edit& split);
  void reclassify(Index vertex);
  void apply(const Edit& edit);
  Edges edgesLike(Index a, Index b) const;
  bool editTwins(const Edges& edges, const std::function<bool(Index, Index, Edit&)>& plan);

  const RemeshContext& context_;
  const Surface& surface_;
  EditableMesh mesh_;
  Sizes sizes_;
  EditGuard guard_;
  unsigned asked_ = 0;
  bool goesOn_ = true;

  std::vector<std::vector<Index>> twins_;
  bool editsTwins_ = false;

  std::vector<Index> slots_;
  Index clock_ = 0;
  std::vector<Index> changedAt_;
  bool isConfined_ = false;

  bool isAttempt_ = false;
  bool isDryRun_ = false;
  std::vector<Inverse> undo_;  ///< Only the first `undoCount_`: the rest keep their memory.
  std::size_t undoCount_ = 0;
};

}  // namespace mmpde
