#pragma once

#include "engine/flow/Profile.h"
#include "engine/flow/Tangents.h"
#include "engine/guard/Guard.h"

namespace mmpde {

/// A state that is being tried: each vertex has made some part of its move from the accepted one.
/// Only what depends on the vertices whose part has changed is worked out again.
class Draft {
 public:
  using Placer = std::function<SurfacePoint(Index vertex, float part)>;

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

/// A line search for each vertex: lowers `parts`, the part of its move that each vertex makes, for
/// those that guards objected to in `draft`. Neighbours on long `moves` slow down too, or they
/// would run over such a vertex. `moves` may be empty: then a vertex that is objected to does not
/// move at all. `round` counts the rounds in which the fault at hand has spread to new vertices.
void backOff(const Problem& problem, const Draft& draft, const std::vector<Violation>& violations,
             const BlockVector& moves, int round, std::vector<float>& parts);

/// Changes the mesh's state, but only in ways that all guards allow. Where they object,
/// the vertices there take shorter steps, and all others keep theirs.
class LineSearch {
 public:
  /// Restarts the guards on `state`, which stays valid if a call is interrupted.
  LineSearch(const Problem& problem, const Tangents& tangents, State& state, const Guards& guards,
             Profile& profile);

  const State& state() const { return state_; }
  const State& trial() const { return draft_.state(); }

  /// Makes a trial of `moves`, in the vertices' frames and in Problem::unit. `parts` holds the part
  /// of its move that each vertex tries, and is lowered to the part that it got.
  /// No element's energy may rise by more than `mostRise`.
  void tryMoves(const BlockVector& moves, std::vector<float>& parts, Purpose purpose,
                double mostRise = kAnyRise);
  /// The same for moves that are made whole or not at all: parts are 1 or 0.
  void tryPlaces(Draft::Placer placer, std::vector<float>& parts, Purpose purpose);
  /// Makes a trial that places every vertex, and tells whether the guards allow it as it is.
  bool tryWhole(Draft::Placer placer, Purpose purpose);

  /// Only for a trial that the guards have allowed.
  void accept();
  /// Takes the trial for the state, whatever the guards have said, and restarts them on it.
  void restartFromTrial();
  /// The same for a state that an earlier run has reached.
  void resume(const std::vector<SurfacePoint>& surfacePoints);

  /// For each vertex, the limits that it met in the last trial.
  const Flags& violations() const { return violations_; }
  /// Whether the last trial had to be given up, since no back-off satisfied a guard.
  bool wasWithdrawn() const { return wasWithdrawn_; }
  /// The barriers' holds on the state.
  std::vector<Contact> contacts(bool isFirstStep);
  /// Whether the last trial needs a wider halo, on any process.
  bool outgrewHalo() const;

 private:
  void begin(Draft::Placer placer, const std::vector<float>& parts, Purpose purpose,
             double mostRise);
  void backOffUntilAllowed(const BlockVector& moves, std::vector<float>& parts);
  /// Asks one guard after another, up to the first that objects on any process.
  bool isAllowed(std::vector<Violation>& violations);
  std::vector<Violation> ask(std::size_t guard);

  const Problem& problem_;
  const Mesh& mesh_;
  const Tangents& tangents_;
  const Guards& guards_;
  Profile& profile_;
  State& state_;
  Draft draft_;
  Purpose purpose_ = Purpose::Flow;
  double mostRise_ = kAnyRise;
  std::vector<Index> seen_;  ///< For each guard, the last revision of the draft that it checked.
  Flags violations_;
  bool wasWithdrawn_ = false;
};

}  // namespace mmpde
