#ifndef vtkSMAdaptArraysDomain_h
#define vtkSMAdaptArraysDomain_h

#include "vtkSMArrayListDomain.h"
#include "vtkSurfaceMMPDEDomainsModule.h"

/// The arrays of the Input that can serve as what the domain's name says, such as pins or metric.
/// For the metric it also requires Metric, Surface and ReferenceSurface, whose arrays it adds.
class VTKSURFACEMMPDEDOMAINS_EXPORT vtkSMAdaptArraysDomain : public vtkSMArrayListDomain {
 public:
  static vtkSMAdaptArraysDomain* New();
  vtkTypeMacro(vtkSMAdaptArraysDomain, vtkSMArrayListDomain);

  int SetDefaultValues(vtkSMProperty* property, bool unchecked) override;

 protected:
  vtkSMAdaptArraysDomain() = default;

  vtkPVDataInformation* GetExtraDataInformation() override;
  bool IsFilteredArray(vtkPVDataInformation* info, int association, const char* name) override;

 private:
  bool IsChosen(const char* property, const char* entry);
};

#endif
