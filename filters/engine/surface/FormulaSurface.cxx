#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include "engine/Threads.h"
#include "engine/mesh/Culprit.h"
#include "engine/mesh/Walk.h"
#include "engine/surface/Derivatives.h"
#include "engine/surface/Surface.h"

namespace mmpde {
namespace {

/// The zero set of a function. A plane curve stays in its plane. Boundaries, creases and curves in
/// space are the input's own lines, projected.
class FormulaSurface final : public Surface {
 public:
  FormulaSurface(const Mesh& mesh, const Features& features, ScalarFunction phi)
      : Surface(mesh, features), phi_(std::move(phi)) {
    const Partition& partition = mesh.partition;
    const auto most = [&](const auto& term) {
      return partition.max(maxOver(mesh.ownedVertices, std::numeric_limits<double>::lowest(),
                                   [&](Index vertex) { return term(mesh.points[vertex]); }));
    };
    const double depth =
        most([](const Vec3& x) { return x.z(); }) + most([](const Vec3& x) { return -x.z(); });
    planeCurve_ = mesh.dimension == 1 && depth <= 1e-6 * mesh.diagonal;
    precision_ = 1e-14 * mesh.diagonal + 4e-16 * most([](const Vec3& x) { return x.norm(); });
  }

  bool isNear(const Vec3& point) const {
    const std::optional<Vec3> there = project(point);
    return there && (*there - point).norm() <= mesh_.diagonal / 10;
  }

  SurfacePoint attach(Index vertex) const override {
    const MeshPoint place = meshPointOf(mesh_, features_, vertex);
    return {project(place.point).value_or(place.point), place.point, place.halfEdge, kNone};
  }

  Vec3 normal(const SurfacePoint& surfacePoint, const Vec3& estimate) const override {
    const std::optional<Vec3> exact = unitNormal(surfacePoint.position);
    if (!exact) return estimate;
    return exact->dot(estimate) < 0 ? -*exact : *exact;
  }

  Vec3 tangent(const SurfacePoint& surfacePoint, const Vec3& estimate) const override {
    const std::optional<Vec3> exact = unitNormal(surfacePoint.position);
    if (!exact) return estimate;
    const Vec3 along = estimate - exact->dot(estimate) * *exact;
    // A chord square to the curve: the vertex is on the other branch of a crossing.
    return along.norm() < 0.1 ? estimate : along.normalized();
  }

  SurfacePoint cross(const SurfacePoint& from, const Vec3& step,
                     const Vec3& normal) const override {
    const Vec3 position = travel(from.position, step, normal);
    const Vec3 lag = position - from.foot;
    const Vec3 up = this->normal({position}, normal);
    const MeshPoint foot =
        walkAcross(mesh_, features_, {from.foot, from.halfEdge}, lag - lag.dot(up) * up, up);
    return {position, foot.point, foot.halfEdge, kNone};
  }

  SurfacePoint slide(const SurfacePoint& from, const Vec3& step) const override {
    if (planeCurve_) {
      const Vec3 position = travel(from.position, step, Vec3::UnitZ().cross(step).normalized());
      const Barycentric foot = descend(mesh_, mesh_.points, from.halfEdge / 3, position);
      return {position, interpolate(mesh_, mesh_.points, foot), 3 * foot.element, kNone};
    }
    const MeshPoint foot = walkAlong(mesh_, features_, {from.foot, from.halfEdge}, step);
    const std::optional<Vec3> position = project(foot.point);
    return position ? SurfacePoint{*position, foot.point, foot.halfEdge, kNone} : from;
  }

  bool isFaceted() const override { return false; }

  Vec3 gap(const Vec3& point, Index& hint, double nearEnough, double tooFar) const override {
    const std::optional<Vec3> there = project(point, 1e-7 * mesh_.diagonal);
    return there ? Vec3(point - *there) : Surface::gap(point, hint, nearEnough, tooFar);
  }

 private:
  Vec3 gradient(const Vec3& at) const {
    Vec3 slope = gradientOf(phi_, at, mesh_.diagonal);
    if (planeCurve_) slope.z() = 0;
    return slope;
  }

  std::optional<Vec3> unitNormal(const Vec3& at) const {
    const Vec3 slope = gradient(at);
    const double length = slope.stableNorm();
    if (!(length > 0) || !std::isfinite(length)) return std::nullopt;
    return slope / length;
  }

  /// The root of phi on the line through `from`, within `reach`, by the secant method.
  std::optional<Vec3> rootOnLine(const Vec3& from, const Vec3& way, double reach,
                                 double precision) const {
    double t0 = 0, f0 = phi_(from), t1 = std::max(1e-3 * reach, 4 * precision);
    if (f0 == 0) return from;
    for (int iteration = 0; iteration < 60; ++iteration) {
      const double f1 = phi_(from + t1 * way);
      const double change = f1 == 0 ? 0 : -f1 * (t1 - t0) / (f1 - f0);
      t0 = std::exchange(t1, t1 + change);
      f0 = f1;
      if (!(std::abs(t1) <= reach + 8 * precision)) break;
      if (std::abs(change) <= precision) return from + t1 * way;
    }
    return std::nullopt;
  }

  /// A nearby point of the surface, by Newton's method.
  std::optional<Vec3> project(Vec3 point, double precision = 0) const {
    precision = std::max(precision, precision_);
    for (int iteration = 0; iteration < 80; ++iteration) {
      const double value = phi_(point);
      if (value == 0) return point;
      const Vec3 slope = gradient(point);
      const double steepness = slope.stableNorm(), distance = std::abs(value) / steepness;
      if (std::isnan(distance) || !std::isfinite(steepness)) break;
      if (distance <= precision) return point;
      // Between the branches of a crossing the gradient vanishes, and any way out will do.
      const Vec3 way = steepness > 0 ? Vec3(slope / steepness) : Vec3(0.8, 0.6, 0);
      if (auto root =
              rootOnLine(point, way, std::min(1.5 * distance, mesh_.diagonal / 20), precision)) {
        return root;
      }
      Vec3 step = std::copysign(std::min(distance, mesh_.diagonal / 40), value) * way;
      for (int halvings = 0; halvings < 20 && std::isnan(phi_(point - step)); ++halvings) step /= 2;
      point -= step;
    }
    return std::nullopt;
  }

  /// Steps in the tangent plane and drops back along the normal that the step set out with, which
  /// passes through singular points. The steps are as short as the bending needs.
  Vec3 travel(Vec3 at, const Vec3& step, Vec3 up) const {
    double left = step.norm(), stride = left;
    Vec3 way = step / left;
    for (int tries = 0; tries < 40 && left > 0; ++tries) {
      stride = std::min(stride, left);
      const std::optional<Vec3> next = rootOnLine(at + stride * way, up, 0.2 * stride, precision_);
      if (!next) {
        stride /= 2;
        continue;
      }
      at = *next;
      left -= stride;
      if (left <= 0) break;
      const Vec3 turned = normal({at}, up);
      if (turned.dot(up) > 0.7) up = turned;
      way = (way - way.dot(up) * up).normalized();
      stride *= 1.5;
    }
    return at;
  }

  ScalarFunction phi_;
  bool planeCurve_ = false;
  double precision_ = 0;
};

}  // namespace

std::unique_ptr<Surface> makeFormulaSurface(const Mesh& mesh, const Features& features,
                                            ScalarFunction phi, const std::string& name) {
  auto surface = std::make_unique<FormulaSurface>(mesh, features, std::move(phi));
  // A boundary may lie where the formula ends, as a hemisphere's does under a square root.
  const auto isStray = [&](Index vertex) {
    const Vec3& point = mesh.points[vertex];
    if (surface->isNear(point)) return false;
    const auto& v = mesh.elements[*mesh.fan(vertex).first / 3];
    const Vec3 inward = (mesh.points[v[0]] + mesh.points[v[1]] + mesh.points[v[2]]) / 3 - point;
    return !surface->isNear(point + std::min(0.5, 0.005 * mesh.diagonal / inward.norm()) * inward);
  };
  if (const auto point = findCulprit(mesh, isStray)) {
    throw InputError(name + " has no zero within a tenth of the mesh's diagonal of " + *point +
                     ". Give a formula that is zero on the mesh, or set Surface to Input.");
  }
  return surface;
}

}  // namespace mmpde
