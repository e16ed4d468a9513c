#pragma once

#include "engine/guard/Guard.h"

namespace mmpde {

/// With a uniform metric, keeps the number of triangles with an angle under 10 degrees from rising
/// above that at the flow's start. Equal sizes would make many on a graded mesh. A triangle may
/// still become one in place of another that has been opened.
std::unique_ptr<Guard> makeAngleGuard();

}  // namespace mmpde
