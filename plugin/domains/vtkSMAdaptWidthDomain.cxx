#include "vtkSMAdaptWidthDomain.h"

#include <vtkBoundingBox.h>
#include <vtkObjectFactory.h>
#include <vtkPVDataInformation.h>

#include <cmath>

vtkStandardNewMacro(vtkSMAdaptWidthDomain);

void vtkSMAdaptWidthDomain::Update(vtkSMProperty* /*property*/) {
  vtkPVDataInformation* data = this->GetInputDataInformation("Input");
  const vtkBoundingBox bounds = data ? vtkBoundingBox(data->GetBounds()) : vtkBoundingBox();
  const double diagonal = bounds.IsValid() ? bounds.GetDiagonalLength() : 0;
  this->SetEntries({vtkEntry(0, std::isfinite(diagonal) ? diagonal / 10 : 0)});
}
