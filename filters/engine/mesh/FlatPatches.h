#pragma once

#include <limits>

#include "engine/mesh/Mesh.h"

namespace mmpde {

/// The parts of a surface, bounded by its lines, that lie in a plane without a fold.
class FlatPatches {
 public:
  FlatPatches() = default;
  FlatPatches(const Mesh& mesh, const Flags& featureEdges);

  /// Of the slab that holds the element's patch. It is infinite unless the patch is flat to about
  /// single precision.
  double thicknessAt(Index element) const {
    return thicknesses_.empty() ? kNotFlat : thicknesses_[element];
  }

 private:
  static constexpr double kNotFlat = std::numeric_limits<double>::infinity();

  std::vector<double> thicknesses_;  ///< For each element, or empty if no patch is flat.
};

}  // namespace mmpde
