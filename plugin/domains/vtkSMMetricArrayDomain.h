#ifndef vtkSMMetricArrayDomain_h
#define vtkSMMetricArrayDomain_h

#include "vtkSMArrayListDomain.h"
#include "vtkSurfaceMMPDEDomainsModule.h"

/// The arrays that the chosen metric can use, of the input and of the reference surface.
/// It requires the properties Input, Metric, Surface and ReferenceSurface.
class VTKSURFACEMMPDEDOMAINS_EXPORT vtkSMMetricArrayDomain : public vtkSMArrayListDomain {
 public:
  static vtkSMMetricArrayDomain* New();
  vtkTypeMacro(vtkSMMetricArrayDomain, vtkSMArrayListDomain);

 protected:
  vtkSMMetricArrayDomain() = default;

  vtkPVDataInformation* GetExtraDataInformation() override;
  bool IsFilteredArray(vtkPVDataInformation* info, int association, const char* name) override;

 private:
  bool IsChosen(const char* property, const char* entry);
};

#endif
