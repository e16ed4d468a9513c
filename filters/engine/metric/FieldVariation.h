#pragma once

#include <optional>
#include <vector>

#include "engine/metric/Averaging.h"
#include "engine/metric/Metric.h"

namespace mmpde {

/// A field scaled to at most 1, so that no square overflows, with what is known of its values'
/// worth. Making one is collective.
class UnitField {
 public:
  UnitField(const BackgroundMesh& background, const Field& field);

  double at(Index vertex, int component) const { return scale_ * given(vertex)[component]; }
  int components() const { return field_.components; }
  /// The noise that storing the values has added.
  double rounding() const { return rounding_; }
  bool isMasked(Index vertex) const { return !given(vertex).allFinite(); }
  /// For each vertex: it is masked, or its value is biased.
  const Flags& unusable() const { return unusable_; }

  /// g, in the given units, if a component is a + g.x to rounding. Flat elements then hold it
  /// exactly, wherever their vertices are, even though it has a tangential Hessian on a curved
  /// surface. Collective.
  std::optional<Vec3> slopeIfLinear(int component) const;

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

// How much a field varies at each vertex, in units of its largest value and of the mesh's diagonal,
// with what is only noise taken out. A field that is constant, linear in space or all masked has no
// variation. All are collective.

template <class T>
struct Variation {
  std::vector<T> values;
  double noise = 0;  ///< The mean size that noise alone would have given them.
};

/// |grad u|, over all components.
std::optional<Variation<double>> gradientSizes(const BackgroundMesh& background,
                                               const Averaging& averaging, const Field& field,
                                               int smoothing);

/// The Frobenius norm of the tangential Hessian H, over all components.
std::optional<Variation<double>> hessianSizes(const BackgroundMesh& background,
                                              const Averaging& averaging, const Field& field,
                                              int smoothing);

/// |H| on a surface; for a vector field, the root of the sum of its components' H^2.
std::optional<Variation<Tensor>> hessianTensors(const BackgroundMesh& background,
                                                const Averaging& averaging, const Field& field,
                                                int smoothing);

}  // namespace mmpde
