#include "engine/geometry/Intersection.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "engine/geometry/Predicates.h"

namespace mmpde {

namespace {

/// A depth below this part of the coordinates is rounding.
constexpr double kRoundingDepth = 1e-14;
/// Segments that pass each other by less than this part of their length are in one plane.
constexpr double kPlaneThickness = 0.01;

using Signs = std::array<int, 3>;

bool hasBothSigns(const Signs& s) {
  return std::max({s[0], s[1], s[2]}) > 0 && std::min({s[0], s[1], s[2]}) < 0;
}

/// Whether, seen along `axis`, a side of `a` has all of `b` beyond it, but for the side's own ends.
/// That settles nearly all neighbours, in plain arithmetic. False if rounding leaves a doubt.
bool isBeyondASide(const Simplex& a, const Simplex& b, int axis) {
  const int i = (axis + 1) % 3, j = (axis + 2) % 3;
  const auto turn = [&](const Vec3& p, const Vec3& q, const Vec3& r, double& bound) {
    const double left = (q[i] - p[i]) * (r[j] - p[j]), right = (q[j] - p[j]) * (r[i] - p[i]);
    bound = 1e-15 * (std::abs(left) + std::abs(right));
    return left - right;
  };
  double bound = 0;
  const double area = turn(a[0], a[1], a[2], bound), outward = area > 0 ? -1 : 1;
  if (!(std::abs(area) > bound)) return false;
  for (int k = 0; k < 3; ++k) {
    const Vec3 &p = a[k], &q = a[k == 2 ? 0 : k + 1];
    const auto isBeyond = [&](const Vec3& r) {
      const double side = outward * turn(p, q, r, bound);
      return side > bound || (side >= -bound && (r == p || r == q));
    };
    if (isBeyond(b[0]) && isBeyond(b[1]) && isBeyond(b[2])) return true;
  }
  return false;
}

/// Whether the closed segments pq and rs meet, seen along `axis`.
bool segmentsIntersect(const Vec3& p, const Vec3& q, const Vec3& r, const Vec3& s, int axis) {
  for (const int k : {(axis + 1) % 3, (axis + 2) % 3}) {
    if (std::max(p[k], q[k]) < std::min(r[k], s[k])) return false;
    if (std::max(r[k], s[k]) < std::min(p[k], q[k])) return false;
  }
  return orientation(p, q, r, axis) * orientation(p, q, s, axis) <= 0 &&
         orientation(r, s, p, axis) * orientation(r, s, q, axis) <= 0;
}

/// An axis along which the triangle has an area, or kNone.
int viewOf(const Simplex& t) {
  for (int axis = 0; axis < 3; ++axis) {
    if (orientation(t[0], t[1], t[2], axis) != 0) return axis;
  }
  return kNone;
}

/// Whether the closed segment pq, whose ends are on the given sides of `t`, meets it.
bool edgeIntersects(const Vec3& p, const Vec3& q, int sideOfP, int sideOfQ, const Simplex& t) {
  if (sideOfP * sideOfQ > 0) return false;
  Signs turns{};
  if (sideOfP != 0 || sideOfQ != 0) {
    for (int k = 0; k < 3; ++k) turns[k] = orientation(p, q, t[k], t[(k + 1) % 3]);
    return !hasBothSigns(turns);
  }
  const int axis = viewOf(t);
  if (axis == kNone) return false;
  for (int k = 0; k < 3; ++k) {
    if (segmentsIntersect(p, q, t[k], t[(k + 1) % 3], axis)) return true;
    turns[k] = orientation(t[k], t[(k + 1) % 3], p, axis);
  }
  return !hasBothSigns(turns);
}

/// One triangle as another sees it.
struct Corners {
  Corners(const Simplex& own, const Simplex& other) : at(own) {
    for (int k = 0; k < 3; ++k) {
      isShared[k] = own[k] == other[0] || own[k] == other[1] || own[k] == other[2];
      sides[k] = isShared[k] ? 0 : orientation(other[0], other[1], other[2], own[k]);
    }
  }

  int sharedCount() const { return isShared[0] + isShared[1] + isShared[2]; }
  int firstUnshared() const { return !isShared[0] ? 0 : !isShared[1] ? 1 : 2; }
  bool isOnOneSide() const {
    return std::abs(sides[0] + sides[1] + sides[2]) == 3 - sharedCount() && sharedCount() < 3;
  }
  /// The corner that has its side to itself, if there are corners on both.
  int lone() const {
    const int side = sides[0] + sides[1] + sides[2] > 0 ? -1 : 1;
    return sides[0] == side ? 0 : sides[1] == side ? 1 : 2;
  }
  bool hasFreeEdgeOn(const Simplex& other) const {
    for (int k = 0; k < 3; ++k) {
      const int l = (k + 1) % 3;
      if (!isShared[k] && !isShared[l] && edgeIntersects(at[k], at[l], sides[k], sides[l], other)) {
        return true;
      }
    }
    return false;
  }

  const Simplex& at;
  std::array<bool, 3> isShared{};
  Signs sides{};
};

/// For triangles that each reach both sides of the other: whether their open intervals on the line
/// common to both planes overlap. After Guigue and Devillers, "Fast and robust triangle-triangle
/// overlap test using orientation predicates".
bool intervalsOverlap(const Corners& a, const Corners& b) {
  const int k = a.lone(), l = b.lone();
  const int stepA = b.sides[l] > 0 ? 1 : 2, stepB = a.sides[k] > 0 ? 1 : 2;
  const Vec3 &p1 = a.at[k], &q1 = a.at[(k + stepA) % 3], &r1 = a.at[(k + 2 * stepA) % 3];
  const Vec3 &p2 = b.at[l], &q2 = b.at[(l + stepB) % 3], &r2 = b.at[(l + 2 * stepB) % 3];
  return orientation(p1, q1, p2, q2) < 0 && orientation(p1, r1, r2, p2) < 0;
}

/// Whether `a` reaches both sides of the plane through `origin` by more than rounding.
bool passesPlane(const Simplex& a, const Vec3& origin, const Vec3& normal) {
  const Vec3 heights(normal.dot(a[0] - origin), normal.dot(a[1] - origin),
                     normal.dot(a[2] - origin));
  const double size = std::max({a[0].norm(), a[1].norm(), a[2].norm(), origin.norm()});
  return std::min(heights.maxCoeff(), -heights.minCoeff()) > kRoundingDepth * size * normal.norm();
}

Intersection intersectionOfTriangles(const Simplex& first, const Simplex& second) {
  const Corners a(first, second);
  if (a.isOnOneSide()) return Intersection::Apart;
  const Corners b(second, first);
  if (b.isOnOneSide()) return Intersection::Apart;
  if (hasBothSigns(a.sides) && hasBothSigns(b.sides) && intervalsOverlap(a, b)) {
    const bool isDeep = passesPlane(first, second[0], normalOf(second)) &&
                        passesPlane(second, first[0], normalOf(first));
    return isDeep ? Intersection::Cross : Intersection::Touch;
  }
  if (a.sharedCount() == 3 || b.sharedCount() == 3) return Intersection::Touch;
  if (a.sharedCount() == 2) {
    const int axis = viewOf(first), k = a.firstUnshared();
    if (axis == kNone) return Intersection::Apart;
    const Vec3 &p = first[(k + 1) % 3], &q = first[(k + 2) % 3];
    const bool isFolded =
        orientation(p, q, first[k], axis) == orientation(p, q, second[b.firstUnshared()], axis);
    return isFolded ? Intersection::Touch : Intersection::Apart;
  }
  return a.hasFreeEdgeOn(second) || b.hasFreeEdgeOn(first) ? Intersection::Touch
                                                           : Intersection::Apart;
}

bool areInLine(const Vec3& p, const Vec3& q, const Vec3& r) { return viewOf({p, q, r}) == kNone; }

Intersection intersectionOfSegments(const Simplex& a, const Simplex& b) {
  for (int k = 0; k < 4; ++k) {
    const Vec3 &joint = a[k / 2], &p = a[1 - k / 2], &q = b[1 - k % 2];
    if (joint != b[k % 2]) continue;
    const bool doublesBack = (p - joint).dot(q - joint) > 0 && areInLine(joint, p, q);
    return doublesBack ? Intersection::Touch : Intersection::Apart;
  }
  const Vec3 u = a[1] - a[0], v = b[1] - b[0], normal = u.cross(v);
  if (normal.isZero(0)) {
    const bool intersect = areInLine(a[0], a[1], b[0]) && overlap(boxOf(a), boxOf(b));
    return intersect ? Intersection::Touch : Intersection::Apart;
  }
  const int axis = largestAxis(normal);
  const double gap = std::abs(normal.dot((b[0] + b[1]) - (a[0] + a[1]))) / (2 * normal.norm());
  if (gap > kPlaneThickness * std::max(u.norm(), v.norm()) ||
      !segmentsIntersect(a[0], a[1], b[0], b[1], axis)) {
    return Intersection::Apart;
  }
  const bool isDeep =
      passesPlane(a, b[0], normal.cross(v)) && passesPlane(b, a[0], normal.cross(u));
  return isDeep ? Intersection::Cross : Intersection::Touch;
}

Simplex inSinglePrecision(Simplex simplex) {
  for (Vec3& corner : simplex) {
    for (double& coordinate : corner) {
      // Kept from the optimiser, which in GCC 12 may drop a vectorised round trip through float.
      const volatile auto single = static_cast<float>(coordinate);
      coordinate = single;
    }
  }
  return simplex;
}

}  // namespace

Intersection IntersectionTest::operator()(const Simplex& a, const Simplex& b) const {
  const Intersection now = intersectionOf(dimension, a, b);
  if (!looksAhead || now == Intersection::Cross) return now;
  return std::max(now, intersectionOf(dimension, inSinglePrecision(a), inSinglePrecision(b)));
}

Intersection intersectionOf(int dimension, const Simplex& a, const Simplex& b) {
  if (dimension == 1) return intersectionOfSegments(a, b);
  const int axis = largestAxis(normalOf(a));
  if (isBeyondASide(a, b, axis) || isBeyondASide(b, a, axis)) return Intersection::Apart;
  return intersectionOfTriangles(a, b);
}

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
