#pragma once

#include "engine/Types.h"

// Derivatives of a formula by central differences. `scale` is the size of the mesh.
namespace mmpde {

inline Vec3 gradientOf(const ScalarFunction& function, const Vec3& at, double scale) {
  Vec3 gradient;
  for (int axis = 0; axis < 3; ++axis) {
    Vec3 above = at, below = at;
    above[axis] += 1e-6 * scale;
    below[axis] -= 1e-6 * scale;
    gradient[axis] = (function(above) - function(below)) / (above[axis] - below[axis]);
  }
  return gradient;
}

inline Tensor hessianOf(const ScalarFunction& function, const Vec3& at, double scale) {
  const double h = 3e-5 * scale, middle = function(at);
  const auto second = [&](const Vec3& way) {
    return (function(at + h * way) - 2 * middle + function(at - h * way)) / (h * h);
  };
  Tensor hessian;
  for (int i = 0; i < 3; ++i) {
    hessian(i, i) = second(Vec3::Unit(i));
    for (int j = 0; j < i; ++j) {
      hessian(i, j) = hessian(j, i) =
          (second(Vec3::Unit(i) + Vec3::Unit(j)) - hessian(i, i) - hessian(j, j)) / 2;
    }
  }
  return hessian;
}

}  // namespace mmpde
