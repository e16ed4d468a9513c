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

  /// Places every vertex.
  void begin(Placer placer, const std::vector<float>& parts);
  /// Places the vertices whose part has changed. False if none has, on any process.
  bool revise(const std::vector<float>& parts);

  State& state() { return state_; }
  const State& state() const { return state_; }
  float partOf(Index vertex) const { return parts_[vertex]; }

  /// The elements that the last call changed.
  Index changedCount() const {
    return isWhole_ ? mesh_.elementCount() : static_cast<Index>(changed_.size());
  }
  Index changed(Index i) const { return isWhole_ ? i : changed_[i]; }
  bool isWhole() const { return isWhole_; }

  /// For each element: how far its vertices are, at most, from the accepted ones, in Problem::unit.
  /// Negative if it has not changed since forgetDrift().
  const std::vector<float>& drift() const { return drift_; }
  void forgetDrift() { std::fill(drift_.begin(), drift_.end(), -1.0F); }

 private:
  void place(Index vertex, float part);
  void updateDistance(Index vertex);
  void updateElements();

  const Problem& problem_;
  const Mesh& mesh_;
  const Tangents& tangents_;
  const State& accepted_;
  State state_;
  Placer placer_;
  std::vector<float> parts_;
  std::vector<float> distances_;  ///< For each vertex, from its accepted position.
  Flags isRevised_;               ///< For each vertex; set only within revise().
  bool isWhole_ = true;
  std::vector<Index> changed_;
  std::vector<float> drift_;
};

}  // namespace mmpde
