#include "engine/setup/Ranges.h"

#include <iomanip>

#include "engine/Data.h"
#include "engine/Text.h"
#include "engine/geometry/Thickness.h"

namespace mmpde {
namespace {

constexpr int kMaxSmoothingPasses = 1000;
constexpr double kMaxFactor = 1e6;
constexpr double kLeastGradation = 1.05, kMostGradation = 10;

void checkRange(const std::string& property, double value, double least, double most) {
  if (value >= least && value <= most) return;
  refuse(std::setprecision(10), property, " is ", value, ". Set it to a value from ", least, " to ",
         most, ".");
}

void checkLength(const char* property, double value) {
  if (value >= 0 && std::isfinite(value)) return;
  refuse(property, " is ", value,
         ". Set it to a length in the input's units, or to 0 for the default.");
}

void requireFinite(bool holds, const char* property, double value, const char* range) {
  if (holds && std::isfinite(value)) return;
  refuse(property, " is ", value, ". Set it to a finite number ", range, ".");
}

}  // namespace

void checkRanges(const Options& options) {
  requireFinite(options.theta > 0 && options.theta <= 1, "Theta", options.theta,
                "above 0 and at most 1");
  requireFinite(options.p > 1, "P", options.p, "above 1");
  requireFinite(options.tau > 0, "Tau", options.tau, "above 0");
  requireFinite(options.finalTime >= 0, "FinalTime", options.finalTime, "of 0 or more");
  requireFinite(options.shapeTolerance >= 0, "ShapeTolerance", options.shapeTolerance,
                "of 0 or more");
  for (const OptionInfo& option : optionTable()) {
    if (option.kind != OptionInfo::Kind::Menu) continue;
    checkRange(option.name, numberOfOption(options, option.name), 0,
               static_cast<double>(option.words.size() - 1));
  }
  checkLength("Width", options.width);
  checkLength("EdgeLength", options.edgeLength);
  checkLength("MaxEdgeLength", options.maxEdgeLength);
  checkLength("MinEdgeLength", options.minEdgeLength);
  if (options.maxEdgeLength > 0 && options.minEdgeLength > options.maxEdgeLength) {
    refuse("MinEdgeLength (", options.minEdgeLength, ") is above MaxEdgeLength (",
           options.maxEdgeLength, "). Lower the first or raise the second.");
  }
  if (options.keepPolygons && options.connectivity != Options::Connectivity::Fixed) {
    refuse("KeepPolygons needs Connectivity = Fixed, since Flip and Remesh change the cells. Set ",
           "Connectivity to Fixed, or turn KeepPolygons off.");
  }
  checkRange("ElementCount", options.elementCount, 0, kMaxCells);
  checkRange("Gradation", options.gradation, kLeastGradation, kMostGradation);
  checkRange("Concentration", options.concentration, 1, kMaxFactor);
  checkRange("CurvatureFloor", options.curvatureFloor, 0, kMaxFactor);
  checkRange("MetricSmoothing", options.metricSmoothing, 0, kMaxSmoothingPasses);
  checkRange("FeatureAngle", options.featureAngle, 0, 180);
  checkRange("NumberOfThreads", options.numberOfThreads, 0, kMaxFactor);
}

GuardOptions guardOptionsOf(const Options& options, const Surface& surface) {
  GuardOptions guarding;
  guarding.shapeTolerance = options.shapeTolerance;
  if (options.localTolerance && options.finalTime > 0) {
    guarding.toleranceLengths = localSizes(surface.backgroundMesh());
  }
  guarding.tolerance = toleranceOf(surface, guarding);
  guarding.toleranceLengths = {};
  return guarding;
}

RemeshOptions remeshOptionsOf(const Options& options, const Mesh& source) {
  RemeshOptions remeshing;
  remeshing.onlyFlips = options.connectivity == Options::Connectivity::Flip;
  const Options::Sizing sizing = remeshing.onlyFlips ? Options::Sizing::SameCount : options.sizing;
  if (sizing == Options::Sizing::EdgeLength && options.edgeLength > 0) {
    remeshing.edgeLength = options.edgeLength;
  } else if (sizing == Options::Sizing::ElementCount && options.elementCount > 0) {
    remeshing.elementCount = options.elementCount;
  } else if (sizing != Options::Sizing::Metric) {
    remeshing.elementCount = wholeElementCount(source);
  }
  remeshing.gradation = options.gradation;
  if (!remeshing.onlyFlips) {
    remeshing.minEdgeLength = options.minEdgeLength;
    if (options.maxEdgeLength > 0) remeshing.maxEdgeLength = options.maxEdgeLength;
  }
  return remeshing;
}

FeatureOptions featureOptionsOf(const Options& options) {
  FeatureOptions lines;
  if (options.boundary == Options::Boundary::Fixed) lines.boundary = FeatureRule::Fixed;
  if (options.boundary == Options::Boundary::Periodic) lines.boundary = FeatureRule::Periodic;
  if (options.features == Options::Features::Fixed) lines.features = FeatureRule::Fixed;
  if (options.features == Options::Features::Ignore) lines.features = FeatureRule::Ignore;
  lines.junctionsSlide = options.connectivity == Options::Connectivity::Remesh;
  lines.featureAngle = options.featureAngle;
  return lines;
}

FlowOptions flowOptionsOf(const Options& options) {
  FlowOptions flowing;
  flowing.theta = options.theta;
  flowing.p = options.p;
  flowing.tau = options.tau;
  flowing.finalTime = options.finalTime;
  flowing.keepsVolume = options.keepVolume;
  return flowing;
}

}  // namespace mmpde
