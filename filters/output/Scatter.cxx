#include "output/Scatter.h"

#include <vtkCellData.h>
#include <vtkDataObjectTree.h>
#include <vtkDataObjectTreeIterator.h>
#include <vtkDoubleArray.h>
#include <vtkFloatArray.h>
#include <vtkNew.h>
#include <vtkPointData.h>
#include <vtkPoints.h>

#include <cstring>

#include "engine/Threads.h"

namespace mmpde {
namespace {

template <class Type>
vtkSmartPointer<vtkDataArray> coordinateArray(const Vec3* points, Index count) {
  const auto array = newArray<Type>("Points", 3, count);
  std::copy_n(points->data(), std::size_t{3} * count, array.second);
  return array.first;
}

/// Puts the block's own values into the rows for which `column` has none.
void keepOwnRows(vtkAbstractArray* own, const NewColumn& column, const RowSpan& span,
                 vtkAbstractArray* result) {
  if (!own || column.present.empty() || own->IsNumeric() != result->IsNumeric() ||
      own->GetNumberOfComponents() != result->GetNumberOfComponents()) {
    return;
  }
  const auto isMissing = [&](Index row) {
    return row < span.offset || !column.present[span.first + row - span.offset];
  };
  const Index count = span.offset + span.count;
  const std::size_t size = own->GetDataType() == result->GetDataType() ? rowBytes(own) : 0;
  if (size == 0) {
    for (Index row = 0; row < count; ++row) {
      if (isMissing(row)) result->SetTuple(row, row, own);
    }
    return;
  }
  const Array values = contiguous(own);
  const auto* from = static_cast<const char*>(values->GetVoidPointer(0));
  auto* to = static_cast<char*>(result->GetVoidPointer(0));
  forEach(count, [&](Index row) {
    if (isMissing(row)) std::memcpy(to + row * size, from + row * size, size);
  });
}

Array blockArray(const NewColumn& column, const RowSpan& span, vtkAbstractArray* own) {
  Array result;
  if (span.offset == 0) {
    result = sliceRows(column.values, span.first, span.count);
  } else {
    result = arrayLike(column.values, span.offset + span.count);
    auto* numbers = vtkDataArray::SafeDownCast(result);
    for (Index row = 0; column.filler != 0 && row < span.offset; ++row) {
      numbers->SetComponent(row, 0, column.filler);
    }
    copyRows(column.values, span.first, result, span.offset, span.count);
  }
  keepOwnRows(own, column, span, result);
  return result;
}

void scatterArrays(vtkDataSetAttributes* own, const RowSpan& span,
                   const std::vector<NewColumn>& columns, vtkDataSetAttributes* result) {
  mapArrays(own, result, [&](int i) -> Array {
    for (const NewColumn& column : columns) {
      if (span.count > 0 && column.replaces == span.columnOfArray[i]) {
        return blockArray(column, span, own->GetAbstractArray(i));
      }
    }
    return own->GetAbstractArray(i);
  });
  for (const NewColumn& column : columns) {
    if (column.replaces != kNone) continue;
    vtkAbstractArray* namesake = result->GetAbstractArray(column.values->GetName());
    const int index = result->AddArray(blockArray(column, span, namesake));
    if (column.attribute >= 0 && !result->GetAbstractAttribute(column.attribute)) {
      result->SetActiveAttribute(index, column.attribute);
    }
  }
}

void addSummary(vtkFieldData* own, vtkFieldData* summary, vtkDataObject* output) {
  const vtkNew<vtkFieldData> fields;
  for (vtkFieldData* source : {own, summary}) {
    for (int i = 0; source && i < source->GetNumberOfArrays(); ++i) {
      fields->AddArray(source->GetAbstractArray(i));
    }
  }
  output->SetFieldData(fields);
}

void scatterBlock(const Block& block, const Moved& moved, vtkFieldData* summary,
                  vtkPolyData* output) {
  if (block.points.count == 0) {
    output->ShallowCopy(block.shape);
    return;
  }
  output->CopyStructure(block.shape);
  const Vec3* positions = &moved.points[block.points.first];
  const vtkNew<vtkPoints> points;
  points->SetData(block.singlePrecision && moved.singlePrecision
                      ? coordinateArray<vtkFloatArray>(positions, block.points.count)
                      : coordinateArray<vtkDoubleArray>(positions, block.points.count));
  output->SetPoints(points);
  scatterArrays(block.shape->GetPointData(), block.points, moved.pointColumns,
                output->GetPointData());
  scatterArrays(block.shape->GetCellData(), block.cells, moved.cellColumns, output->GetCellData());
  addSummary(block.shape->GetFieldData(), summary, output);
}

}  // namespace

void scatter(vtkDataObject* input, const Flat& flat, const Moved& moved, vtkFieldData* summary,
             vtkDataObject* output) {
  auto* tree = vtkDataObjectTree::SafeDownCast(output);
  if (!tree) {
    scatterBlock(flat.blocks.at(0), moved, summary, vtkPolyData::SafeDownCast(output));
  } else {
    auto* inputTree = vtkDataObjectTree::SafeDownCast(input);
    tree->CopyStructure(inputTree);
    const auto leaf = vtk::TakeSmartPointer(inputTree->NewTreeIterator());
    std::size_t next = 0;
    for (leaf->InitTraversal(); !leaf->IsDoneWithTraversal(); leaf->GoToNextItem()) {
      vtkSmartPointer<vtkDataObject> data = leaf->GetCurrentDataObject();
      if (vtkDataSet::SafeDownCast(data)) {
        const vtkNew<vtkPolyData> block;
        scatterBlock(flat.blocks.at(next++), moved, summary, block);
        data = block;
      }
      tree->SetDataSet(leaf, data);
    }
  }
  addSummary(input->GetFieldData(), summary, output);
}

}  // namespace mmpde
