#include "engine/setup/Choices.h"

#include "engine/formula/Formula.h"
#include "engine/setup/Distance.h"

namespace mmpde {
namespace {

Formula surfaceFormulaOf(const Options& options) {
  return compileFormula("SurfaceFormula", options.surfaceFormula);
}

bool holdsArray(const Flat& flat, const ArrayChoice& array) {
  return hasColumn(array.onCells ? flat.cellColumns : flat.pointColumns, array.name);
}

/// The reference's array comes before the input's. As elsewhere in ParaView, a cell array serves
/// where a point array of that name is asked for and there is none.
std::unique_ptr<Metric> metricFromArray(const Welded& input, const Welded* reference,
                                        Options options, Warnings& warnings) {
  ArrayChoice array = metricArrayOf(options);
  const auto exists = [&](const ArrayChoice& choice) {
    return holdsArray(input.flat, choice) || (reference && holdsArray(reference->flat, choice));
  };
  if (!exists(array) && exists({array.name, !array.onCells})) array.onCells = !array.onCells;
  options.metricArrayAssociation =
      array.onCells ? Options::Association::Cells : Options::Association::Points;
  const bool onReference = reference && holdsArray(reference->flat, array);
  const Welded& source = onReference ? *reference : input;
  const CarrierMesh carrier{source.mesh, source.features,
                            onReference ? Carrier::Reference : Carrier::Input};
  return options.metric == Options::Metric::PointArray
             ? makeGivenMetric(source, carrier, options)
             : makeFieldMetric(source, carrier, options, warnings);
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

std::unique_ptr<Surface> chosenSurface(const Welded& input, const Welded* reference,
                                       const Options& options) {
  if (reference) {
    return makeReferenceSurface(input.mesh, input.features, reference->mesh, reference->features);
  }
  if (options.surface == Options::Surface::Formula) {
    const Formula phi = surfaceFormulaOf(options);
    return makeFormulaSurface(input.mesh, input.features, phi.evaluate, phi.name);
  }
  return options.surface == Options::Surface::SmoothFit
             ? makeSmoothSurface(input.mesh, input.features, options.shapeTolerance)
             : makeInputSurface(input.mesh, input.features);
}

std::unique_ptr<Metric> chosenMetric(const Welded& input, const Welded* reference,
                                     const Options& options, Warnings& warnings) {
  const auto carrier = [&](const Welded& source) {
    return CarrierMesh{source.mesh, source.features,
                       &source == reference ? Carrier::Reference : Carrier::Input};
  };
  switch (options.metric) {
    case Options::Metric::Uniform:
      break;
    case Options::Metric::Curvature: {
      const CurvatureOptions bending{options.curvatureFloor, options.anisotropic,
                                     options.metricSmoothing};
      return options.surface == Options::Surface::Formula
                 ? makeCurvatureMetric(carrier(input), surfaceFormulaOf(options).evaluate, bending)
                 : makeCurvatureMetric(carrier(reference ? *reference : input), bending);
    }
    case Options::Metric::Formula: {
      const Formula weight = compileFormula("MetricFormula", options.metricFormula);
      return makeFormulaMetric(input.mesh, weight.evaluate, weight.name);
    }
    case Options::Metric::ImplicitFunction:
      return metricNearFunction(input.mesh, options, warnings);
    case Options::Metric::PointArray:
    case Options::Metric::FieldGradient:
    case Options::Metric::FieldHessian:
      return metricFromArray(input, reference, options, warnings);
    case Options::Metric::KeepSizes:
      return makeKeepSizesMetric(carrier(input), options.metricSmoothing);
  }
  return std::make_unique<UniformMetric>();
}

}  // namespace mmpde
