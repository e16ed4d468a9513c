#pragma once

#include <vtkAbstractArray.h>
#include <vtkDataSetAttributes.h>
#include <vtkSmartPointer.h>

#include <functional>
#include <vector>

#include "engine/Types.h"

// Bulk operations on VTK arrays. Numbers go through raw pointers, since a VTK call for each value
// would cost more than the whole flow in an unoptimised VTK.
namespace mmpde {

using Array = vtkSmartPointer<vtkAbstractArray>;

/// The array itself, or a copy of it whose tuples lie one after another in memory.
Array contiguous(vtkAbstractArray* array);

/// The size of a row of a contiguous array; 0 for strings, variants and bits.
std::size_t rowBytes(vtkAbstractArray* array);

/// An array of zeros with the type, name and components of `model`.
Array arrayLike(vtkAbstractArray* model, Index rows);

/// Between contiguous arrays of one type.
void copyRows(vtkAbstractArray* from, Index fromRow, vtkAbstractArray* to, Index toRow,
              Index count);

/// Some rows of a contiguous array, which is not copied if they are all of it.
Array sliceRows(vtkAbstractArray* array, Index first, Index count);

/// The listed rows of a contiguous array, with zeros for kNone.
Array gatherRows(vtkAbstractArray* array, const std::vector<Index>& rows);

/// Converts the first `rows` of a contiguous array of numbers.
void readDoubles(vtkAbstractArray* array, Index rows, double* values);

/// Fills `to` with replace(i) for each array i of `from`, and keeps the active-attribute flags.
void mapArrays(vtkDataSetAttributes* from, vtkDataSetAttributes* to,
               const std::function<Array(int)>& replace);

/// Makes an array of VTK type `Type`, and returns it with a pointer to its values.
template <class Type>
auto newArray(const char* name, int components, Index rows) {
  auto array = vtkSmartPointer<Type>::New();
  array->SetName(name);
  array->SetNumberOfComponents(components);
  if (!array->Allocate(static_cast<vtkIdType>(rows) * components)) throw std::bad_alloc();
  array->SetNumberOfTuples(rows);
  return std::pair(array, array->GetPointer(0));
}

}  // namespace mmpde
