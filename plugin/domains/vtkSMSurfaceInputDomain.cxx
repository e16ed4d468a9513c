#include "vtkSMSurfaceInputDomain.h"

#include <vtkObjectFactory.h>
#include <vtkPVDataInformation.h>
#include <vtkSMSourceProxy.h>
#include <vtkSMUncheckedPropertyHelper.h>
#include <vtkStructuredData.h>

vtkStandardNewMacro(vtkSMSurfaceInputDomain);

int vtkSMSurfaceInputDomain::IsInDomain(vtkSMProperty* property) {
  vtkSMUncheckedPropertyHelper input(property);
  auto* source = vtkSMSourceProxy::SafeDownCast(input.GetAsProxy());
  if (!source) return IN_DOMAIN;
  vtkPVDataInformation* data = source->GetDataInformation(input.GetOutputPort());
  const bool isVolume = !data->IsCompositeDataSet() && data->IsDataStructured() &&
                        vtkStructuredData::GetDataDimension(data->GetExtent()) == 3;
  const bool isPointCloud = data->GetNumberOfPoints() > 0 && data->GetNumberOfCells() == 0;
  return isVolume || isPointCloud || data->DataSetTypeIsA("vtkUniformGridAMR") ? NOT_IN_DOMAIN
                                                                               : IN_DOMAIN;
}
