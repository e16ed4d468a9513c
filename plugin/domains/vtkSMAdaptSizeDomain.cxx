#include "vtkSMAdaptSizeDomain.h"

#include <vtkAlgorithm.h>
#include <vtkCompositeDataSet.h>
#include <vtkDataSet.h>
#include <vtkIdList.h>
#include <vtkMath.h>
#include <vtkNew.h>
#include <vtkObjectFactory.h>
#include <vtkPVDataInformation.h>
#include <vtkSMIntVectorProperty.h>
#include <vtkSMProxy.h>
#include <vtkSMUncheckedPropertyHelper.h>
#include <vtkTriangle.h>

#include <algorithm>
#include <cmath>

vtkStandardNewMacro(vtkSMAdaptSizeDomain);

namespace {

/// The triangles or segments that a data set will be cut into, and their area or length.
struct CutSize {
  double count = 0;
  double size = 0;
};

/// Large data sets are sampled, so that making the filter stays quick.
void addCutSizes(vtkDataSet* data, CutSize& triangles, CutSize& segments) {
  constexpr vtkIdType kSamples = 5003;
  const vtkIdType count = data->GetNumberOfCells(), samples = std::min(count, kSamples);
  const double weight =
      static_cast<double>(count) / static_cast<double>(std::max<vtkIdType>(samples, 1));
  const vtkNew<vtkIdList> ids;
  for (vtkIdType i = 0; i < samples; ++i) {
    const vtkIdType cell = i * count / samples;
    const int type = data->GetCellType(cell);
    const bool isLine = type == VTK_LINE || type == VTK_POLY_LINE;
    if (!isLine && (type < VTK_TRIANGLE || type > VTK_QUAD)) continue;
    const bool isFan = type != VTK_TRIANGLE_STRIP && type != VTK_PIXEL;
    data->GetCellPoints(cell, ids);
    if (std::any_of(ids->begin(), ids->end(),
                    [&](vtkIdType id) { return id < 0 || id >= data->GetNumberOfPoints(); }))
      continue;
    for (vtkIdType k = isLine ? 1 : 2; k < ids->GetNumberOfIds(); ++k) {
      double a[3], b[3], c[3];
      data->GetPoint(ids->GetId(isFan ? 0 : k - 2), a);
      data->GetPoint(ids->GetId(k - 1), b);
      data->GetPoint(ids->GetId(k), c);
      CutSize& total = isLine ? segments : triangles;
      total.count += weight;
      total.size += weight * (isLine ? std::sqrt(vtkMath::Distance2BetweenPoints(b, c))
                                     : vtkTriangle::TriangleArea(a, b, c));
    }
  }
}

}  // namespace

int vtkSMAdaptSizeDomain::SetDefaultValues(vtkSMProperty* property, bool unchecked) {
  const vtkSMUncheckedPropertyHelper input(this->GetRequiredProperty("Input"));
  vtkSMProxy* proxy = input.GetNumberOfElements() > 0 ? input.GetAsProxy() : nullptr;
  auto* producer = proxy ? vtkAlgorithm::SafeDownCast(proxy->GetClientSideObject()) : nullptr;
  vtkPVDataInformation* whole = producer ? this->GetInputDataInformation("Input") : nullptr;
  if (!whole) return 0;
  CutSize triangles, segments;
  vtkIdType cells = 0;
  for (vtkDataSet* data : vtkCompositeDataSet::GetDataSets(
           producer->GetOutputDataObject(static_cast<int>(input.GetOutputPort())))) {
    addCutSizes(data, triangles, segments);
    cells += data->GetNumberOfCells();
  }
  const CutSize& own = triangles.count > 0 ? triangles : segments;
  const double mean = own.size / own.count;
  if (cells != whole->GetNumberOfCells() || !std::isnormal(mean) || own.count > 2e8) return 0;
  vtkSMPropertyHelper value(property);
  value.SetUseUnchecked(unchecked);
  if (vtkSMIntVectorProperty::SafeDownCast(property)) {
    value.Set(static_cast<int>(std::lround(own.count)));
  } else {
    // For triangles, the side of an equilateral one of the mean area.
    value.Set(triangles.count > 0 ? std::sqrt(4 * mean / std::sqrt(3.0)) : mean);
  }
  return 1;
}
