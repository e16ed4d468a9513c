#pragma once

#include <memory>
#include <string>
#include <vector>

#include "engine/mesh/Features.h"
#include "engine/surface/Surface.h"

namespace mmpde {

/// M(x): elements become equal and equilateral when measured in it. Its scale does not matter.
/// Methods may be called from several threads at once, and never throw.
class Metric {
 public:
  enum class Form { Uniform, Scalar, Tensor };

  virtual ~Metric() = default;
  virtual Form form() const = 0;

  /// w, for M = w I. `direction` is the normal of a surface or the tangent of a curve, roughly.
  /// A value that is not positive and finite keeps vertices away from that place.
  virtual double weight(const SurfacePoint& /*surfacePoint*/, const Vec3& /*direction*/) const {
    return 1;
  }

  /// Symmetric and positive definite. Only called for Form::Tensor.
  virtual Tensor tensor(const SurfacePoint& /*surfacePoint*/) const { return Tensor::Identity(); }
};

class UniformMetric final : public Metric {
 public:
  Form form() const override { return Form::Uniform; }
};

// The metrics on offer. Each refers to the mesh that it is made from, which must outlive it.
// Making one is collective when the mesh is partitioned. A metric that is seen to be constant has
// Form::Uniform.

/// The input or the reference, as the mesh that a metric is estimated on and read from.
struct BackgroundMesh {
  const Mesh& mesh;
  const Features& features;
  Background role = Background::Input;
};

/// Values at the background mesh's vertices, interpolated linearly. They must be positive
/// (definite).
std::unique_ptr<Metric> makeSampledMetric(const BackgroundMesh& background,
                                          std::vector<double> weights);
std::unique_ptr<Metric> makeSampledMetric(const BackgroundMesh& background,
                                          std::vector<Tensor> tensors);

/// M = weight(x) I. Throws InputError, with `name` and the point's id in the message, unless the
/// weight is positive and finite at every vertex of the mesh.
std::unique_ptr<Metric> makeFormulaMetric(const Mesh& mesh, ScalarFunction weight,
                                          const std::string& name);

/// Gathers vertices where |distance| is below `width`, so that the mean density over the mesh is
/// `concentration` times the background's.
std::unique_ptr<Metric> makeProximityMetric(const Mesh& mesh, ScalarFunction distance, double width,
                                            double concentration);

/// The input's own grading, smoothed.
std::unique_ptr<Metric> makeKeepSizesMetric(const BackgroundMesh& input, int smoothing);

struct CurvatureOptions {
  double floor = 0.3;        ///< f in sqrt(k^2 + (f mean|k|)^2).
  bool anisotropic = false;  ///< Stretch elements along the direction that bends least.
  int smoothing = 2;         ///< Averaging passes over an estimate.
};

/// From curvature estimated on the background mesh.
std::unique_ptr<Metric> makeCurvatureMetric(const BackgroundMesh& background,
                                            const CurvatureOptions& options);

/// From the derivatives of `phi`, whose zero set the mesh lies on, wherever the vertices are.
std::unique_ptr<Metric> makeCurvatureMetric(const BackgroundMesh& input, ScalarFunction phi,
                                            const CurvatureOptions& options);

/// A scalar or vector field at the background mesh's vertices. Values that are not finite are
/// masked.
struct Field {
  int components = 1;
  std::vector<double> values;  ///< `components` for each vertex.
  /// The relative rounding of the values as they were stored; smaller variations are not data.
  double precision = 2.2e-16;
  /// Each value is the mean of the cells around its vertex, which is biased where they are
  /// one-sided.
  bool fromCells = false;
};

struct FieldOptions {
  double concentration = 2;  ///< Mean density over background density, at least 1.
  bool anisotropic = false;  ///< For the Hessian metric.
  int smoothing = 2;
};

std::unique_ptr<Metric> makeGradientMetric(const BackgroundMesh& background, const Field& field,
                                           const FieldOptions& options);
std::unique_ptr<Metric> makeHessianMetric(const BackgroundMesh& background, const Field& field,
                                          const FieldOptions& options);

}  // namespace mmpde
