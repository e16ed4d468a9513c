/**
 * @class vtkAdaptSurfaceMesh
 * @brief Improves a mesh by moving its vertices along its surface.
 *
 * Solves the moving mesh PDE of Kolasinski and Huang, "A surface moving mesh method based on
 * equidistribution and alignment", which makes triangles or segments equal and equilateral in a
 * metric. Unless Connectivity says so, no point is added and no edge is flipped.
 *
 * Input port 0 takes any data set of surface or line cells, or a tree of them. The optional port 1
 * takes the reference surface. Output port 0 is polydata, or the same tree with polydata leaves,
 * and port 1 is the table of the run's history.
 *
 * Setters do not clamp: a value out of range, like all input that cannot be used, gives one error
 * and empty outputs. docs/properties.md describes each property in full.
 */
#ifndef vtkAdaptSurfaceMesh_h
#define vtkAdaptSurfaceMesh_h

#include <memory>
#include <string>
#include <vector>

#include "vtkDataObject.h"
#include "vtkDataObjectAlgorithm.h"
#include "vtkImplicitFunction.h"
#include "vtkSmartPointer.h"
#include "vtkSurfaceMMPDEFiltersModule.h"

class vtkTable;
namespace mmpde {
class Playback;
}

class VTKSURFACEMMPDEFILTERS_EXPORT vtkAdaptSurfaceMesh : public vtkDataObjectAlgorithm {
 public:
  static vtkAdaptSurfaceMesh* New();
  vtkTypeMacro(vtkAdaptSurfaceMesh, vtkDataObjectAlgorithm);
  void PrintSelf(ostream& os, vtkIndent indent) override;
  vtkMTimeType GetMTime() override;

  // Saved states hold these numbers.
  enum Surfaces { SURFACE_INPUT = 0, SURFACE_SMOOTH_FIT, SURFACE_FORMULA, SURFACE_REFERENCE };
  enum Metrics {
    METRIC_UNIFORM = 0,
    METRIC_CURVATURE,
    METRIC_POINT_ARRAY,
    METRIC_FORMULA,
    METRIC_IMPLICIT_FUNCTION,
    METRIC_FIELD_GRADIENT,
    METRIC_FIELD_HESSIAN,
    METRIC_KEEP_SIZES
  };
  enum ArrayMeanings { WEIGHT = 0, EDGE_LENGTH };
  enum LineRules { SLIDE = 0, FIXED, IGNORE_FEATURES, PERIODIC = 2 };
  enum AttributeRules { RESAMPLE = 0, CARRY, CONSERVE };
  enum Connectivities { CONNECTIVITY_FIXED = 0, CONNECTIVITY_FLIP, CONNECTIVITY_REMESH };
  enum Sizings { SIZING_SAME_COUNT = 0, SIZING_ELEMENT_COUNT, SIZING_EDGE_LENGTH, SIZING_METRIC };
  enum Interpolations { INTERPOLATION_LINEAR = 0, INTERPOLATION_QUADRATIC };
  enum TimeStepRules { TIME_STEPS_INDEPENDENT = 0, TIME_STEPS_CONTINUOUS };
  /// The first argument of SetInputArrayToProcess().
  enum InputArrays { METRIC_ARRAY = 0, PIN_ARRAY, REGION_ARRAY, FROZEN_ARRAY };

  /// In (0, 1]. Lower favours equal sizes, higher favours equilateral shapes.
  vtkSetMacro(Theta, double);
  vtkGetMacro(Theta, double);

  /// Above 1. Higher spends more of the effort on the worst elements.
  vtkSetMacro(P, double);
  vtkGetMacro(P, double);

  /// Above 0: roughly the time in which a surface-wide imbalance relaxes.
  vtkSetMacro(Tau, double);
  vtkGetMacro(Tau, double);

  /// The output is the solution at this time; 0 only measures.
  vtkSetMacro(FinalTime, double);
  vtkGetMacro(FinalTime, double);

  /// Whether each time step starts from the mesh of the one before: one of TimeStepRules.
  vtkSetMacro(TimeSteps, int);
  vtkGetMacro(TimeSteps, int);

  /// Whether edges flip, split and collapse: one of Connectivities.
  vtkSetMacro(Connectivity, int);
  vtkGetMacro(Connectivity, int);

  /// For CONNECTIVITY_FIXED: quads and polygons come back as the same cells.
  vtkSetMacro(KeepPolygons, bool);
  vtkGetMacro(KeepPolygons, bool);
  vtkBooleanMacro(KeepPolygons, bool);

  /// For CONNECTIVITY_REMESH, what sets the number of elements: one of Sizings.
  vtkSetMacro(Sizing, int);
  vtkGetMacro(Sizing, int);

  /// For SIZING_ELEMENT_COUNT; 0 for the input's own.
  vtkSetMacro(ElementCount, int);
  vtkGetMacro(ElementCount, int);

  /// For SIZING_EDGE_LENGTH, in the input's units; 0 for its own.
  vtkSetMacro(EdgeLength, double);
  vtkGetMacro(EdgeLength, double);

  /// For CONNECTIVITY_REMESH: no edge is longer, unless it is fixed or frozen; 0 for no limit.
  vtkSetMacro(MaxEdgeLength, double);
  vtkGetMacro(MaxEdgeLength, double);

  /// For CONNECTIVITY_REMESH: no metric or small feature makes an edge shorter; 0 for no limit.
  vtkSetMacro(MinEdgeLength, double);
  vtkGetMacro(MinEdgeLength, double);

  /// For CONNECTIVITY_REMESH: the factor by which sizes may grow from an edge to the next.
  vtkSetMacro(Gradation, double);
  vtkGetMacro(Gradation, double);

  /// What vertices stay on: one of Surfaces.
  vtkSetMacro(Surface, int);
  vtkGetMacro(Surface, int);

  /// For SURFACE_FORMULA: a function of x, y and z that is zero on the surface.
  vtkSetStdStringFromCharMacro(SurfaceFormula);
  vtkGetCharFromStdStringMacro(SurfaceFormula);

  /// For SURFACE_REFERENCE: a finer mesh of the same surface.
  void SetReferenceSurfaceConnection(vtkAlgorithmOutput* output);
  void SetReferenceSurfaceData(vtkDataObject* data);

  /// What elements are measured in: one of Metrics.
  vtkSetMacro(Metric, int);
  vtkGetMacro(Metric, int);

  /// For METRIC_POINT_ARRAY and the field metrics. A cell array is averaged to the points.
  void SetMetricArray(const char* name, int association = vtkDataObject::FIELD_ASSOCIATION_POINTS);
  vtkGetCharFromStdStringMacro(MetricArray);
  vtkGetMacro(MetricArrayAssociation, int);

  /// For METRIC_POINT_ARRAY with one component: one of ArrayMeanings.
  vtkSetMacro(ArrayMeaning, int);
  vtkGetMacro(ArrayMeaning, int);

  /// For METRIC_FORMULA: a positive weight, as a function of x, y and z.
  vtkSetStdStringFromCharMacro(MetricFormula);
  vtkGetCharFromStdStringMacro(MetricFormula);

  /// For METRIC_IMPLICIT_FUNCTION: vertices gather within Width of its zero set.
  vtkSetSmartPointerMacro(MetricFunction, vtkImplicitFunction);
  vtkGetSmartPointerMacro(MetricFunction, vtkImplicitFunction);

  /// In the input's units; 0 for a twentieth of its diagonal.
  vtkSetMacro(Width, double);
  vtkGetMacro(Width, double);

  /// At least 1: mean density over background density, for implicit functions and fields.
  vtkSetMacro(Concentration, double);
  vtkGetMacro(Concentration, double);

  /// Stretched elements, for METRIC_CURVATURE and METRIC_FIELD_HESSIAN.
  vtkSetMacro(Anisotropic, bool);
  vtkGetMacro(Anisotropic, bool);
  vtkBooleanMacro(Anisotropic, bool);

  /// The least curvature that counts, as a fraction of the mean.
  vtkSetMacro(CurvatureFloor, double);
  vtkGetMacro(CurvatureFloor, double);

  /// Averaging passes over a metric that is estimated from a mesh.
  vtkSetMacro(MetricSmoothing, int);
  vtkGetMacro(MetricSmoothing, int);

  /// SLIDE, FIXED or PERIODIC.
  vtkSetMacro(Boundary, int);
  vtkGetMacro(Boundary, int);

  /// For creases and corners: one of LineRules.
  vtkSetMacro(Features, int);
  vtkGetMacro(Features, int);

  /// Degrees of turn that make a crease or a corner.
  vtkSetMacro(FeatureAngle, double);
  vtkGetMacro(FeatureAngle, double);

  /// A point array: its non-zero points do not move. Null for none.
  vtkSetStdStringFromCharMacro(PinArray);
  vtkGetCharFromStdStringMacro(PinArray);

  /// A cell array: borders between its labels are kept like creases. Null for none.
  vtkSetStdStringFromCharMacro(RegionArray);
  vtkGetCharFromStdStringMacro(RegionArray);

  /// A cell array: its non-zero cells come back bit for bit. Null for none.
  vtkSetStdStringFromCharMacro(FrozenArray);
  vtkGetCharFromStdStringMacro(FrozenArray);

  /// Sets one of InputArrays by name. The pipeline is not told: ParaView would look for the array
  /// on the input, and crashes doing so if the input has an array without a name.
  void SetInputArrayToProcess(int which, int port, int connection, int association,
                              const char* name) override;
  /// Chooses the active array of an attribute type, such as vtkDataSetAttributes::SCALARS.
  void SetInputArrayToProcess(int which, int port, int connection, int association,
                              int attributeType) override;
  void SetInputArrayToProcess(int which, vtkInformation* info) override;
  using Superclass::SetInputArrayToProcess;

  /// How much farther from the surface than the input the output may be, over the diagonal.
  vtkSetMacro(ShapeTolerance, double);
  vtkGetMacro(ShapeTolerance, double);

  /// ShapeTolerance is a fraction of the size of a small or thin part, not of the whole diagonal.
  vtkSetMacro(LocalTolerance, bool);
  vtkGetMacro(LocalTolerance, bool);
  vtkBooleanMacro(LocalTolerance, bool);

  /// No net volume comes to lie between a part and its input.
  vtkSetMacro(KeepVolume, bool);
  vtkGetMacro(KeepVolume, bool);
  vtkBooleanMacro(KeepVolume, bool);

  /// Borders between patches of whole numbers or strings in cell arrays are kept.
  vtkSetMacro(KeepLabels, bool);
  vtkGetMacro(KeepLabels, bool);
  vtkBooleanMacro(KeepLabels, bool);

  /// What happens to the input's arrays: one of AttributeRules.
  vtkSetMacro(Attributes, int);
  vtkGetMacro(Attributes, int);

  /// How floating-point point arrays are resampled: one of Interpolations.
  vtkSetMacro(Interpolation, int);
  vtkGetMacro(Interpolation, int);

  /// Point or cell arrays that are densities. Each keeps its integral over each connected part.
  void AddConservedArray(const char* name);
  void ClearConservedArrays();
  int GetNumberOfConservedArrays() const { return static_cast<int>(this->ConservedArrays.size()); }
  /// Null if there is no such entry.
  const char* GetConservedArray(int index) const;

  /// Cell arrays that hold an amount for each cell. Each keeps its sum.
  void AddTotalArray(const char* name);
  void ClearTotalArrays();
  int GetNumberOfTotalArrays() const { return static_cast<int>(this->TotalArrays.size()); }
  /// Null if there is no such entry.
  const char* GetTotalArray(int index) const;

  /// The most threads to use; 0 for all. The result does not depend on it.
  vtkSetMacro(NumberOfThreads, int);
  vtkGetMacro(NumberOfThreads, int);

  /// Output port 1.
  vtkTable* GetHistory();

 protected:
  vtkAdaptSurfaceMesh();
  ~vtkAdaptSurfaceMesh() override;

  int FillInputPortInformation(int port, vtkInformation* info) override;
  int FillOutputPortInformation(int port, vtkInformation* info) override;
  int RequestDataObject(vtkInformation* request, vtkInformationVector** inputs,
                        vtkInformationVector* outputs) override;
  int RequestInformation(vtkInformation* request, vtkInformationVector** inputs,
                         vtkInformationVector* outputs) override;
  int RequestData(vtkInformation* request, vtkInformationVector** inputs,
                  vtkInformationVector* outputs) override;

 private:
  double Theta = 1.0 / 3;
  double P = 1.5;
  double Tau = 0.01;
  double FinalTime = 1;
  int TimeSteps = TIME_STEPS_INDEPENDENT;
  int Connectivity = CONNECTIVITY_FIXED;
  bool KeepPolygons = false;
  int Sizing = SIZING_SAME_COUNT;
  int ElementCount = 0;
  double EdgeLength = 0;
  double MaxEdgeLength = 0;
  double MinEdgeLength = 0;
  double Gradation = 1.3;
  int Surface = SURFACE_INPUT;
  std::string SurfaceFormula;
  int Metric = METRIC_UNIFORM;
  std::string MetricArray;
  int MetricArrayAssociation = vtkDataObject::FIELD_ASSOCIATION_POINTS;
  int ArrayMeaning = WEIGHT;
  std::string MetricFormula;
  vtkSmartPointer<vtkImplicitFunction> MetricFunction;
  double Width = 0;
  double Concentration = 2;
  bool Anisotropic = false;
  double CurvatureFloor = 0.3;
  int MetricSmoothing = 2;
  int Boundary = SLIDE;
  int Features = SLIDE;
  double FeatureAngle = 45;
  std::string PinArray;
  std::string RegionArray;
  std::string FrozenArray;
  double ShapeTolerance = 0.002;
  bool LocalTolerance = true;
  bool KeepVolume = false;
  bool KeepLabels = true;
  int Attributes = RESAMPLE;
  int Interpolation = INTERPOLATION_LINEAR;
  std::vector<std::string> ConservedArrays;
  std::vector<std::string> TotalArrays;
  /// For each of InputArrays: the attribute type that stands for it while it has no name, or -1.
  int ActiveArrays[4] = {-1, -1, -1, -1};
  int NumberOfThreads = 0;
  /// The meshes of the time steps so far, for TIME_STEPS_CONTINUOUS.
  std::unique_ptr<mmpde::Playback> Playback;
};

#endif
