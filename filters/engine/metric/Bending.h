#pragma once

#include <vector>

#include "engine/metric/Averaging.h"
#include "engine/metric/Metrics.h"

// Curvature estimated from a mesh. Signed values are averaged first, so that noise cancels.
namespace mmpde {

/// The shape operator, zero along the normal. It changes sign with the normal.
struct Shape {
  Tensor bending = Tensor::Zero();
  Vec3 normal = Vec3::Zero();
};

template <class T>
struct Bending {
  std::vector<T> values;  ///< For each vertex.
  double noise = 0;       ///< A curvature that the estimate cannot tell from none.
};

/// On a crease, that of the side which bends more. Collective.
Bending<Shape> estimateShapes(const CarrierMesh& surface, const Averaging& averaging, int passes);

/// Curvature vectors. Corners have the mean of their sides'. Collective.
Bending<Vec3> estimateTurns(const CarrierMesh& curve, const Averaging& averaging, int passes);

}  // namespace mmpde
