#include "VtkArrays.h"

#include <vtkDataArray.h>
#include <vtkInformation.h>
#include <vtkStringArray.h>
#include <vtkVariant.h>

#include <cstdlib>
#include <cstring>
#include <limits>
#include <new>

namespace mmpde {
namespace {

template <class Number>
ValueType typeOfNumber() {
  using Limits = std::numeric_limits<Number>;
  constexpr std::size_t kSize = sizeof(Number);
  if (!Limits::is_integer) return kSize == 4 ? ValueType::Float32 : ValueType::Float64;
  const int doublings = (kSize > 1) + (kSize > 2) + (kSize > 4);
  return static_cast<ValueType>(2 * doublings + !Limits::is_signed);
}

ValueType typeOf(vtkAbstractArray* array) {
  switch (array->GetDataType()) {
    vtkTemplateMacro(return typeOfNumber<VTK_TT>());
    case VTK_BIT:
      return ValueType::Bit;
    default:
      return ValueType::Text;
  }
}

/// A variant passes as its type's number, a space, and its value.
void viewAsTexts(vtkAbstractArray* array, Array& view) {
  struct Texts {
    std::vector<std::string> ofVariants;
    std::vector<const char*> starts;
  };
  const auto texts = std::make_shared<Texts>();
  auto* strings = vtkStringArray::SafeDownCast(array);
  const vtkIdType count = array->GetNumberOfValues();
  for (vtkIdType i = 0; !strings && i < count; ++i) {
    const vtkVariant value = array->GetVariantValue(i);
    texts->ofVariants.push_back(std::to_string(value.GetType()) + ' ' +
                                value.ToString(vtkVariant::DEFAULT_FORMATTING, 17));
  }
  for (vtkIdType i = 0; i < count; ++i) {
    texts->starts.push_back(strings ? strings->GetValue(i).c_str() : texts->ofVariants[i].c_str());
  }
  view.values = texts->starts.data();
  view.owner = texts;
}

void copyTexts(const char* const* texts, vtkAbstractArray* array) {
  auto* strings = vtkStringArray::SafeDownCast(array);
  for (vtkIdType i = 0, count = array->GetNumberOfValues(); i < count; ++i) {
    if (strings) {
      strings->SetValue(i, texts[i]);
    } else if (const int type = std::atoi(texts[i]); type != VTK_VOID) {
      array->SetVariantValue(i, vtkVariant(vtkVariant(std::strchr(texts[i], ' ') + 1), type));
    }
  }
}

int vtkTypeOf(const Array& array) {
  constexpr int kTypes[] = {VTK_TYPE_INT8,  VTK_TYPE_UINT8,  VTK_TYPE_INT16, VTK_TYPE_UINT16,
                            VTK_TYPE_INT32, VTK_TYPE_UINT32, VTK_TYPE_INT64, VTK_TYPE_UINT64,
                            VTK_FLOAT,      VTK_DOUBLE,      VTK_BIT,        VTK_STRING};
  if (array.tag != 0) return array.tag;
  return array.roles & kIdType ? VTK_ID_TYPE : kTypes[static_cast<int>(array.type)];
}

}  // namespace

Array viewOf(vtkAbstractArray* array) {
  Array view{nullptr, typeOf(array), array->GetNumberOfTuples(), array->GetNumberOfComponents(),
             array->GetName() ? array->GetName() : ""};
  view.tag = array->GetDataType();
  if (view.tag == VTK_ID_TYPE) view.roles = kIdType;
  for (int k = 0; array->HasAComponentName() && k < view.components; ++k) {
    view.componentNames.emplace_back(array->GetComponentName(k) ? array->GetComponentName(k) : "");
  }
  if (view.type == ValueType::Text) {
    viewAsTexts(array, view);
    return view;
  }
  if (!array->HasStandardMemoryLayout()) {
    vtkAbstractArray* copy = vtkAbstractArray::CreateArray(view.tag);
    view.owner = std::shared_ptr<vtkAbstractArray>(copy, [](auto* made) { made->Delete(); });
    copy->DeepCopy(array);
    array = copy;
  }
  view.values = array->GetVoidPointer(0);
  return view;
}

vtkSmartPointer<vtkAbstractArray> toVtk(const Array& array, vtkAbstractArray* model) {
  auto result = vtk::TakeSmartPointer(vtkAbstractArray::CreateArray(vtkTypeOf(array)));
  result->SetName(model ? model->GetName() : array.name.c_str());
  result->SetNumberOfComponents(array.components);
  for (std::size_t k = 0; k < array.componentNames.size(); ++k) {
    const std::string& name = array.componentNames[k];
    if (!name.empty()) result->SetComponentName(static_cast<vtkIdType>(k), name.c_str());
  }
  if (model && model->HasInformation()) result->CopyInformation(model->GetInformation());
  if (auto* numbers = vtkDataArray::SafeDownCast(model)) {
    vtkDataArray::SafeDownCast(result)->SetLookupTable(numbers->GetLookupTable());
  }
  const vtkIdType count = array.rows * array.components;
  if (!result->Allocate(count)) throw std::bad_alloc();
  result->SetNumberOfTuples(array.rows);
  if (array.type == ValueType::Text) {
    copyTexts(static_cast<const char* const*>(array.values), result);
  } else if (count > 0) {
    std::memcpy(result->GetVoidPointer(0), array.values,
                array.type == ValueType::Bit ? (count + 7) / 8 : count * result->GetDataTypeSize());
  }
  result->Modified();  // Drops the cached ranges that came with the information.
  return result;
}

}  // namespace mmpde
