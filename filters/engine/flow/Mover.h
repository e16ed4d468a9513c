#pragma once

#include "engine/flow/Draft.h"
#include "engine/flow/Profile.h"
#include "engine/guard/Guard.h"

namespace mmpde {

/// Changes the mesh's state, but only in ways that all guards allow. Where they object,
/// the vertices there take shorter steps, and all others keep theirs.
class Mover {
 public:
  /// Restarts the guards on `state`, which stays valid if a call is interrupted.
  Mover(const Problem& problem, const Tangents& tangents, State& state, const Guards& guards,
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
  void resume(const std::vector<Site>& sites);

  /// For each vertex, the limits that it met in the last trial.
  const Flags& objections() const { return objections_; }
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
  bool isAllowed(std::vector<Objection>& objections);
  std::vector<Objection> ask(std::size_t guard);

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
  Flags objections_;
  bool wasWithdrawn_ = false;
};

}  // namespace mmpde
