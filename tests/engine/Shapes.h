#pragma once

#include <functional>
#include <vector>

#include "engine/mesh/Weld.h"

namespace mmpde::test {

struct GridOptions {
  bool wrapU = false;
  bool wrapV = false;
  /// The largest random offset of a point's parameters, in cells. Below 0.25 nothing folds.
  /// Points on an open side stay on it.
  double shake = 0;
  unsigned seed = 1;
};

/// `columns` by `rows` quads over (u, v) in the unit square, each cut in two. u runs fastest.
InputMesh grid(int columns, int rows, const std::function<Vec3(double, double)>& position,
               const GridOptions& options = {});

/// The unit square in z = 0.
InputMesh square(int cells, double shake = 0, unsigned seed = 1);

/// The unit sphere with 20 * 4^level triangles. `shake` is in edge lengths; points stay on it.
InputMesh icosphere(int level, double shake = 0, unsigned seed = 1);

/// Radii 2 and 1, around the z axis.
InputMesh torus(int around, int across, double shake = 0, unsigned seed = 1);

/// The unit cube, wound outwards. Each face has its own points.
InputMesh box(int cells, double shake = 0, unsigned seed = 1);

/// Its ends meet only to rounding.
InputMesh moebiusStrip(int along, int across);

InputMesh polyline(const std::vector<Vec3>& points, bool closed = false);

/// Gives every cell its own points.
InputMesh soup(const InputMesh& mesh);

/// Adds the points and cells of `part` to `whole`.
void append(InputMesh& whole, const InputMesh& part);

}  // namespace mmpde::test
