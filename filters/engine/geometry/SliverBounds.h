#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "engine/geometry/Simplex.h"

namespace mmpde {

/// Bounds for long slivers and for fans, whose axis-aligned boxes all overlap: a box along the
/// slivers, and the directions in which they lie from the fan's hub.
class SliverBounds {
 public:
  SliverBounds() = default;
  /// `hub` is a vertex, at `hubPoint`, or kNone.
  SliverBounds(const Simplex* triangles, int count, Index hub, const Vec3& hubPoint);
  SliverBounds(const SliverBounds& a, const SliverBounds& b);

  /// False if what the two bound has no point in common, other than a hub of both.
  bool mayMeet(const SliverBounds& other) const;

  /// Lower bounds: on the squared distance from a point, and on the length of a ray up to here.
  double squaredDistance(const Vec3& point) const {
    return box_.squaredExteriorDistance(axes_ * point);
  }
  double entry(const Vec3& origin, const Vec3& direction, double slack) const;

  Index hub() const { return hub_; }

 private:
  void setAxes(const Vec3& along, const Vec3& normal);
  /// The box around this one in other axes.
  Box boxIn(const Eigen::Matrix3d& axes) const;
  void allowForRounding();

  Eigen::Matrix3d axes_ = Eigen::Matrix3d::Identity();  ///< Rows: along, across and normal.
  Box box_;
  Index hub_ = kNone;
  Box directions_;  ///< Around unit vectors.
};

/// How far a ray goes before it comes within `slack` of a box, or infinity. `inverse` is one over
/// its direction.
[[gnu::always_inline]] inline double entryInto(const Box& box, const Vec3& origin,
                                               const Vec3& inverse, double slack) {
  constexpr double kNever = std::numeric_limits<double>::infinity();
  double in = 0, out = kNever;
  for (int k = 0; k < 3; ++k) {
    const double low = (box.min()[k] - origin[k] - slack) * inverse[k];
    const double high = (box.max()[k] - origin[k] + slack) * inverse[k];
    in = std::max(in, std::min(low, high));
    out = std::min(out, std::max(low, high));
  }
  return in <= out ? in : kNever;
}

/// Finite, so that a ray in the plane of a box's face gives no NaN.
inline Vec3 inverseOf(const Vec3& direction) {
  return direction.unaryExpr([](double x) { return 1 / (std::abs(x) < 1e-100 ? 1e-100 : x); });
}

}  // namespace mmpde
