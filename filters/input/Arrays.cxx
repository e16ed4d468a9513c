#include "input/Arrays.h"

#include <vtkDataArray.h>
#include <vtkInformation.h>

#include <cstring>

#include "engine/Threads.h"

namespace mmpde {
namespace {

char* bytesOf(vtkAbstractArray* array) { return static_cast<char*>(array->GetVoidPointer(0)); }

}  // namespace

Array contiguous(vtkAbstractArray* array) {
  if (array->HasStandardMemoryLayout()) return array;
  Array copy = Array::Take(vtkAbstractArray::CreateArray(array->GetDataType()));
  copy->DeepCopy(array);
  return copy;
}

std::size_t rowBytes(vtkAbstractArray* array) {
  if (!array->IsNumeric() || array->GetDataType() == VTK_BIT) return 0;
  return static_cast<std::size_t>(array->GetDataTypeSize()) * array->GetNumberOfComponents();
}

Array arrayLike(vtkAbstractArray* model, Index rows) {
  Array array = Array::Take(vtkAbstractArray::CreateArray(model->GetDataType()));
  array->SetName(model->GetName());
  array->SetNumberOfComponents(model->GetNumberOfComponents());
  array->CopyComponentNames(model);
  if (model->HasInformation()) array->CopyInformation(model->GetInformation());
  array->Modified();  // Drops the cached ranges that came with the information.
  if (!array->Allocate(static_cast<vtkIdType>(rows) * array->GetNumberOfComponents())) {
    throw std::bad_alloc();
  }
  array->SetNumberOfTuples(rows);
  if (const std::size_t size = rowBytes(array) * rows; size > 0) {
    std::memset(bytesOf(array), 0, size);
  } else if (auto* bits = vtkDataArray::SafeDownCast(array)) {
    bits->Fill(0);
  }
  return array;
}

void copyRows(vtkAbstractArray* from, Index fromRow, vtkAbstractArray* to, Index toRow,
              Index count) {
  if (const std::size_t size = rowBytes(from); size > 0 && count > 0) {
    std::memcpy(bytesOf(to) + toRow * size, bytesOf(from) + fromRow * size, count * size);
  } else {
    for (Index i = 0; i < count; ++i) to->SetTuple(toRow + i, fromRow + i, from);
  }
}

Array sliceRows(vtkAbstractArray* array, Index first, Index count) {
  if (first == 0 && count == array->GetNumberOfTuples()) return array;
  Array slice = arrayLike(array, count);
  copyRows(array, first, slice, 0, count);
  return slice;
}

Array gatherRows(vtkAbstractArray* array, const std::vector<Index>& rows) {
  const auto count = static_cast<Index>(rows.size());
  Array result = arrayLike(array, count);
  if (const std::size_t size = rowBytes(array); size > 0) {
    const char* from = bytesOf(array);
    char* to = bytesOf(result);
    forEach(count, [&](Index i) {
      if (rows[i] != kNone) std::memcpy(to + i * size, from + rows[i] * size, size);
    });
  } else {
    for (Index i = 0; i < count; ++i) {
      if (rows[i] != kNone) result->SetTuple(i, rows[i], array);
    }
  }
  return result;
}

void readDoubles(vtkAbstractArray* array, Index rows, double* values) {
  const vtkIdType count = static_cast<vtkIdType>(rows) * array->GetNumberOfComponents();
  switch (array->GetDataType()) {
    vtkTemplateMacro(std::copy_n(static_cast<VTK_TT*>(array->GetVoidPointer(0)), count, values));
    default:
      for (vtkIdType i = 0; i < count; ++i) values[i] = array->GetVariantValue(i).ToDouble();
  }
}

void mapArrays(vtkDataSetAttributes* from, vtkDataSetAttributes* to,
               const std::function<Array(int)>& replace) {
  int active[vtkDataSetAttributes::NUM_ATTRIBUTES];
  from->GetAttributeIndices(active);
  for (int i = 0; i < from->GetNumberOfArrays(); ++i) {
    const int index = to->AddArray(replace(i));
    for (int attribute = 0; attribute < vtkDataSetAttributes::NUM_ATTRIBUTES; ++attribute) {
      if (active[attribute] == i) to->SetActiveAttribute(index, attribute);
    }
  }
}

}  // namespace mmpde
