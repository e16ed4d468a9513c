#include "vtkAdaptSurfaceMesh.h"

#include <vtkDataObjectTree.h>
#include <vtkInformation.h>
#include <vtkInformationVector.h>
#include <vtkObjectFactory.h>
#include <vtkPolyData.h>
#include <vtkStreamingDemandDrivenPipeline.h>
#include <vtkTable.h>

#include <vtkLogger.h>
#include <new>
#include <set>

#include "Ranks.h"
#include "VtkInput.h"
#include "VtkOutput.h"

vtkStandardNewMacro(vtkAdaptSurfaceMesh);

namespace {

using Pipeline = vtkStreamingDemandDrivenPipeline;

/// The pipeline passes on only the first input's times, but the result changes with either's.
void addTimes(vtkInformation* input, vtkInformation* output) {
  for (vtkInformationDoubleVectorKey* key : {Pipeline::TIME_STEPS(), Pipeline::TIME_RANGE()}) {
    std::set<double> all;
    for (vtkInformation* info : {input, output}) {
      if (info->Has(key)) all.insert(info->Get(key), info->Get(key) + info->Length(key));
    }
    if (all.empty()) continue;
    std::vector<double> times(all.begin(), all.end());
    if (key == Pipeline::TIME_RANGE()) times = {times.front(), times.back()};
    output->Set(key, times.data(), static_cast<int>(times.size()));
  }
}

/// Calls visit(name, value) for each property that is one of the engine's options.
template <class Visit>
void forEachProperty(vtkAdaptSurfaceMesh& filter, const Visit& visit) {
  visit("Theta", filter.GetTheta());
  visit("P", filter.GetP());
  visit("Tau", filter.GetTau());
  visit("FinalTime", filter.GetFinalTime());
  visit("Surface", filter.GetSurface());
  visit("SurfaceFormula", filter.GetSurfaceFormula());
  visit("Metric", filter.GetMetric());
  visit("MetricArray", filter.GetMetricArray());
  visit("ArrayMeaning", filter.GetArrayMeaning());
  visit("MetricFormula", filter.GetMetricFormula());
  visit("Width", filter.GetWidth());
  visit("Concentration", filter.GetConcentration());
  visit("Anisotropic", filter.GetAnisotropic());
  visit("CurvatureFloor", filter.GetCurvatureFloor());
  visit("MetricSmoothing", filter.GetMetricSmoothing());
  visit("Boundary", filter.GetBoundary());
  visit("Features", filter.GetFeatures());
  visit("FeatureAngle", filter.GetFeatureAngle());
  visit("PinArray", filter.GetPinArray());
  visit("RegionArray", filter.GetRegionArray());
  visit("ShapeTolerance", filter.GetShapeTolerance());
  visit("Attributes", filter.GetAttributes());
  visit("NumberOfThreads", filter.GetNumberOfThreads());
}

mmpde::Options optionsOf(vtkAdaptSurfaceMesh& filter) {
  mmpde::Options options;
  forEachProperty(filter, [&](const char* name, auto value) { setOption(options, name, value); });
  if (filter.GetMetricArrayAssociation() == vtkDataObject::FIELD_ASSOCIATION_CELLS) {
    options.metricArrayAssociation = mmpde::Options::Association::Cells;
  }
  options.metricFunction = mmpde::describe(filter.GetMetricFunction());
  return options;
}

}  // namespace

vtkAdaptSurfaceMesh::vtkAdaptSurfaceMesh() {
  this->SetNumberOfInputPorts(2);
  this->SetNumberOfOutputPorts(2);
}

vtkMTimeType vtkAdaptSurfaceMesh::GetMTime() {
  const bool usesFunction = this->Metric == METRIC_IMPLICIT_FUNCTION && this->MetricFunction;
  return std::max(this->Superclass::GetMTime(),
                  usesFunction ? this->MetricFunction->GetMTime() : 0);
}

void vtkAdaptSurfaceMesh::SetReferenceSurfaceConnection(vtkAlgorithmOutput* output) {
  this->SetInputConnection(1, output);
}

void vtkAdaptSurfaceMesh::SetReferenceSurfaceData(vtkDataObject* data) {
  this->SetInputData(1, data);
}

void vtkAdaptSurfaceMesh::SetMetricArray(const char* name, int association) {
  const std::string wanted = name ? name : "";
  if (wanted == this->MetricArray && association == this->MetricArrayAssociation) return;
  this->MetricArray = wanted;
  this->MetricArrayAssociation = association;
  this->Modified();
}

void vtkAdaptSurfaceMesh::SetInputArrayToProcess(int which, int /*port*/, int /*connection*/,
                                                 int association, const char* name) {
  // The menus' entry for no array.
  if (name && std::string(name) == "None") name = "";
  if (which == METRIC_ARRAY) this->SetMetricArray(name, association);
  if (which == PIN_ARRAY) this->SetPinArray(name);
  if (which == REGION_ARRAY) this->SetRegionArray(name);
}

vtkTable* vtkAdaptSurfaceMesh::GetHistory() {
  return vtkTable::SafeDownCast(this->GetOutputDataObject(1));
}

int vtkAdaptSurfaceMesh::FillInputPortInformation(int port, vtkInformation* info) {
  info->Remove(vtkAlgorithm::INPUT_REQUIRED_DATA_TYPE());
  info->Append(vtkAlgorithm::INPUT_REQUIRED_DATA_TYPE(), "vtkDataSet");
  info->Append(vtkAlgorithm::INPUT_REQUIRED_DATA_TYPE(), "vtkCompositeDataSet");
  info->Set(vtkAlgorithm::INPUT_IS_OPTIONAL(), port == 1);
  return 1;
}

int vtkAdaptSurfaceMesh::FillOutputPortInformation(int port, vtkInformation* info) {
  info->Set(vtkDataObject::DATA_TYPE_NAME(), port == 0 ? "vtkDataObject" : "vtkTable");
  return 1;
}

int vtkAdaptSurfaceMesh::RequestDataObject(vtkInformation* /*request*/,
                                           vtkInformationVector** inputs,
                                           vtkInformationVector* outputs) {
  auto* tree = vtkDataObjectTree::GetData(inputs[0]);
  return SetOutputDataObject(tree ? tree->GetDataObjectType() : VTK_POLY_DATA,
                             outputs->GetInformationObject(0), true) &&
         SetOutputDataObject(VTK_TABLE, outputs->GetInformationObject(1), true);
}

int vtkAdaptSurfaceMesh::RequestInformation(vtkInformation* /*request*/,
                                            vtkInformationVector** inputs,
                                            vtkInformationVector* outputs) {
  vtkInformation* reference =
      this->Surface == SURFACE_REFERENCE ? inputs[1]->GetInformationObject(0) : nullptr;
  for (int port = 0; port < this->GetNumberOfOutputPorts(); ++port) {
    vtkInformation* output = outputs->GetInformationObject(port);
    output->Remove(Pipeline::WHOLE_EXTENT());
    if (reference) addTimes(reference, output);
  }
  return 1;
}

int vtkAdaptSurfaceMesh::RequestData(vtkInformation* /*request*/, vtkInformationVector** inputs,
                                     vtkInformationVector* outputs) {
  vtkDataObject* output = vtkDataObject::GetData(outputs, 0);
  vtkTable* history = vtkTable::GetData(outputs, 1);
  mmpde::Ranks ranks(outputs->GetInformationObject(0));
  const auto fail = [&](const char* message) {
    output->Initialize();
    history->Initialize();
    if (ranks.speaks()) vtkErrorMacro(<< message);
  };

  // The flag is sticky. Left set, it would stop the next run, and the filters downstream.
  this->AbortExecute = 0;
  try {
    vtkDataObject* data = vtkDataObject::GetData(inputs[0]);
    vtkDataObject* reference = vtkDataObject::GetData(inputs[1]);
    mmpde::Input input;
    ranks.runTogether([&] {
      // On a parallel server, a block's partitions only say which rank holds what.
      input.blocks = mmpde::blocksOf(data, ranks.communicator() != nullptr, "");
      if (reference && this->Surface == SURFACE_REFERENCE) {
        input.reference = mmpde::blocksOf(reference, false, " of ReferenceSurface");
      }
    });
    input.communicator = ranks.communicator();
    input.progress = [this](double fraction) {
      this->UpdateProgress(fraction);
      return !this->GetAbortExecute();
    };
    const mmpde::Result result = mmpde::adapt(input, optionsOf(*this));
    mmpde::fillOutputs(data, result, output, history);
    for (const std::string& line : result.log) vtkLog(TRACE, "Adapt Surface Mesh " << line);
    ranks.logTraffic();
    for (const std::string& warning : result.warnings) {
      if (ranks.speaks()) vtkWarningMacro(<< warning);
    }
  } catch (const std::bad_alloc&) {
    fail("Out of memory. Decimate the mesh, or spread it over a parallel server.");
  } catch (const std::exception& error) {
    fail(error.what());
  }
  this->AbortExecute = 0;
  // Returning 0 would add the executive's error to ours.
  return 1;
}

void vtkAdaptSurfaceMesh::PrintSelf(ostream& os, vtkIndent indent) {
  this->Superclass::PrintSelf(os, indent);
  const auto print = [&](const char* name, const auto& value) {
    os << indent << name << ": " << value << "\n";
  };
  forEachProperty(*this, print);
  print("MetricFunction", this->MetricFunction ? this->MetricFunction->GetClassName() : "(none)");
}
