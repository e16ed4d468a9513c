#include "setup/Choices.h"

#include "setup/Distance.h"
#include "setup/Formula.h"

namespace mmpde {
namespace {

Formula surfaceFormulaOf(const Settings& settings) {
  return compileFormula("SurfaceFormula", settings.surfaceFormula);
}

bool holdsArray(const Flat& flat, const ArrayChoice& array) {
  return hasColumn(array.onCells ? flat.cellColumns : flat.pointColumns, array.name);
}

/// The reference's array comes before the input's. As elsewhere in ParaView, a cell array serves
/// where a point array of that name is asked for and there is none.
std::unique_ptr<Metric> metricFromArray(const Welded& input, const Welded* reference,
                                        Settings settings, Warnings& warnings) {
  ArrayChoice& array = settings.metricArray;
  const auto exists = [&](const ArrayChoice& choice) {
    return holdsArray(input.flat, choice) || (reference && holdsArray(reference->flat, choice));
  };
  if (!exists(array) && exists({array.name, !array.onCells})) array.onCells = !array.onCells;
  const bool onReference = reference && holdsArray(reference->flat, array);
  const Welded& source = onReference ? *reference : input;
  const CarrierMesh carrier{source.mesh, source.features,
                            onReference ? Carrier::Reference : Carrier::Input};
  return settings.metric == Filter::METRIC_POINT_ARRAY
             ? makeGivenMetric(source, carrier, settings)
             : makeFieldMetric(source, carrier, settings, warnings);
}

std::unique_ptr<Metric> metricNearFunction(const Mesh& mesh, const Settings& settings,
                                           Warnings& warnings) {
  const double width = settings.width > 0 ? settings.width : mesh.diagonal / 20;
  auto metric = makeProximityMetric(mesh, distanceFrom(settings.metricFunction), width,
                                    settings.concentration);
  if (metric->form() == Metric::Form::Uniform && settings.concentration > 1) {
    warnings.emplace_back(
        "MetricFunction gathers nothing, so the metric is uniform. Move it onto the mesh, or "
        "change Width.");
  }
  return metric;
}

}  // namespace

std::unique_ptr<Surface> chosenSurface(const Welded& input, const Welded* reference,
                                       const Settings& settings) {
  if (reference) {
    return makeReferenceSurface(input.mesh, input.features, reference->mesh, reference->features);
  }
  if (settings.surface == Filter::SURFACE_FORMULA) {
    const Formula phi = surfaceFormulaOf(settings);
    return makeFormulaSurface(input.mesh, input.features, phi.evaluate, phi.name);
  }
  return settings.surface == Filter::SURFACE_SMOOTH_FIT
             ? makeSmoothSurface(input.mesh, input.features, settings.flow.shapeTolerance)
             : makeInputSurface(input.mesh, input.features);
}

std::unique_ptr<Metric> chosenMetric(const Welded& input, const Welded* reference,
                                     const Settings& settings, Warnings& warnings) {
  const auto carrier = [&](const Welded& source) {
    return CarrierMesh{source.mesh, source.features,
                       &source == reference ? Carrier::Reference : Carrier::Input};
  };
  switch (settings.metric) {
    case Filter::METRIC_UNIFORM:
      break;
    case Filter::METRIC_CURVATURE: {
      const CurvatureOptions options{settings.curvatureFloor, settings.anisotropic,
                                     settings.metricSmoothing};
      return settings.surface == Filter::SURFACE_FORMULA
                 ? makeCurvatureMetric(carrier(input), surfaceFormulaOf(settings).evaluate, options)
                 : makeCurvatureMetric(carrier(reference ? *reference : input), options);
    }
    case Filter::METRIC_FORMULA: {
      const Formula weight = compileFormula("MetricFormula", settings.metricFormula);
      return makeFormulaMetric(input.mesh, weight.evaluate, weight.name);
    }
    case Filter::METRIC_IMPLICIT_FUNCTION:
      return metricNearFunction(input.mesh, settings, warnings);
    case Filter::METRIC_POINT_ARRAY:
    case Filter::METRIC_FIELD_GRADIENT:
    case Filter::METRIC_FIELD_HESSIAN:
      return metricFromArray(input, reference, settings, warnings);
    case Filter::METRIC_KEEP_SIZES:
      return makeKeepSizesMetric(carrier(input), settings.metricSmoothing);
  }
  return std::make_unique<UniformMetric>();
}

}  // namespace mmpde
