#pragma once

#include <optional>
#include <vector>

#include "engine/metric/Averaging.h"
#include "engine/metric/Metrics.h"

// How much a field varies at each vertex, in units of its largest value and of the mesh's diagonal,
// with what is only noise taken out. A field that is constant, linear in space or all masked has no
// variation. All are collective.
namespace mmpde {

template <class T>
struct Variation {
  std::vector<T> values;
  double noise = 0;  ///< The mean size that noise alone would have given them.
};

/// |grad u|, over all components.
std::optional<Variation<double>> gradientSizes(const CarrierMesh& carrier,
                                               const Averaging& averaging, const Field& field,
                                               int smoothing);

/// The Frobenius norm of the tangential Hessian H, over all components.
std::optional<Variation<double>> hessianSizes(const CarrierMesh& carrier,
                                              const Averaging& averaging, const Field& field,
                                              int smoothing);

/// |H| on a surface; for a vector field, the root of the sum of its components' H^2.
std::optional<Variation<Tensor>> hessianTensors(const CarrierMesh& carrier,
                                                const Averaging& averaging, const Field& field,
                                                int smoothing);

}  // namespace mmpde
