#pragma once

#include <string>

#include "engine/flow/Flow.h"
#include "vtkAdaptSurfaceMesh.h"

namespace mmpde {

using Filter = vtkAdaptSurfaceMesh;

struct ArrayChoice {
  std::string name;  ///< Empty for none.
  bool onCells = false;
};

/// The filter's properties, all within their ranges.
struct Settings {
  FlowOptions flow;
  Filter::Surfaces surface;
  std::string surfaceFormula;

  Filter::Metrics metric;
  ArrayChoice metricArray;
  bool arrayIsEdgeLength;
  std::string metricFormula;
  vtkImplicitFunction* metricFunction;
  double width;
  double concentration;
  bool anisotropic;
  double curvatureFloor;
  int metricSmoothing;

  FeatureOptions features;  ///< Without pins and borders, which come from the data.
  ArrayChoice pinArray;
  ArrayChoice regionArray;

  bool resample;
  int threads;
};

/// Throws InputError, naming the property, if one is out of range.
Settings readSettings(Filter& filter);

}  // namespace mmpde
