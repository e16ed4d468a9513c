#include "vtkSMAdaptArraysDomain.h"

#include <vtkDataObject.h>
#include <vtkDataSetAttributes.h>
#include <vtkObjectFactory.h>
#include <vtkPVArrayInformation.h>
#include <vtkPVDataInformation.h>
#include <vtkSMEnumerationDomain.h>
#include <vtkSMProperty.h>
#include <vtkSMUncheckedPropertyHelper.h>

vtkStandardNewMacro(vtkSMAdaptArraysDomain);

bool vtkSMAdaptArraysDomain::IsChosen(const char* property, const char* entry) {
  vtkSMProperty* menu = this->GetRequiredProperty(property);
  auto* entries = menu ? menu->FindDomain<vtkSMEnumerationDomain>() : nullptr;
  return entries &&
         entries->GetEntryValueForText(entry) == vtkSMUncheckedPropertyHelper(menu).GetAsInt();
}

// With no array to choose, the superclass would leave the name "0".
int vtkSMAdaptArraysDomain::SetDefaultValues(vtkSMProperty* property, bool unchecked) {
  return this->GetNumberOfStrings() > 0 ? Superclass::SetDefaultValues(property, unchecked) : 0;
}

vtkPVDataInformation* vtkSMAdaptArraysDomain::GetExtraDataInformation() {
  return this->IsChosen("Surface", "Reference") ? this->GetInputDataInformation("ReferenceSurface")
                                                : nullptr;
}

bool vtkSMAdaptArraysDomain::IsFilteredArray(vtkPVDataInformation* info, int association,
                                             const char* name) {
  vtkPVArrayInformation* array = info->GetArrayInformation(name, association);
  if (!array || std::string(name) == vtkDataSetAttributes::GhostArrayName()) return true;
  const int components = array->GetNumberOfComponents();
  const std::string purpose = this->GetXMLName();
  if (purpose == "regions") return association != vtkDataObject::CELL || components != 1;
  if (array->GetDataType() == VTK_STRING || array->GetDataType() == VTK_VARIANT) return true;
  if (purpose == "totals") return association != vtkDataObject::CELL;
  if (purpose == "frozen") return association != vtkDataObject::CELL || components != 1;
  if (purpose == "pins") return association != vtkDataObject::POINT || components != 1;
  if (association != vtkDataObject::POINT && association != vtkDataObject::CELL) return true;
  if (purpose == "densities") {
    return array->GetDataType() != VTK_FLOAT && array->GetDataType() != VTK_DOUBLE;
  }
  if (!this->IsChosen("Metric", "Point Array")) return components > 3;
  return components != 1 && components != 6 && components != 9;
}
