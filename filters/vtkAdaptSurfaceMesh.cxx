#include "vtkAdaptSurfaceMesh.h"

#include <vtkDataObjectTree.h>
#include <vtkInformation.h>
#include <vtkInformationVector.h>
#include <vtkObjectFactory.h>
#include <vtkPolyData.h>
#include <vtkStreamingDemandDrivenPipeline.h>
#include <vtkTable.h>

#include <vtkDataSetAttributes.h>
#include <vtkLogger.h>
#include <new>
#include <set>
#include <tuple>

#include "Playback.h"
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

const char* entryOf(const std::vector<std::string>& names, int index) {
  return static_cast<std::size_t>(index) < names.size() ? names[index].c_str() : nullptr;
}

/// Calls visit(name, value) for each property that is one of the engine's options.
template <class Visit>
void forEachProperty(vtkAdaptSurfaceMesh& filter, const Visit& visit) {
  visit("Theta", filter.GetTheta());
  visit("P", filter.GetP());
  visit("Tau", filter.GetTau());
  visit("FinalTime", filter.GetFinalTime());
  visit("TimeSteps", filter.GetTimeSteps());
  visit("Connectivity", filter.GetConnectivity());
  visit("KeepPolygons", filter.GetKeepPolygons());
  visit("Sizing", filter.GetSizing());
  visit("ElementCount", filter.GetElementCount());
  visit("EdgeLength", filter.GetEdgeLength());
  visit("MaxEdgeLength", filter.GetMaxEdgeLength());
  visit("MinEdgeLength", filter.GetMinEdgeLength());
  visit("Gradation", filter.GetGradation());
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
  visit("FrozenArray", filter.GetFrozenArray());
  visit("ShapeTolerance", filter.GetShapeTolerance());
  visit("LocalTolerance", filter.GetLocalTolerance());
  visit("KeepVolume", filter.GetKeepVolume());
  visit("KeepLabels", filter.GetKeepLabels());
  for (int i = 0; i < filter.GetNumberOfTotalArrays(); ++i) {
    visit("TotalArrays", filter.GetTotalArray(i));
  }
  visit("Attributes", filter.GetAttributes());
  visit("Interpolation", filter.GetInterpolation());
  for (int i = 0; i < filter.GetNumberOfConservedArrays(); ++i) {
    visit("ConservedArrays", filter.GetConservedArray(i));
  }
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

/// Gives `name` that of the blocks' active array. One without a name gets one, for the engine.
void nameActiveArray(std::vector<mmpde::MeshBlock>& blocks, bool onCells, int attributeType,
                     std::string& name) {
  if (attributeType < 0 || attributeType >= vtkDataSetAttributes::NUM_ATTRIBUTES || !name.empty())
    return;
  const std::string role =
      std::string("active ") + vtkDataSetAttributes::GetAttributeTypeAsString(attributeType);
  name = role;
  for (mmpde::MeshBlock& block : blocks) {
    for (mmpde::Array& array : onCells ? block.cellData : block.pointData) {
      if (!(array.roles & 1U << attributeType)) continue;
      if (array.name.empty()) array.name = role;
      name = array.name;
    }
  }
}

}  // namespace

vtkAdaptSurfaceMesh::vtkAdaptSurfaceMesh() {
  this->SetNumberOfInputPorts(2);
  this->SetNumberOfOutputPorts(2);
}

vtkAdaptSurfaceMesh::~vtkAdaptSurfaceMesh() = default;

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
  if (which >= METRIC_ARRAY && which <= FROZEN_ARRAY && this->ActiveArrays[which] >= 0) {
    this->ActiveArrays[which] = -1;
    this->Modified();
  }
  if (which == METRIC_ARRAY) this->SetMetricArray(name, association);
  if (which == PIN_ARRAY) this->SetPinArray(name);
  if (which == REGION_ARRAY) this->SetRegionArray(name);
  if (which == FROZEN_ARRAY) this->SetFrozenArray(name);
}

void vtkAdaptSurfaceMesh::SetInputArrayToProcess(int which, int port, int connection,
                                                 int association, int attributeType) {
  if (which < METRIC_ARRAY || which > FROZEN_ARRAY) return;
  this->SetInputArrayToProcess(which, port, connection, association, "");
  this->ActiveArrays[which] = attributeType;
  this->Modified();
}

void vtkAdaptSurfaceMesh::SetInputArrayToProcess(int which, vtkInformation* info) {
  const int association = info->Get(vtkDataObject::FIELD_ASSOCIATION());
  if (info->Has(vtkDataObject::FIELD_ATTRIBUTE_TYPE())) {
    this->SetInputArrayToProcess(which, 0, 0, association,
                                 info->Get(vtkDataObject::FIELD_ATTRIBUTE_TYPE()));
  } else {
    this->SetInputArrayToProcess(which, 0, 0, association, info->Get(vtkDataObject::FIELD_NAME()));
  }
}

void vtkAdaptSurfaceMesh::AddConservedArray(const char* name) {
  if (!name || !*name) return;
  this->ConservedArrays.emplace_back(name);
  this->Modified();
}

void vtkAdaptSurfaceMesh::ClearConservedArrays() {
  if (this->ConservedArrays.empty()) return;
  this->ConservedArrays.clear();
  this->Modified();
}

const char* vtkAdaptSurfaceMesh::GetConservedArray(int index) const {
  return entryOf(this->ConservedArrays, index);
}

void vtkAdaptSurfaceMesh::AddTotalArray(const char* name) {
  if (!name || !*name) return;
  this->TotalArrays.emplace_back(name);
  this->Modified();
}

void vtkAdaptSurfaceMesh::ClearTotalArrays() {
  if (this->TotalArrays.empty()) return;
  this->TotalArrays.clear();
  this->Modified();
}

const char* vtkAdaptSurfaceMesh::GetTotalArray(int index) const {
  return entryOf(this->TotalArrays, index);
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
  // This request comes whenever a property has changed, here or upstream.
  this->Playback.reset();
  vtkInformation* reference =
      this->Surface == SURFACE_REFERENCE ? inputs[1]->GetInformationObject(0) : nullptr;
  for (int port = 0; port < this->GetNumberOfOutputPorts(); ++port) {
    vtkInformation* output = outputs->GetInformationObject(port);
    output->Remove(Pipeline::WHOLE_EXTENT());
    if (reference) addTimes(reference, output);
  }
  return 1;
}

int vtkAdaptSurfaceMesh::RequestData(vtkInformation* request, vtkInformationVector** inputs,
                                     vtkInformationVector* outputs) {
  vtkDataObject* output = vtkDataObject::GetData(outputs, 0);
  vtkTable* history = vtkTable::GetData(outputs, 1);
  // Only the port that was updated holds the request for a piece.
  vtkInformation* updated =
      outputs->GetInformationObject(std::max(0, request->Get(Pipeline::FROM_OUTPUT_PORT())));
  mmpde::Ranks ranks(updated);
  const auto fail = [&](const char* message) {
    output->Initialize();
    history->Initialize();
    if (ranks.speaks()) vtkErrorMacro(<< message);
  };

  std::vector<vtkInformation*> used{inputs[0]->GetInformationObject(0)};
  if (this->Surface == SURFACE_REFERENCE && inputs[1]->GetInformationObject(0))
    used.push_back(inputs[1]->GetInformationObject(0));
  const auto read = [&] {
    mmpde::Input input;
    ranks.runTogether([&] {
      // On a parallel server, a block's partitions only say which rank holds what.
      input.blocks =
          mmpde::blocksOf(vtkDataObject::GetData(used[0]), ranks.communicator() != nullptr, "");
      if (used.size() > 1) {
        input.reference =
            mmpde::blocksOf(vtkDataObject::GetData(used[1]), false, " of ReferenceSurface");
      }
    });
    input.communicator = ranks.communicator();
    input.progress = [this](double fraction) {
      this->UpdateProgress(fraction);
      return !this->GetAbortExecute();
    };
    mmpde::Options options = optionsOf(*this);
    nameActiveArray(input.blocks,
                    this->MetricArrayAssociation == vtkDataObject::FIELD_ASSOCIATION_CELLS,
                    this->ActiveArrays[METRIC_ARRAY], options.metricArray);
    nameActiveArray(input.blocks, false, this->ActiveArrays[PIN_ARRAY], options.pinArray);
    nameActiveArray(input.blocks, true, this->ActiveArrays[REGION_ARRAY], options.regionArray);
    nameActiveArray(input.blocks, true, this->ActiveArrays[FROZEN_ARRAY], options.frozenArray);
    return std::pair(std::move(input), std::move(options));
  };

  // The flag is sticky. Left set, it would stop the next run, and the filters downstream.
  this->AbortExecute = 0;
  try {
    const bool plays =
        this->TimeSteps == TIME_STEPS_CONTINUOUS && mmpde::Playback::hasSteps(updated);
    if (plays && !this->Playback) this->Playback = std::make_unique<mmpde::Playback>();
    mmpde::Result result =
        plays ? this->Playback->play(updated, used, read) : std::apply(mmpde::adapt, read());
    if (ranks.isStreamed() && this->Boundary != FIXED && !result.report.empty()) {
      result.warnings.emplace_back(
          "This is one piece of several, adapted by itself, so the pieces may no longer fit "
          "together. "
          "Adapt the whole mesh, run on as many ranks as there are pieces, or set Boundary to "
          "Fixed.");
    }
    mmpde::fillOutputs(vtkDataObject::GetData(used[0]), result, output, history);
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
