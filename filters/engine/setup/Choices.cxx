#include "engine/setup/Choices.h"

#include <memory>
#include <mutex>

#include "engine/Text.h"
#include "engine/formula/Formula.h"

namespace mmpde {

namespace {

using Affine = Eigen::Affine3d;

Affine placementOf(const ImplicitFunction& function) {
  using RowMajor = Eigen::Matrix<double, 4, 4, Eigen::RowMajor>;
  return Affine(Eigen::Matrix4d(Eigen::Map<const RowMajor>(function.placement.data())));
}

ScalarFunction planeDistance(const Affine& toLocal, const Vec3& origin, const Vec3& normal) {
  const double slope = (toLocal.linear().transpose() * normal).norm();
  if (!(slope > 0)) refuse("MetricFunction is a plane without a direction. Set its Normal.");
  return [=](const Vec3& at) { return normal.dot(toLocal * at - origin) / slope; };
}

/// A cylinder; or with a zero `axis`, a sphere.
ScalarFunction roundDistance(const Affine& toLocal, const Vec3& center, const Vec3& axis,
                             double radius) {
  return [=](const Vec3& at) {
    const Vec3 offset = toLocal * at - center;
    const Vec3 radial = offset - offset.dot(axis) * axis;
    const double length = radial.norm();
    const Vec3 outward = length > 0 ? Vec3(radial / length) : Vec3::UnitX();
    return (length - std::abs(radius)) / (toLocal.linear().transpose() * outward).norm();
  };
}

/// A box without thickness, as ParaView fits to a flat mesh, stands for its outline.
ScalarFunction boxDistance(const Affine& toWorld, const Vec3& middle, const Vec3& size) {
  const Vec3 center = toWorld * middle;
  Tensor axes = toWorld.linear() * (size / 2).asDiagonal();
  Vec3 halves = axes.colwise().norm();
  if (!(halves.maxCoeff() > 0)) refuse("MetricFunction is a box without size. Set its Length.");
  const double merged = 1e-9 * halves.maxCoeff();
  for (int k = 0; k < 3; ++k) {
    if (halves[k] <= merged) halves[k] = HUGE_VAL;
    axes.col(k) /= halves[k];
  }
  return [=](const Vec3& at) {
    const Vec3 beyond = (axes.transpose() * (at - center)).cwiseAbs() - halves;
    return beyond.cwiseMax(0).norm() + std::min(beyond.maxCoeff(), 0.0);
  };
}

/// The gradient is a central difference, since some of VTK's functions have only a stub for theirs.
ScalarFunction firstOrderDistance(const ImplicitFunction& function, double scale) {
  const double step = std::cbrt(std::numeric_limits<double>::epsilon()) * scale;
  return [valueAt = function.value, toLocal = placementOf(function).inverse(), step,
          mutex = std::make_shared<std::mutex>()](const Vec3& at) {
    const std::lock_guard lock(*mutex);
    const auto valueBeside = [&](const Vec3& shift) {
      return valueAt(Vec3(toLocal * (at + shift)).data());
    };
    const double value = valueBeside(Vec3::Zero());
    Vec3 gradient;
    for (int k = 0; k < 3; ++k) {
      gradient[k] = valueBeside(step * Vec3::Unit(k)) - valueBeside(-step * Vec3::Unit(k));
    }
    return value == 0 ? 0 : 2 * step * value / gradient.norm();
  };
}

}  // namespace

ScalarFunction distanceFrom(const ImplicitFunction& function, double scale) {
  using Shape = ImplicitFunction::Shape;
  const Affine toWorld = placementOf(function);
  const Vec3 center(function.center.data()), direction(function.direction.data());
  switch (function.shape) {
    case Shape::Plane:
      return planeDistance(toWorld.inverse(), center, direction);
    case Shape::Sphere:
      return roundDistance(toWorld.inverse(), center, Vec3::Zero(), function.radius);
    case Shape::Box:
      return boxDistance(toWorld, center, Vec3(function.size.data()));
    case Shape::Cylinder:
      return roundDistance(toWorld.inverse(), center, direction.normalized(), function.radius);
    case Shape::Custom:
      if (function.value) return firstOrderDistance(function, scale);
      break;
    case Shape::None:
      break;
  }
  refuse("MetricFunction is not set. Choose a plane, sphere, box or cylinder.");
}

namespace {

Formula surfaceFormulaOf(const Options& options) {
  return compileFormula("SurfaceFormula", options.surfaceFormula);
}

std::unique_ptr<Metric> metricNearFunction(const Mesh& mesh, const Options& options,
                                           Warnings& warnings) {
  const double width = options.width > 0 ? options.width : mesh.diagonal / 20;
  auto metric = makeProximityMetric(mesh, distanceFrom(options.metricFunction, mesh.diagonal),
                                    width, options.concentration);
  if (metric->form() == Metric::Form::Uniform && options.concentration > 1) {
    warnings.emplace_back(
        "MetricFunction gathers nothing, so the metric is uniform. Move it onto the mesh, or "
        "change Width.");
  }
  return metric;
}

}  // namespace

std::unique_ptr<Surface> chosenSurface(const Mesh& mesh, const Features& features,
                                       const Welded* reference, const Options& options) {
  if (reference) {
    return makeReferenceSurface(mesh, features, reference->mesh, reference->features);
  }
  if (options.surface == Options::Surface::Formula) {
    const Formula phi = surfaceFormulaOf(options);
    return makeFormulaSurface(mesh, features, phi.evaluate, phi.name);
  }
  return options.surface == Options::Surface::SmoothFit
             ? makeSmoothSurface(mesh, features, options.shapeTolerance)
             : makeInputSurface(mesh, features);
}

std::unique_ptr<Metric> chosenMetric(const Mesh& mesh, const Features& features,
                                     const Welded* reference, const Options& options,
                                     Warnings& warnings) {
  const BackgroundMesh input{mesh, features};
  switch (options.metric) {
    case Options::Metric::Uniform:
      break;
    case Options::Metric::Curvature: {
      const CurvatureOptions bending{options.curvatureFloor, options.anisotropic,
                                     options.metricSmoothing};
      return options.surface == Options::Surface::Formula
                 ? makeCurvatureMetric(input, surfaceFormulaOf(options).evaluate, bending)
                 : makeCurvatureMetric(reference
                                           ? BackgroundMesh{reference->mesh, reference->features,
                                                            Background::Reference}
                                           : input,
                                       bending);
    }
    case Options::Metric::Formula: {
      const Formula weight = compileFormula("MetricFormula", options.metricFormula);
      return makeFormulaMetric(mesh, weight.evaluate, weight.name);
    }
    case Options::Metric::ImplicitFunction:
      return metricNearFunction(mesh, options, warnings);
    case Options::Metric::PointArray:
    case Options::Metric::FieldGradient:
    case Options::Metric::FieldHessian:
      return nullptr;
    case Options::Metric::KeepSizes:
      return makeKeepSizesMetric(input, options.metricSmoothing);
  }
  return std::make_unique<UniformMetric>();
}

}  // namespace mmpde
