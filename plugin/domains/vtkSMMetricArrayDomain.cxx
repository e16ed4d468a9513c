#include "vtkSMMetricArrayDomain.h"

#include <vtkObjectFactory.h>
#include <vtkPVArrayInformation.h>
#include <vtkPVDataInformation.h>
#include <vtkSMEnumerationDomain.h>
#include <vtkSMProperty.h>
#include <vtkSMUncheckedPropertyHelper.h>

vtkStandardNewMacro(vtkSMMetricArrayDomain);

bool vtkSMMetricArrayDomain::IsChosen(const char* property, const char* entry) {
  vtkSMProperty* menu = this->GetRequiredProperty(property);
  auto* entries = menu ? menu->FindDomain<vtkSMEnumerationDomain>() : nullptr;
  return entries &&
         entries->GetEntryValueForText(entry) == vtkSMUncheckedPropertyHelper(menu).GetAsInt();
}

vtkPVDataInformation* vtkSMMetricArrayDomain::GetExtraDataInformation() {
  return this->IsChosen("Surface", "Reference") ? this->GetInputDataInformation("ReferenceSurface")
                                                : nullptr;
}

bool vtkSMMetricArrayDomain::IsFilteredArray(vtkPVDataInformation* info, int association,
                                             const char* name) {
  vtkPVArrayInformation* array = info->GetArrayInformation(name, association);
  if (!array || array->GetDataType() == VTK_STRING || array->GetDataType() == VTK_VARIANT) {
    return true;
  }
  const int components = array->GetNumberOfComponents();
  if (!this->IsChosen("Metric", "Point Array")) return components > 3;
  return components != 1 && components != 6 && components != 9;
}
