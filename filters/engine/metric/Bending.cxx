#include "engine/metric/Bending.h"

#include "engine/metric/LocalFit.h"

namespace mmpde {
namespace {

/// How far the points scatter about the fits, which tells how much of an estimate is noise.
class Roughness {
 public:
  explicit Roughness(const Mesh& mesh)
      : mesh_(mesh), scatters_(mesh.ownedVertices, -1), gains_(mesh.ownedVertices) {}

  void record(Index vertex, double scatter, const LocalFit& fit) {
    scatters_[vertex] = static_cast<float>(scatter / mesh_.diagonal);
    gains_[vertex] = fit.hessianNoise() * mesh_.diagonal;
  }

  /// The curvature that noise still gives after some passes of averaging.
  double curvature(const Averaging& averaging, int passes) const {
    const double typical = medianOverVertices(mesh_, scatters_);
    const auto noise = [&](Index v) { return gains_[v] * std::min(typical, 3.0 * scatters_[v]); };
    return averaging.mean(noise) / (1 + passes);
  }

 private:
  const Mesh& mesh_;
  std::vector<float> scatters_;
  std::vector<double> gains_;
};

/// A neighbour's shape operator, turned into the tangent plane of `normal` and with its sign.
Tensor transported(const Shape& shape, const Vec3& normal, double cosine) {
  // On the neighbour's tangent plane, this reflection is the rotation between the two normals.
  const double sign = cosine < 0 ? -1 : 1;
  const Vec3 mirror = normal + sign * shape.normal;
  const Vec3 scaled = mirror / (1 + sign * cosine), image = shape.bending * scaled;
  const Tensor change = (image - image.dot(scaled) / 2 * mirror) * mirror.transpose();
  return sign * (shape.bending - change - change.transpose());
}

/// Neighbours count less as their normals differ, so that little passes over a crease.
Shape averagedShape(const Averaging& averaging, const std::vector<Shape>& shapes, Index vertex) {
  const Shape& own = shapes[vertex];
  Tensor sum = Tensor::Zero();
  double total = 0;
  averaging.forEachAround(vertex, [&](Index other, double size) {
    const double cosine = own.normal.dot(shapes[other].normal);
    const double weight = size * std::abs(cosine * cosine * cosine);
    sum +=
        weight * (other == vertex ? own.bending : transported(shapes[other], own.normal, cosine));
    total += weight;
  });
  return total > 0 ? Shape{sum / total, own.normal} : own;
}

}  // namespace

Bending<Shape> estimateShapes(const CarrierMesh& surface, const Averaging& averaging, int passes) {
  const Mesh& mesh = surface.mesh;
  std::vector<Shape> shapes(mesh.vertexCount());
  Roughness roughness(mesh);
  forEachFit(surface, {}, [&](LocalFit& fit, Index v) {
    const Jet jet =
        fit.of([&](Index other) { return fit.normal().dot(mesh.points[other] - mesh.points[v]); });
    if (jet.hessian.squaredNorm() < shapes[v].bending.squaredNorm()) return;
    shapes[v] = {fit.inSpace(jet.hessian), fit.normal()};
    roughness.record(v, jet.scatter, fit);
  });
  mesh.partition.share(shapes);
  for (int pass = 0; pass < passes; ++pass) {
    shapes = atVertices<Shape>(mesh, [&](Index v) { return averagedShape(averaging, shapes, v); });
  }
  return {std::move(shapes), roughness.curvature(averaging, passes)};
}

Bending<Vec3> estimateTurns(const CarrierMesh& curve, const Averaging& averaging, int passes) {
  const Mesh& mesh = curve.mesh;
  std::vector<Vec3> turns(mesh.vertexCount(), Vec3::Zero());
  std::vector<double> sides(mesh.ownedVertices);
  Roughness roughness(mesh);
  forEachFit(curve, {}, [&](LocalFit& fit, Index v) {
    Vec3 velocity, acceleration, scatter;
    for (int k = 0; k < 3; ++k) {
      const Jet jet = fit.of([&](Index other) { return mesh.points[other][k]; });
      velocity[k] = jet.gradient[0];
      acceleration[k] = jet.hessian(0, 0);
      scatter[k] = jet.scatter;
    }
    const Vec3 tangent = velocity.normalized();
    const auto across = [&](const Vec3& vector) { return vector - vector.dot(tangent) * tangent; };
    turns[v] += (across(acceleration) - turns[v]) / ++sides[v];
    roughness.record(v, scatter.norm(), fit);
  });
  mesh.partition.share(turns);
  averaging.smooth(turns, passes);
  return {std::move(turns), roughness.curvature(averaging, passes)};
}

}  // namespace mmpde
