#pragma once

#include "engine/metric/Metrics.h"

namespace mmpde {

/// A field scaled to at most 1, so that no square overflows, with what is known of its values'
/// worth. Making one is collective.
class UnitField {
 public:
  UnitField(const CarrierMesh& carrier, const Field& field);

  double at(Index vertex, int component) const { return scale_ * given(vertex)[component]; }
  int components() const { return field_.components; }
  /// The noise that storing the values has added.
  double rounding() const { return rounding_; }
  bool isMasked(Index vertex) const { return !given(vertex).allFinite(); }
  /// For each vertex: it is masked, or its value is biased.
  const Flags& unusable() const { return unusable_; }

  /// Whether a component is a + g.x to rounding. Flat elements then hold it exactly, wherever their
  /// vertices are, even though it has a tangential Hessian on a curved surface. Collective.
  bool isLinear(int component) const;

 private:
  Eigen::Map<const Eigen::ArrayXd> given(Index vertex) const {
    return {&field_.values[static_cast<std::size_t>(vertex) * field_.components],
            field_.components};
  }
  bool isOneSided(const Features& features, Index vertex) const;
  bool isQuantised() const;

  const Mesh& mesh_;
  const Field& field_;
  Flags unusable_;
  double scale_;
  double rounding_;
};

}  // namespace mmpde
