#include "engine/guard/Guards.h"

#include "engine/guard/CrossingGuard.h"
#include "engine/guard/ElementGuard.h"
#include "engine/guard/ShapeGuard.h"

namespace mmpde {

Guards makeGuards(const Surface& surface, const GuardOptions& options) {
  Guards guards;
  guards.push_back(std::make_unique<ElementGuard>());
  guards.push_back(makeAngleGuard());
  const auto tolerance =
      std::make_shared<Tolerance>(surface, options.shapeTolerance, options.toleranceLengths);
  guards.push_back(makeSurfaceToMeshGuard(surface, tolerance));
  guards.push_back(makeMeshToSurfaceGuard(surface, tolerance));
  guards.push_back(std::make_unique<CrossingGuard>());
  return guards;
}

}  // namespace mmpde
