#ifndef vtkSMAdaptSizeDomain_h
#define vtkSMAdaptSizeDomain_h

#include "vtkSMDomain.h"
#include "vtkSurfaceMMPDEDomainsModule.h"

/// Proposes the Input's own number of elements for a property of integers, and its own edge length
/// for one of doubles. It proposes nothing where the data are on another process.
class VTKSURFACEMMPDEDOMAINS_EXPORT vtkSMAdaptSizeDomain : public vtkSMDomain {
 public:
  static vtkSMAdaptSizeDomain* New();
  vtkTypeMacro(vtkSMAdaptSizeDomain, vtkSMDomain);

  int SetDefaultValues(vtkSMProperty* property, bool unchecked) override;

 protected:
  vtkSMAdaptSizeDomain() = default;
};

#endif
