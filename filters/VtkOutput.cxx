#include "VtkOutput.h"

#include <vtkCellArray.h>
#include <vtkCellData.h>
#include <vtkDataObjectTree.h>
#include <vtkDataObjectTreeIterator.h>
#include <vtkNew.h>
#include <vtkPointData.h>
#include <vtkPoints.h>
#include <vtkPolyData.h>

#include "VtkArrays.h"

namespace mmpde {
namespace {

void addArrays(vtkDataSetAttributes* given, const std::vector<Array>& arrays,
               vtkDataSetAttributes* output) {
  for (const Array& array : arrays) {
    vtkAbstractArray* model = array.origin < 0 ? nullptr : given->GetAbstractArray(array.origin);
    const int index = array.owner ? output->AddArray(toVtk(array, model)) : output->AddArray(model);
    for (int role = 0; role < vtkDataSetAttributes::NUM_ATTRIBUTES; ++role) {
      if (array.roles & 1U << role) output->SetActiveAttribute(index, role);
    }
  }
}

void addReport(vtkFieldData* given, const std::vector<Array>& report, vtkDataObject* output) {
  const vtkNew<vtkFieldData> fields;
  for (int i = 0; given && i < given->GetNumberOfArrays(); ++i) {
    fields->AddArray(given->GetAbstractArray(i));
  }
  for (const Array& figure : report) fields->AddArray(toVtk(figure));
  output->SetFieldData(fields);
}

vtkSmartPointer<vtkCellArray> cellArrayOf(vtkDataSet* given, const CellList& list) {
  auto* poly = vtkPolyData::SafeDownCast(given);
  if (poly && list.origin >= 0)
    return list.type == kPolygonCell ? poly->GetPolys() : poly->GetLines();
  auto cells = vtkSmartPointer<vtkCellArray>::New();
  cells->SetData(vtkDataArray::SafeDownCast(toVtk(list.offsets)),
                 vtkDataArray::SafeDownCast(toVtk(list.connectivity)));
  return cells;
}

void fillBlock(vtkDataSet* given, const MeshBlock& block, const Result& result,
               vtkPolyData* output) {
  if (block.points.rows > 0) {
    const vtkNew<vtkPoints> points;
    points->SetData(vtkDataArray::SafeDownCast(toVtk(block.points)));
    output->SetPoints(points);
  }
  output->SetVerts(cellArrayOf(given, block.cells[0]));
  output->SetLines(cellArrayOf(given, block.cells[1]));
  output->SetPolys(cellArrayOf(given, block.cells[2]));
  addArrays(given->GetPointData(), block.pointData, output->GetPointData());
  addArrays(given->GetCellData(), block.cellData, output->GetCellData());
  addReport(given->GetFieldData(), block.points.rows > 0 ? result.report : std::vector<Array>(),
            output);
}

}  // namespace

void fillOutputs(vtkDataObject* input, const Result& result, vtkDataObject* output,
                 vtkTable* history) {
  // A run through time may have been stopped at a step of another kind.
  if (!vtkDataObjectTree::SafeDownCast(input) != !vtkDataObjectTree::SafeDownCast(output)) return;
  if (auto* tree = vtkDataObjectTree::SafeDownCast(output)) {
    auto* inputTree = vtkDataObjectTree::SafeDownCast(input);
    tree->CopyStructure(inputTree);
    const auto leaf = vtk::TakeSmartPointer(inputTree->NewTreeIterator());
    std::size_t next = 0;
    for (leaf->InitTraversal(); !leaf->IsDoneWithTraversal(); leaf->GoToNextItem()) {
      vtkSmartPointer<vtkDataObject> data = leaf->GetCurrentDataObject();
      if (auto* given = vtkDataSet::SafeDownCast(data)) {
        const vtkNew<vtkPolyData> block;
        fillBlock(given, result.blocks.at(next++), result, block);
        data = block;
      }
      tree->SetDataSet(leaf, data);
    }
  } else {
    fillBlock(vtkDataSet::SafeDownCast(input), result.blocks.at(0), result,
              vtkPolyData::SafeDownCast(output));
  }
  addReport(input->GetFieldData(), result.report, output);
  for (const Array& column : result.history) history->AddColumn(toVtk(column));
}

}  // namespace mmpde
