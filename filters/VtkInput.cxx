#include "VtkInput.h"

#include <vtkBox.h>
#include <vtkCellArray.h>
#include <vtkCellData.h>
#include <vtkCylinder.h>
#include <vtkDataObjectTreeIterator.h>
#include <vtkIdList.h>
#include <vtkImageData.h>
#include <vtkInformation.h>
#include <vtkLinearTransform.h>
#include <vtkMatrix4x4.h>
#include <vtkNew.h>
#include <vtkPartitionedDataSet.h>
#include <vtkPlane.h>
#include <vtkPointData.h>
#include <vtkPolyData.h>
#include <vtkRectilinearGrid.h>
#include <vtkSphere.h>
#include <vtkStructuredGrid.h>
#include <vtkUnsignedCharArray.h>
#include <vtkUnstructuredGrid.h>

#include <algorithm>

#include "VtkArrays.h"

namespace mmpde {
namespace {

std::vector<Array> arraysOf(vtkDataSetAttributes* arrays) {
  std::vector<Array> views;
  views.reserve(arrays->GetNumberOfArrays());
  for (int i = 0; i < arrays->GetNumberOfArrays(); ++i) {
    views.push_back(viewOf(arrays->GetAbstractArray(i)));
  }
  int active[vtkDataSetAttributes::NUM_ATTRIBUTES];
  arrays->GetAttributeIndices(active);
  for (int role = 0; role < vtkDataSetAttributes::NUM_ATTRIBUTES; ++role) {
    if (active[role] >= 0) views[active[role]].roles |= 1U << role;
  }
  return views;
}

/// Coordinates that will be refused are not computed.
Array pointsOf(vtkDataSet* data, bool isVolume) {
  const vtkIdType count = data->GetNumberOfPoints();
  if (isVolume || count > kMaxCells) return {nullptr, ValueType::Float64, count, 3};
  auto* set = vtkPointSet::SafeDownCast(data);
  if (set && count > 0) return viewOf(set->GetPoints()->GetData());
  const auto coordinates = std::make_shared<std::vector<double>>(3 * count);
  for (vtkIdType i = 0; i < count; ++i) data->GetPoint(i, &(*coordinates)[3 * i]);
  Array points{coordinates->data(), ValueType::Float64, count, 3};
  points.owner = coordinates;
  return points;
}

CellList listOf(vtkCellArray* cells, CellType type) {
  return {viewOf(cells->GetConnectivityArray()), viewOf(cells->GetOffsetsArray()), type};
}

/// For data sets that have no arrays of cells to view.
CellList copiedCells(vtkDataSet* data) {
  struct Copy {
    std::vector<std::int64_t> ids, offsets{0};
    std::vector<std::uint8_t> types;
  };
  const auto copy = std::make_shared<Copy>();
  const vtkNew<vtkIdList> ids;
  for (vtkIdType i = 0, count = data->GetNumberOfCells(); i < count; ++i) {
    data->GetCellPoints(i, ids);
    copy->ids.insert(copy->ids.end(), ids->begin(), ids->end());
    copy->offsets.push_back(static_cast<std::int64_t>(copy->ids.size()));
    copy->types.push_back(data->GetCellType(i));
  }
  CellList cells{{copy->ids.data(), ValueType::Int64, copy->offsets.back()},
                 {copy->offsets.data(), ValueType::Int64, data->GetNumberOfCells() + 1}};
  cells.types = copy->types.data();
  cells.offsets.owner = copy;
  return cells;
}

template <class Grid>
bool readGridSize(vtkDataSet* data, MeshBlock& block) {
  auto* grid = Grid::SafeDownCast(data);
  for (int k = 0; grid && k < 3; ++k) {
    block.gridSize[k] = std::int64_t{grid->GetExtent()[2 * k + 1]} - grid->GetExtent()[2 * k] + 1;
  }
  return grid != nullptr;
}

void readCells(vtkDataSet* data, MeshBlock& block) {
  if (data->GetNumberOfCells() == 0) return;
  if (auto* poly = vtkPolyData::SafeDownCast(data)) {
    block.cells = {listOf(poly->GetVerts(), kPolyVertexCell),
                   listOf(poly->GetLines(), kPolyLineCell), listOf(poly->GetPolys(), kPolygonCell),
                   listOf(poly->GetStrips(), kStripCell)};
  } else if (auto* grid = vtkUnstructuredGrid::SafeDownCast(data)) {
    block.cells = {listOf(grid->GetCells(), kEmptyCell)};
    block.cells[0].types = grid->GetCellTypesArray()->GetPointer(0);
  } else if (!readGridSize<vtkImageData>(data, block) &&
             !readGridSize<vtkRectilinearGrid>(data, block) &&
             !readGridSize<vtkStructuredGrid>(data, block)) {
    block.cells = {copiedCells(data)};
  }
}

struct TreeReader {
  bool joinPartitions;
  const std::string& owner;
  std::vector<MeshBlock> blocks{};
  int label = 0;  ///< It counts empty places too, so that it is the same on every process.

  void read(vtkDataObject* node, const std::string& name) {
    if (auto* tree = vtkDataObjectTree::SafeDownCast(node)) return readChildren(tree, name);
    if (vtkCompositeDataSet::SafeDownCast(node)) {
      throw InputError("The cells" + (name.empty() ? "" : " of block " + name) + owner +
                       " are AMR data. Apply Extract Surface first.");
    }
    auto* data = vtkDataSet::SafeDownCast(node);
    if (!data) return;
    MeshBlock& block = blocks.emplace_back();
    readCells(data, block);
    block.points =
        pointsOf(data, *std::min_element(block.gridSize.begin(), block.gridSize.end()) > 1);
    block.pointData = arraysOf(data->GetPointData());
    block.cellData = arraysOf(data->GetCellData());
    block.name = name;
    block.label = label;
  }

  void readChildren(vtkDataObjectTree* tree, const std::string& name) {
    const bool areOne = joinPartitions && vtkPartitionedDataSet::SafeDownCast(tree);
    const auto child = vtk::TakeSmartPointer(tree->NewTreeIterator());
    child->SetVisitOnlyLeaves(false);
    child->SetTraverseSubTree(false);
    child->SetSkipEmptyNodes(false);
    int index = 0;
    for (child->InitTraversal(); !child->IsDoneWithTraversal(); child->GoToNextItem(), ++index) {
      const char* own = child->HasCurrentMetaData()
                            ? child->GetCurrentMetaData()->Get(vtkCompositeDataSet::NAME())
                            : nullptr;
      const std::string path = (name.empty() ? "" : name + "/") + std::to_string(index);
      if (!areOne) ++label;
      read(child->GetCurrentDataObject(), own ? '"' + std::string(own) + '"' : path);
    }
  }
};

void describePlane(vtkPlane* plane, ImplicitFunction& shape) {
  plane->GetOrigin(shape.center.data());
  plane->EvaluateGradient(shape.center.data(), shape.direction.data());
  // A plane may have an offset, which only its value tells.
  const double offset = plane->EvaluateFunction(shape.center.data());
  const auto [x, y, z] = shape.direction;
  for (int k = 0; k < 3 && offset != 0; ++k) {
    shape.center[k] -= offset * shape.direction[k] / (x * x + y * y + z * z);
  }
}

void describeBox(vtkBox* box, ImplicitFunction& shape) {
  double low[3], high[3];
  box->GetXMin(low);
  box->GetXMax(high);
  for (int k = 0; k < 3; ++k) {
    shape.center[k] = (low[k] + high[k]) / 2;
    shape.size[k] = high[k] - low[k];
  }
}

}  // namespace

std::vector<MeshBlock> blocksOf(vtkDataObject* data, bool joinPartitions,
                                const std::string& owner) {
  TreeReader reader{joinPartitions, owner};
  reader.read(data, "");
  return std::move(reader.blocks);
}

ImplicitFunction describe(vtkImplicitFunction* function) {
  using Shape = ImplicitFunction::Shape;
  ImplicitFunction shape;
  if (!function) return shape;
  vtkAbstractTransform* transform = function->GetTransform();
  vtkImplicitFunction* known =
      !transform || vtkLinearTransform::SafeDownCast(transform) ? function : nullptr;
  if (auto* plane = vtkPlane::SafeDownCast(known)) {
    shape.shape = Shape::Plane;
    describePlane(plane, shape);
  } else if (auto* box = vtkBox::SafeDownCast(known)) {
    shape.shape = Shape::Box;
    describeBox(box, shape);
  } else if (auto* sphere = vtkSphere::SafeDownCast(known)) {
    shape.shape = Shape::Sphere;
    sphere->GetCenter(shape.center.data());
    shape.radius = sphere->GetRadius();
  } else if (auto* cylinder = vtkCylinder::SafeDownCast(known)) {
    shape.shape = Shape::Cylinder;
    cylinder->GetCenter(shape.center.data());
    cylinder->GetAxis(shape.direction.data());
    shape.radius = cylinder->GetRadius();
  } else {
    shape.shape = Shape::Custom;
    shape.value = [function](const double* at) { return function->FunctionValue(at); };
    return shape;
  }
  if (auto* inverse =
          transform ? vtkLinearTransform::SafeDownCast(transform->GetInverse()) : nullptr) {
    std::copy_n(inverse->GetMatrix()->GetData(), 16, shape.placement.begin());
  }
  return shape;
}

}  // namespace mmpde
