#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

namespace mmpde {

/// A shape at which vertices gather.
struct ImplicitFunction {
  enum class Shape { None, Plane, Sphere, Box, Cylinder, Custom };

  Shape shape = Shape::None;
  std::array<double, 3> center{0, 0, 0};     ///< Of a plane, any of its points.
  std::array<double, 3> direction{0, 0, 1};  ///< A plane's normal, or a cylinder's axis.
  double radius = 1;
  std::array<double, 3> size{1, 1, 1};  ///< A box's sides. With one of 0 it is an outline.
  /// From the shape's own coordinates to the mesh's, row after row: the inverse of VTK's transform.
  std::array<double, 16> placement{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
  /// For Custom: any function of x, y and z that is zero on the shape. One thread calls it at a
  /// time, but not always the same.
  std::function<double(const double*)> value;
};

/// The filter's properties, which docs/properties.md describes in full. Saved states hold the
/// numbers of the menus' entries, so a new entry goes last.
struct Options {
  enum class Surface { Input, SmoothFit, Formula, Reference };
  enum class Metric {
    Uniform,
    Curvature,
    PointArray,
    Formula,
    ImplicitFunction,
    FieldGradient,
    FieldHessian,
    KeepSizes
  };
  enum class Association { Points, Cells };
  enum class ArrayMeaning { Weight, EdgeLength };
  enum class Boundary { Slide, Fixed, Periodic };
  enum class Features { Slide, Fixed, Ignore };
  enum class Attributes { Resample, Carry, Conserve };
  enum class Connectivity { Fixed, Flip, Remesh };
  enum class Interpolation { Linear, Quadratic };
  enum class TimeSteps { Independent, Continuous };
  enum class Sizing { SameCount, ElementCount, EdgeLength, Metric };

  double theta = 1.0 / 3;  ///< In (0, 1]. Lower favours equal sizes, higher equilateral shapes.
  double p = 1.5;          ///< Above 1. Higher spends more of the effort on the worst elements.
  double tau = 0.01;       ///< Roughly the time in which a surface-wide imbalance relaxes.
  double finalTime = 1;    ///< The result is the solution at this time; 0 only measures.

  Connectivity connectivity = Connectivity::Fixed;  ///< Whether edges flip, split and collapse.
  Sizing sizing = Sizing::SameCount;  ///< What sets the number of elements, for Remesh.
  int elementCount = 0;               ///< For that sizing; 0 for the input's own.
  double edgeLength = 0;              ///< Likewise.
  double gradation = 1.3;  ///< The factor by which sizes may grow from an edge to the next.

  Surface surface = Surface::Input;  ///< What vertices stay on.
  std::string surfaceFormula;        ///< A function of x, y and z that is zero on the surface.

  Metric metric = Metric::Uniform;  ///< What elements are measured in.
  std::string metricArray;          ///< For PointArray and the field metrics.
  Association metricArrayAssociation = Association::Points;
  ArrayMeaning arrayMeaning = ArrayMeaning::Weight;  ///< Of an array with one component.
  std::string metricFormula;                         ///< A positive weight.
  ImplicitFunction metricFunction;
  double width = 0;             ///< Around metricFunction; 0 for a twentieth of the diagonal.
  double concentration = 2;     ///< Mean density over background density, at least 1.
  bool anisotropic = false;     ///< Stretched elements, for Curvature and FieldHessian.
  double curvatureFloor = 0.3;  ///< The least curvature that counts, as a fraction of the mean.
  int metricSmoothing = 2;      ///< Averaging passes over a metric that is estimated.

  Boundary boundary = Boundary::Slide;
  Features features = Features::Slide;  ///< For creases and corners.
  double featureAngle = 45;             ///< Degrees of turn that make a crease or a corner.
  double shapeTolerance = 0.002;        ///< How far the shape may change, over the diagonal.
  bool localTolerance = true;  ///< Over the size of a small or thin part, in place of the diagonal.
  bool keepVolume = false;     ///< No net volume comes to lie between a part and its input.
  bool keepLabels = true;      ///< Borders between patches of whole numbers or texts are kept.
  std::string pinArray;        ///< A point array: its non-zero points stay.
  std::string regionArray;     ///< A cell array: borders between its values are kept.

  Attributes attributes = Attributes::Resample;  ///< What happens to the input's arrays.
  std::vector<std::string> totalArrays;          ///< Cell arrays of amounts, which keep their sums.
  int numberOfThreads = 0;  ///< At most; 0 for all. The result does not depend on it.

  // Programs may fill this struct in order, so a new member goes last.

  double maxEdgeLength = 0;   ///< For Remesh: no free edge is longer. 0 for no limit.
  double minEdgeLength = 0;   ///< No metric or small feature makes an edge shorter.
  std::string frozenArray;    ///< A cell array: its non-zero cells come back bit for bit.
  bool keepPolygons = false;  ///< Quads and polygons come back as the same cells.
  Interpolation interpolation = Interpolation::Linear;  ///< Of floating-point point arrays.
  std::vector<std::string> conservedArrays;             ///< Densities, which keep their integrals.
  TimeSteps timeSteps = TimeSteps::Independent;  ///< Read by the editions that are given a series.
};

/// An option as other languages know it. All but `metricFunction` have one.
struct OptionInfo {
  enum class Kind { Real, Integer, Switch, Menu, Text, TextList };

  std::string name;  ///< pvpython's, such as FinalTime.
  Kind kind;
  std::vector<std::string> words;  ///< A menu's entries, in the order of their numbers.
  double defaultValue;             ///< 0 for texts, which start empty.
};

const std::vector<OptionInfo>& optionTable();

/// The value of any option but a text. Throws InputError if there is no such option.
double numberOfOption(const Options& options, const std::string& name);

/// Sets a number, a switch, or a menu by its entry's number. Ranges are left to adapt().
/// Throws InputError if there is no such option, or if it takes another kind of value.
void setOption(Options& options, const std::string& name, double value);

/// Sets a text, adds to a list of texts, or sets a menu by its entry's word, in any letter case
/// and with or without spaces, hyphens and underscores. Throws like the above.
void setOption(Options& options, const std::string& name, const std::string& value);

}  // namespace mmpde
