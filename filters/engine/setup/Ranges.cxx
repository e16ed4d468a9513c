#include "engine/setup/Ranges.h"

#include "engine/Text.h"

namespace mmpde {
namespace {

constexpr int kMaxSmoothingPasses = 1000;
constexpr double kMaxFactor = 1e6;

void checkRange(const std::string& property, double value, double least, double most) {
  if (value >= least && value <= most) return;
  refuse(property, " is ", value, ". Set it to a value from ", least, " to ", most, ".");
}

void require(bool holds, const char* property, double value, const char* range) {
  if (holds && std::isfinite(value)) return;
  refuse(property, " is ", value, ". Set it to a finite number ", range, ".");
}

}  // namespace

void checkRanges(const Options& options) {
  require(options.theta > 0 && options.theta <= 1, "Theta", options.theta, "above 0 and at most 1");
  require(options.p > 1, "P", options.p, "above 1");
  require(options.tau > 0, "Tau", options.tau, "above 0");
  require(options.finalTime >= 0, "FinalTime", options.finalTime, "of 0 or more");
  require(options.shapeTolerance >= 0, "ShapeTolerance", options.shapeTolerance, "of 0 or more");
  for (const OptionInfo& option : optionTable()) {
    if (option.kind != OptionInfo::Kind::Menu) continue;
    checkRange(option.name, numberOfOption(options, option.name), 0,
               static_cast<double>(option.words.size() - 1));
  }
  if (!(options.width >= 0 && std::isfinite(options.width))) {
    refuse("Width is ", options.width,
           ". Set it to a length in the input's units, or to 0 for the default.");
  }
  checkRange("Concentration", options.concentration, 1, kMaxFactor);
  checkRange("CurvatureFloor", options.curvatureFloor, 0, kMaxFactor);
  checkRange("MetricSmoothing", options.metricSmoothing, 0, kMaxSmoothingPasses);
  checkRange("FeatureAngle", options.featureAngle, 0, 180);
  checkRange("NumberOfThreads", options.numberOfThreads, 0, kMaxFactor);
}

GuardOptions guardOptionsOf(const Options& options) {
  GuardOptions guarding;
  guarding.shapeTolerance = options.shapeTolerance;
  return guarding;
}

FlowOptions flowOptionsOf(const Options& options) {
  FlowOptions flowing;
  flowing.theta = options.theta;
  flowing.p = options.p;
  flowing.tau = options.tau;
  flowing.finalTime = options.finalTime;
  return flowing;
}

}  // namespace mmpde
