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
  const Welded& source =
      reference && holdsArray(reference->flat, settings.metricArray) ? *reference : input;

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
    case Filter::METRIC_POINT_ARRAY:
      return makeGivenMetric(source, carrier(source), settings);
    case Filter::METRIC_FORMULA: {
      const Formula weight = compileFormula("MetricFormula", settings.metricFormula);
      return makeFormulaMetric(input.mesh, weight.evaluate, weight.name);
    }
    case Filter::METRIC_IMPLICIT_FUNCTION:
      return makeProximityMetric(input.mesh, distanceFrom(settings.metricFunction), settings.width,
                                 settings.concentration);
    case Filter::METRIC_FIELD_GRADIENT:
    case Filter::METRIC_FIELD_HESSIAN:
      return makeFieldMetric(source, carrier(source), settings, warnings);
    case Filter::METRIC_KEEP_SIZES:
      return makeKeepSizesMetric(carrier(input), settings.metricSmoothing);
  }
  return std::make_unique<UniformMetric>();
}

}  // namespace mmpde
