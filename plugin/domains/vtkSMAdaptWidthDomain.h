#ifndef vtkSMAdaptWidthDomain_h
#define vtkSMAdaptWidthDomain_h

#include "vtkSMDoubleRangeDomain.h"
#include "vtkSurfaceMMPDEDomainsModule.h"

/// A range from 0 to a tenth of the Input's diagonal, whose middle is the default. Unlike
/// vtkSMBoundsDomain, it gives 0 and not a negative length while the input is empty.
class VTKSURFACEMMPDEDOMAINS_EXPORT vtkSMAdaptWidthDomain : public vtkSMDoubleRangeDomain {
 public:
  static vtkSMAdaptWidthDomain* New();
  vtkTypeMacro(vtkSMAdaptWidthDomain, vtkSMDoubleRangeDomain);

  void Update(vtkSMProperty* property) override;

 protected:
  vtkSMAdaptWidthDomain() = default;
};

#endif
