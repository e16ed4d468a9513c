#include "engine/geometry/ClosestPoints.h"

#include <algorithm>
#include <optional>

namespace mmpde {
namespace {

Vec3 pointOf(const Simplex& s, const Vec3& weights) {
  return weights[0] * s[0] + weights[1] * s[1] + weights[2] * s[2];
}

/// Where a point lies over the inside of a triangle, if it does.
std::optional<Vec3> footInside(const Simplex& t, const Vec3& point) {
  const Vec3 normal = normalOf(t);
  Vec3 weights;
  for (int k = 0; k < 3; ++k) {
    weights[k] = (t[(k + 1) % 3] - point).cross(t[(k + 2) % 3] - point).dot(normal);
  }
  if (!(weights.minCoeff() > 0)) return std::nullopt;
  return weights / weights.sum();
}

Vec3 onSide(int k, double part) {
  return (1 - part) * Vec3::Unit(k) + part * Vec3::Unit((k + 1) % 3);
}

/// The quotient, within 0 and 1.
double partOf(double numerator, double denominator) {
  return denominator > 0 ? std::clamp(numerator / denominator, 0.0, 1.0) : 0;
}

}  // namespace

ClosestPoints closestPoints(const Simplex& first, const Simplex& second) {
  ClosestPoints best{Vec3::UnitX(), Vec3::UnitX(), second[0] - first[0]};
  const auto consider = [&](const Vec3& onFirst, const Vec3& onSecond) {
    const Vec3 gap = pointOf(second, onSecond) - pointOf(first, onFirst);
    if (gap.squaredNorm() < best.gap.squaredNorm()) best = {onFirst, onSecond, gap};
  };
  for (int k = 0; k < 3; ++k) {
    if (const auto foot = footInside(second, first[k])) consider(Vec3::Unit(k), *foot);
    if (const auto foot = footInside(first, second[k])) consider(*foot, Vec3::Unit(k));
    const Vec3 u = first[(k + 1) % 3] - first[k];
    for (int l = 0; l < 3; ++l) {
      const Vec3 v = second[(l + 1) % 3] - second[l], offset = second[l] - first[k];
      const Vec3 normal = u.cross(v);
      const double onLines = partOf(offset.cross(v).dot(normal), normal.squaredNorm());
      const double t = partOf(v.dot(onLines * u - offset), v.squaredNorm());
      consider(onSide(k, partOf(u.dot(offset + t * v), u.squaredNorm())), onSide(l, t));
    }
  }
  return best;
}

}  // namespace mmpde
