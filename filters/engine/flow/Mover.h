#pragma once

#include <limits>

#include "engine/flow/Draft.h"
#include "engine/flow/ElementGuard.h"
#include "engine/flow/Profile.h"
#include "engine/flow/ShapeGuard.h"

namespace mmpde {

/// Changes the mesh's state, but only in ways that the guards allow. Where they object,
/// the vertices there take shorter steps, and all others keep theirs.
class Mover {
 public:
  static constexpr double kAnyRise = std::numeric_limits<double>::infinity();

  /// `state` is the input's. It stays valid if a call is interrupted.
  Mover(const Problem& problem, const Tangents& tangents, State& state, double shapeTolerance,
        Profile& profile);

  const State& state() const { return state_; }
  const State& trial() const { return draft_.state(); }

  /// Makes a trial of `moves`, in the vertices' frames and in Problem::unit. `parts` holds the part
  /// of its move that each vertex tries, and is lowered to the part that it got.
  /// No element's energy may rise by more than `mostRise`.
  void tryMoves(const BlockVector& moves, std::vector<float>& parts, Purpose purpose,
                double mostRise = kAnyRise);
  void accept();
  /// For each vertex, the limits that it met in the last trial.
  const Flags& objections() const { return objections_; }

  /// Puts the vertices that are not held on the surface. Returns those that had to stay off it.
  std::vector<Index> attach();
  void resume(const std::vector<Site>& sites);
  /// Rounds the positions to single precision, unless a guard objects.
  bool round();

  /// The barriers' holds on the state.
  std::vector<Contact> elementContacts() const { return elementGuard_.contacts(state_); }
  std::vector<Contact> shapeContacts();
  /// How much farther from the surface the state is than the input.
  double shapeExcess();
  /// An upper bound on that, which is known at once.
  double shapeExcessBound() const;
  /// Whether the last trial needs a wider halo, on any process.
  bool outgrewHalo() const;

 private:
  std::vector<Objection> checkElements(Purpose purpose, double mostRise = kAnyRise);
  std::vector<Objection> checkShape(Purpose purpose, bool isFirst);
  void blameNeighbours(Index element, Limit limit, std::vector<Objection>& objections) const;
  void backOff(const std::vector<Objection>& objections, const BlockVector& moves,
               std::vector<float>& parts) const;
  void restartFromTrial();

  const Problem& problem_;
  const Mesh& mesh_;
  const Tangents& tangents_;
  Profile& profile_;
  State& state_;
  Draft draft_;
  ElementGuard elementGuard_;
  std::array<std::unique_ptr<ShapeGuard>, 2> shapeGuards_;
  Flags objections_;
};

}  // namespace mmpde
