#pragma once

#include "engine/flow/Tangents.h"

namespace mmpde {

/// A state that is being tried: each vertex has made some part of its move from the accepted one.
/// Only what depends on the vertices whose part has changed is worked out again.
class Draft {
 public:
  using Placer = std::function<Site(Index vertex, float part)>;

  /// Keeps a reference to `accepted`.
  Draft(const Problem& problem, const Tangents& tangents, const State& accepted);

  /// Places every vertex. With `tiesPartners`, periodic partners make the mean of their moves, and
  /// must have equal parts.
  void begin(Placer placer, const std::vector<float>& parts, bool tiesPartners);
  /// Places the vertices whose part has changed. False if none has, on any process.
  bool revise(const std::vector<float>& parts);

  const State& accepted() const { return accepted_; }
  State& state() { return state_; }
  const State& state() const { return state_; }
  float partOf(Index vertex) const { return parts_[vertex]; }

  /// For each element: how far its vertices are, at most, from the accepted ones, in Problem::unit.
  const std::vector<float>& drift() const { return drift_; }

  /// begin() makes revision 1, and each revise() that changes something makes the next.
  Index revision() const { return static_cast<Index>(revisions_.size()) + 1; }
  /// For each element, the last revision that changed it.
  const std::vector<Index>& revisedIn() const { return revisedIn_; }
  /// The elements that changed after a revision. Empty for 0, after which all did.
  std::vector<Index> revisedAfter(Index revision) const;

 private:
  void place(Index vertex, float part);
  void tiePartners(bool revisedOnly);
  void updateDistance(Index vertex);
  void updateElement(Index element);

  const Problem& problem_;
  const Mesh& mesh_;
  const Tangents& tangents_;
  const State& accepted_;
  State state_;
  Placer placer_;
  bool tiesPartners_ = false;
  std::vector<float> parts_;
  std::vector<float> distances_;               ///< For each vertex, from its accepted position.
  Flags isRevised_;                            ///< For each vertex; set only within revise().
  std::vector<std::vector<Index>> revisions_;  ///< The elements that each changed, from the second.
  std::vector<Index> revisedIn_;
  std::vector<float> drift_;
};

}  // namespace mmpde
