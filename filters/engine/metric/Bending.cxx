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

/// Neighbours count less as their normals differ, and with the sign that makes those agree.
Shape averagedShape(const Averaging& averaging, const std::vector<Shape>& shapes, Index vertex) {
  const Vec3& normal = shapes[vertex].normal;
  Tensor sum = Tensor::Zero();
  double total = 0;
  averaging.forEachAround(vertex, [&](Index other, double size) {
    const double cosine = normal.dot(shapes[other].normal);
    const double weight = size * cosine * cosine * cosine;
    sum += weight * shapes[other].bending;
    total += std::abs(weight);
  });
  if (!(total > 0)) return shapes[vertex];
  // What a neighbour has along this normal is bending that its tilt has turned out of the plane.
  const Tensor tangential = Tensor::Identity() - normal * normal.transpose();
  const Tensor mean = sum / total, projected = tangential * mean * tangential;
  const double kept = projected.norm();
  return {kept > 0 ? Tensor(projected * std::min(mean.norm() / kept, 2.0)) : projected, normal};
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
