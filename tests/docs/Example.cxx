// The manual's example in C++, on a square whose inner vertex is off its centre.
#include <cmath>
#include <cstdint>

#include "engine/Adapt.h"

int main() {
  const double coordinates[] = {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0.2, 0.3, 0};
  const std::int32_t corners[] = {0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4};
  const int pointCount = 5, triangleCount = 4;
#include "cpp.inc"
  const auto& points = result.blocks.at(0).points;
  for (std::int64_t i = 0; i < points.rows; ++i) {
    if (std::abs(static_cast<const double*>(points.values)[3 * i] - 0.5) < 0.05) return 0;
  }
  return 1;
}
