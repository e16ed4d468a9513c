#pragma once

#include "engine/guard/Guard.h"
#include "engine/remesh/Remesh.h"
#include "engine/remesh/Sizes.h"
#include "engine/remesh/Twins.h"

namespace mmpde {

/// An edit with all that the editor needs to make it.
struct Change : Edit {
  std::vector<Index> patches;  ///< For each added element.
  /// The ends of the edge that a split halves, or kNone. Its `vertex` is not in the mesh yet.
  std::array<Index, 2> halved{kNone, kNone};

  void clear();
  void add(const Element& element, std::uint8_t featureEdges, Index patch);
};

/// The mesh between two passes.
struct Stage : RemeshedMesh {
  std::vector<SurfacePoint> surfacePoints;
  std::vector<double> caps;  ///< Those of Sizes.
};

/// Plans flips, splits, collapses and moves that keep the topology and the features, and makes
/// those that the guards allow. Whether one is worth making is for its caller to say.
class Editor {
 public:
  /// The guards must have seen the stage's mesh last. All but `stage` must outlive this.
  Editor(Stage stage, const Surface& surface, const std::vector<Index>& sourcePatches,
         const Metric& metric, const Guards& guards, const RemeshOptions& options,
         std::function<bool()> askToGoOn);

  /// Cheap enough for every edit: it asks only now and then.
  bool mayGoOn() {
    constexpr unsigned kEditsBetweenAsking = 256;
    if (goesOn_ && asked_++ % kEditsBetweenAsking == 0) goesOn_ = askToGoOn_();
    return goesOn_;
  }

  const EditableMesh& mesh() const { return mesh_; }
  const Sizes& sizes() const { return sizes_; }
  Sizes& sizes() { return sizes_; }
  /// Whether edges may be split and collapsed.
  bool mayResize() const { return !options_.onlyFlips; }

  /// The edges that sweeps take up. With no scope, they take all.
  void setScope(std::function<bool(Index, Index)> scope) { scope_ = std::move(scope); }
  bool isInScope(Index a, Index b) const { return !scope_ || scope_(a, b); }
  Index elementsInScope() const;

  /// Each fills `change`, or returns false if there is no such edit.
  bool planFlip(Index a, Index b, Change& change) const;
  bool planSplit(Index a, Index b, Change& change) const;
  /// `from` goes. With `halfway`, `into` comes to meet it.
  bool planCollapse(Index from, Index into, bool halfway, Change& change) const;
  /// Along the surface or the vertex's line, by the length of `step`.
  bool planMove(Index vertex, const Vec3& step, Change& change) const;

  /// Whether the features let `from` go along its edge to `into`.
  bool mayGoTo(Index from, Index into) const;
  bool mayMove(Index vertex) const {
    return mesh_.kind(vertex) != VertexKind::Held && !twins_.has(vertex);
  }

  bool allows(const Change& change) const;
  /// Gives the new vertex of a split its number.
  void make(Change& change);
  bool makeIfAllowed(Change& change) {
    const bool allowed = allows(change);
    if (allowed) make(change);
    return allowed;
  }
  /// Advances the clock and returns its time, which is above 0.
  Index tick() { return ++clock_; }
  /// Whether an element at the vertex has changed at that time or later. All have, since 0.
  bool hasChanged(Index vertex, Index since) const { return changedAt_[vertex] >= since; }
  /// The slots of the elements that the last change added.
  const std::vector<Index>& newSlots() const { return slots_; }

  bool isTwin(Index vertex) const { return twins_.has(vertex); }
  /// An edge of a periodic boundary changes only together with its twins, through these.
  bool hasTwin(Index a, Index b) const {
    return twins_.has(a) && twins_.edgesLike(a, b).size() > 1;
  }
  bool splitTwins(Index a, Index b);
  bool collapseTwins(Index from, Index into);

  /// The changes from here on are either kept or undone together. A rehearsal spares the guards'
  /// time: they are neither asked nor told, so it must be undone.
  void beginAttempt(bool isRehearsal = false);
  void endAttempt(bool keep);

  /// Ends the edits, and tells the guards the new numbers.
  Stage finish();

 private:
  bool isTied(Index a, Index b) const { return !editsTwins_ && hasTwin(a, b); }
  bool editTwins(const Twins::Edges& edges, const std::function<bool(Index, Index, Change&)>& plan);
  bool isFixedEdge(Index slot, Index a, Index b) const;
  bool keepsTopology(Index from, Index into) const;
  Vec3 normalOnEdge(Index a, Index b) const;
  std::optional<SurfacePoint> midpoint(Index a, Index b) const;
  void keep(Index slot, Change& change) const;
  void addVertex(Change& split);
  void apply(const Change& change);

  const Surface& surface_;
  const std::vector<Index>& sourcePatches_;
  const Guards& guards_;
  const RemeshOptions& options_;
  std::function<bool()> askToGoOn_;
  std::function<bool(Index, Index)> scope_;
  unsigned asked_ = 0;
  bool goesOn_ = true;
  EditableMesh mesh_;
  Sizes sizes_;
  std::vector<Index> patches_;
  std::vector<Index> sourceVertices_;
  Twins twins_;
  bool editsTwins_ = false;
  std::vector<Index> slots_;
  Index clock_ = 0;
  std::vector<Index> changedAt_;

  bool isAttempt_ = false;
  bool isRehearsal_ = false;
  std::vector<Change> undo_;  ///< Only the first `undoCount_`: the rest keep their memory.
  std::size_t undoCount_ = 0;
};

}  // namespace mmpde
