#pragma once

#include "engine/Processor.h"
#include "engine/energy/Energy.h"
#include "engine/metric/Metric.h"

namespace mmpde {

/// Triangles side by side, so that each number is computed for all of them by one instruction.
/// Unknown 2k + a is corner k's move along axis a of its frame.
struct TriangleBatch {
  static constexpr int kLanes = 16;
  struct alignas(64) Lanes : std::array<float, kLanes> {};

  std::array<std::array<Lanes, 3>, 2> edges;  ///< From corner 0 to corners 1 and 2.
  std::array<std::array<Lanes, 3>, 6> axes;   ///< For each unknown.
  /// At each corner: XX, YY, ZZ, XY, YZ, XZ, or only the first for a multiple of the identity.
  /// Scaled so that size times alignment is 1.
  std::array<std::array<Lanes, 6>, 3> metric;
  Lanes alignment;
  Lanes energy;
  Lanes sizeTerm;
  Lanes halfTangent;  ///< Of the reference element's angle at corner 0, between two equal sides.
  Lanes softening;    ///< A factor on the Hessian.
  Lanes firmness;     ///< The Hessian resists shear as if Theta were larger by this.

  /// The derivative of the energy, with the metric linear over the triangle: the paper's formula.
  std::array<Lanes, 6> gradient;
  /// A positive semi-definite approximation of the second derivative. Set for row <= column.
  std::array<std::array<Lanes, 6>, 6> hessian;
};

/// Fills the gradients and Hessians, by default with the widest instructions that the processor
/// has.
void differentiate(TriangleBatch& batch, const Energy& energy, Metric::Form form,
                   VectorCode code = vectorCode());

}  // namespace mmpde
