#pragma once

#include <algorithm>
#include <cmath>

namespace mmpde {

/// The paper's meshing energy, [Ih-1]. With size a and alignment q in the metric, an element has
///
///     m^(pm/2) a^(1-p) (theta q^(pm/2) + 1 - 2 theta),
///
/// and I is the mean over the elements. The engine leaves the constant factor() out.
struct Energy {
  double theta;
  double p;
  int dimension;

  double factor() const { return dimension == 2 ? power(2, p) : 1; }

  /// a^(1-p).
  double sizeTerm(double size) const { return p == 1.5 ? 1 / std::sqrt(size) : power(size, 1 - p); }

  /// theta q^p + 1 - 2 theta.
  double shapeTerm(double alignment) const {
    return theta * (p == 1.5 ? alignment * std::sqrt(alignment) : power(alignment, p)) + 1 -
           2 * theta;
  }

 private:
  /// Capped, so that sums stay finite at any p.
  static double power(double base, double exponent) {
    return std::min(std::pow(base, exponent), 1e90);
  }
};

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
