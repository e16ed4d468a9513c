#include "engine/geometry/SliverBounds.h"

namespace mmpde {
namespace {

/// Well above the relative error of a few products with rounded unit vectors.
constexpr double kAxesRounding = 1e-14;

Box directionsFrom(const Vec3& hub, const Simplex& triangle) {
  Box directions;
  for (const Vec3& corner : triangle) {
    if (corner != hub) directions.extend((corner - hub).normalized());
  }
  if (directions.isEmpty()) return directions;
  // The unit sphere bulges over the corners' plane by less than a third of their squared spread.
  return inflated(directions, directions.sizes().squaredNorm() / 3 + kAxesRounding);
}

Vec3 alignedWith(const Vec3& reference, const Vec3& vector) {
  return reference.dot(vector) < 0 ? Vec3(-vector) : vector;
}

}  // namespace

SliverBounds::SliverBounds(const Simplex* triangles, int count, Index hub, const Vec3& hubPoint)
    : hub_(hub) {
  Vec3 along = Vec3::Zero(), normal = Vec3::Zero();
  for (const Simplex* t = triangles; t < triangles + count; ++t) {
    for (int k = 0; k < 3; ++k) {
      const Vec3 edge = (*t)[(k + 1) % 3] - (*t)[k];
      along += alignedWith(along, edge) * edge.squaredNorm();
    }
    normal += alignedWith(normal, normalOf(*t));
    if (hub != kNone) directions_.extend(directionsFrom(hubPoint, *t));
  }
  setAxes(along, normal);
  for (const Simplex* t = triangles; t < triangles + count; ++t) {
    for (const Vec3& corner : *t) box_.extend(axes_ * corner);
  }
  allowForRounding();
}

SliverBounds::SliverBounds(const SliverBounds& a, const SliverBounds& b)
    : hub_(a.hub_ == b.hub_ ? a.hub_ : kNone), directions_(a.directions_.merged(b.directions_)) {
  const auto mean = [&](int k) -> Vec3 {
    const Vec3 first = a.axes_.row(k), second = b.axes_.row(k);
    return a.box_.sizes()[0] * first + b.box_.sizes()[0] * alignedWith(first, second);
  };
  setAxes(mean(0), mean(2));
  box_ = a.boxIn(axes_).merged(b.boxIn(axes_));
  allowForRounding();
}

void SliverBounds::setAxes(const Vec3& along, const Vec3& normal) {
  if (!(along.squaredNorm() > 0)) return;
  const Vec3 first = along.normalized(), across = normal.normalized().cross(first);
  const Vec3 second = across.squaredNorm() > 0.01 ? across.normalized() : first.unitOrthogonal();
  axes_.row(0) = first;
  axes_.row(1) = second;
  axes_.row(2) = first.cross(second);
}

Box SliverBounds::boxIn(const Eigen::Matrix3d& axes) const {
  const Eigen::Matrix3d turn = axes * axes_.transpose();
  const Vec3 centre = turn * box_.center(), half = turn.cwiseAbs() * box_.sizes() / 2;
  return {Vec3(centre - half), Vec3(centre + half)};
}

void SliverBounds::allowForRounding() {
  box_ =
      inflated(box_, kAxesRounding * box_.min().cwiseAbs().cwiseMax(box_.max().cwiseAbs()).sum());
}

bool SliverBounds::mayMeet(const SliverBounds& other) const {
  if (hub_ != kNone && hub_ == other.hub_ && !overlap(directions_, other.directions_)) return false;
  if (!overlap(box_, other.boxIn(axes_)) || !overlap(other.box_, boxIn(other.axes_))) return false;
  // Skew slivers are separated only along the normal that they have in common.
  Eigen::Matrix3d common;
  common.rowwise() = axes_.row(0).cross(other.axes_.row(0));
  return overlap(boxIn(common), other.boxIn(common));
}

double SliverBounds::entry(const Vec3& origin, const Vec3& direction, double slack) const {
  return entryInto(box_, axes_ * origin, inverseOf(axes_ * direction), slack);
}

}  // namespace mmpde
