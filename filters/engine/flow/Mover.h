#pragma once

#include "engine/flow/ElementGuard.h"
#include "engine/flow/Profile.h"
#include "engine/flow/ShapeGuard.h"
#include "engine/flow/Tangents.h"

namespace mmpde {

/// Owns the mesh's state, and changes it only in ways that the guards allow. Where they object,
/// the vertices there take shorter steps, and all others keep theirs.
class Mover {
 public:
  /// Bits of objections().
  enum Reason : std::uint8_t { kElement = 1, kShape = 2 };

  Mover(const Problem& problem, const Tangents& tangents, State input, double shapeTolerance,
        Profile& profile);

  const State& state() const { return state_; }
  const State& trial() const { return trial_; }
  const Quality& inputQuality() const { return inputQuality_; }

  /// Makes a trial of `moves`, in the vertices' frames and in Problem::unit. `parts` holds the part
  /// of its move that each vertex tries, and is lowered to the part that it got.
  void tryMoves(const BlockVector& moves, std::vector<float>& parts, Purpose purpose);
  void accept();
  /// For each vertex, which guards objected in the last trial.
  const Flags& objections() const { return objections_; }

  /// Puts the vertices that are not held on the surface. Returns those that had to stay off it.
  std::vector<Index> attach();
  void resume(const std::vector<Site>& sites);
  /// Rounds the positions to single precision, unless a guard objects.
  bool round();

  std::vector<Contact> contacts();
  /// How much farther from the surface the state is than the input.
  double shapeExcess();
  /// Whether the last trial needs a wider halo, on any process.
  bool outgrewHalo() const;

  /// Leaves the mover without a state.
  State release() { return std::move(state_); }

 private:
  using Placer = std::function<Site(Index vertex, float part)>;

  /// Updates the trial for the vertices whose part has changed. False if none has, anywhere.
  bool place(const Placer& placer, const std::vector<float>& parts, bool isFirst);
  std::vector<Objection> check(Purpose purpose, bool isFirst);
  void blameNeighbours(Index element, std::vector<Objection>& objections) const;
  void backOff(const std::vector<Objection>& objections, const BlockVector& moves,
               std::vector<float>& parts) const;
  void restartFromTrial();

  const Problem& problem_;
  const Mesh& mesh_;
  const Tangents& tangents_;
  Profile& profile_;
  State state_;
  State trial_;
  Quality inputQuality_;
  ElementGuard elementGuard_;
  std::array<std::unique_ptr<ShapeGuard>, 2> shapeGuards_;
  std::vector<float> placedParts_;
  std::vector<float> distances_;  ///< For each vertex, from its accepted position.
  Flags changed_;                 ///< For each vertex, in the last call of place().
  std::vector<float> drift_;      ///< See Trial.
  Flags objections_;
};

}  // namespace mmpde
