#include "engine/guard/Guards.h"

#include "engine/guard/ElementGuard.h"
#include "engine/guard/ShapeGuard.h"

namespace mmpde {

Guards makeGuards(const Surface& surface, const GuardOptions& options) {
  Guards guards;
  guards.push_back(std::make_unique<ElementGuard>());
  guards.push_back(makeShapeGuard(surface, options.shapeTolerance));
  return guards;
}

}  // namespace mmpde
