#pragma once

#include <cmath>
#include <utility>

#include "Shapes.h"
#include "engine/mesh/Nearest.h"
#include "engine/metric/Metric.h"

namespace mmpde::test {

/// A welded mesh with its features, which reads metrics at its vertices.
struct Probe {
  explicit Probe(const InputMesh& input)
      : mesh(weld(input)), features(findFeatures(mesh, FeatureOptions())) {}

  BackgroundMesh background() const { return {mesh, features}; }
  SurfacePoint surfacePoint(Index v) const {
    return {mesh.points[v], mesh.points[v], *mesh.fan(v).begin()};
  }
  double weight(const Metric& metric, Index v) const {
    return metric.weight(surfacePoint(v), Vec3::UnitZ());
  }

  Tensor tensor(const Metric& metric, Index v) const {
    if (metric.form() == Metric::Form::Tensor) return metric.tensor(surfacePoint(v));
    return weight(metric, v) * Tensor::Identity();
  }

  /// Elements to a unit of area or length.
  double density(const Metric& metric, Index v) const {
    if (mesh.dimension == 1) return std::sqrt(weight(metric, v));
    const Tensor m = tensor(metric, v);
    const Vec3 normal =
        areaNormal(mesh.points, mesh.elements[surfacePoint(v).halfEdge / 3]).normalized();
    return std::sqrt(m.determinant() * normal.dot(m.inverse() * normal));
  }

  double meanDensity(const Metric& metric) const {
    double sum = 0, total = 0;
    for (Index v = 0; v < mesh.vertexCount(); ++v) {
      for (const Index corner : mesh.fan(v)) {
        sum += inputSize(mesh, corner / 3) * density(metric, v);
        total += inputSize(mesh, corner / 3);
      }
    }
    return sum / total;
  }

  /// The standard deviation of the density's logarithm.
  double logSpread(const Metric& metric) const {
    Eigen::ArrayXd logs(mesh.vertexCount());
    for (Index v = 0; v < mesh.vertexCount(); ++v) logs[v] = std::log(density(metric, v));
    return std::sqrt((logs - logs.mean()).square().mean());
  }

  /// Relative to expected(x). Not a number if any weight is not.
  double worstWeightError(const Metric& metric, const ScalarFunction& expected) const {
    Eigen::ArrayXd ratios(mesh.vertexCount());
    for (Index v = 0; v < mesh.vertexCount(); ++v) {
      ratios[v] = weight(metric, v) / expected(mesh.points[v]);
    }
    return (ratios - 1).abs().maxCoeff<Eigen::PropagateNaN>();
  }

  Field field(const ScalarFunction& value) const {
    Field result;
    for (const Vec3& x : mesh.points) result.values.push_back(value(x));
    return result;
  }

  Mesh mesh;
  Features features;
};

/// `segments` equal steps of u from 0 to 1.
inline InputMesh sampledCurve(int segments, bool closed,
                              const std::function<Vec3(double)>& position) {
  std::vector<Vec3> points(closed ? segments : segments + 1);
  for (std::size_t i = 0; i < points.size(); ++i)
    points[i] = position(static_cast<double>(i) / segments);
  return polyline(points, closed);
}

/// Turns every third triangle over.
inline InputMesh withMixedWinding(InputMesh mesh) {
  for (std::size_t i = 0; i < mesh.corners.size(); i += 9)
    std::swap(mesh.corners[i], mesh.corners[i + 1]);
  return mesh;
}

}  // namespace mmpde::test
