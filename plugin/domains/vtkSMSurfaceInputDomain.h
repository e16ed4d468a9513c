#ifndef vtkSMSurfaceInputDomain_h
#define vtkSMSurfaceInputDomain_h

#include "vtkSMDomain.h"
#include "vtkSurfaceMMPDEDomainsModule.h"

/// Greys a filter out for input that plainly holds no surface or curve: a structured volume, AMR
/// data, or points without cells. The client does not know the cell types of an unstructured grid.
class VTKSURFACEMMPDEDOMAINS_EXPORT vtkSMSurfaceInputDomain : public vtkSMDomain {
 public:
  static vtkSMSurfaceInputDomain* New();
  vtkTypeMacro(vtkSMSurfaceInputDomain, vtkSMDomain);

  int IsInDomain(vtkSMProperty* property) override;

 protected:
  vtkSMSurfaceInputDomain() = default;
};

#endif
