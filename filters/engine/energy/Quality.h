#pragma once

namespace mmpde {

/// The alignment reported for a triangle without area. Totals leave such triangles out.
constexpr double kCollapsedAlignment = 1e6;

/// Over all processes.
struct Quality {
  double energy = 0;
  double minSize = 0;     ///< The smallest area or length, in the input's units.
  double qeq = 1;         ///< max |K| / mean |K|, in the metric.
  double qeqInverse = 1;  ///< max(1 / |K|) / mean(1 / |K|).
  double qali = 1;
};

}  // namespace mmpde
