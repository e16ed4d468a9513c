#include "setup/Settings.h"

#include "Text.h"

namespace mmpde {
namespace {

constexpr int kMaxSmoothingPasses = 1000;
constexpr double kMaxFactor = 1e6;

template <class Number>
Number inRange(const char* property, Number value, double least, double most) {
  if (value >= least && value <= most) return value;
  refuse(property, " is ", value, ". Set it to a value from ", least, " to ", most, ".");
}

LineRule lineRule(const char* property, int value, int last) {
  switch (inRange(property, value, Filter::SLIDE, last)) {
    case Filter::SLIDE:
      return LineRule::Slide;
    case Filter::FIXED:
      return LineRule::Fixed;
    default:
      return LineRule::Ignore;
  }
}

void readMetricSettings(Filter& filter, Settings& settings) {
  settings.metric = static_cast<Filter::Metrics>(
      inRange("Metric", filter.GetMetric(), 0, Filter::METRIC_KEEP_SIZES));
  settings.metricArray = {filter.GetMetricArray(), filter.GetMetricArrayAssociation() ==
                                                       vtkDataObject::FIELD_ASSOCIATION_CELLS};
  settings.arrayIsEdgeLength = inRange("ArrayMeaning", filter.GetArrayMeaning(), 0,
                                       Filter::EDGE_LENGTH) == Filter::EDGE_LENGTH;
  settings.metricFormula = filter.GetMetricFormula();
  settings.metricFunction = filter.GetMetricFunction();
  settings.width = filter.GetWidth();
  if (!(settings.width >= 0 && std::isfinite(settings.width))) {
    refuse("Width is ", settings.width,
           ". Set it to a length in the input's units, or to 0 for the default.");
  }
  settings.concentration = inRange("Concentration", filter.GetConcentration(), 1, kMaxFactor);
  settings.anisotropic = filter.GetAnisotropic();
  settings.curvatureFloor = inRange("CurvatureFloor", filter.GetCurvatureFloor(), 0, kMaxFactor);
  settings.metricSmoothing =
      inRange("MetricSmoothing", filter.GetMetricSmoothing(), 0, kMaxSmoothingPasses);
}

}  // namespace

Settings readSettings(Filter& filter) {
  Settings settings{};
  settings.flow.theta = filter.GetTheta();
  settings.flow.p = filter.GetP();
  settings.flow.tau = filter.GetTau();
  settings.flow.finalTime = filter.GetFinalTime();
  settings.flow.shapeTolerance = filter.GetShapeTolerance();
  validate(settings.flow);

  settings.surface = static_cast<Filter::Surfaces>(
      inRange("Surface", filter.GetSurface(), 0, Filter::SURFACE_REFERENCE));
  settings.surfaceFormula = filter.GetSurfaceFormula();
  readMetricSettings(filter, settings);

  settings.features.boundary = lineRule("Boundary", filter.GetBoundary(), Filter::FIXED);
  settings.features.features = lineRule("Features", filter.GetFeatures(), Filter::IGNORE_FEATURES);
  settings.features.featureAngle = inRange("FeatureAngle", filter.GetFeatureAngle(), 0, 180);
  settings.pinArray = {filter.GetPinArray(), false};
  settings.regionArray = {filter.GetRegionArray(), true};

  settings.resample =
      inRange("Attributes", filter.GetAttributes(), 0, Filter::CARRY) == Filter::RESAMPLE;
  settings.threads = inRange("NumberOfThreads", filter.GetNumberOfThreads(), 0, kMaxFactor);
  return settings;
}

}  // namespace mmpde
