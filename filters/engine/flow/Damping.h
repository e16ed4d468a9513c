#pragma once

#include <algorithm>

#include "engine/Types.h"

namespace mmpde {

/// Extra resistance, relative to a vertex's own stiffness, where the linearised step has proved
/// wrong. The next solve then lets the neighbours flow around that vertex.
class Damping {
 public:
  explicit Damping(Index vertices) : values_(vertices) {}

  const std::vector<float>& values() const { return values_; }

  /// Raises it if the vertex met a limit, and lets it decay if not.
  void update(Index vertex, bool metLimit) {
    float& value = values_[vertex];
    value = metLimit ? std::clamp(kRise * value, kFirst, kMost) : kDecay * value;
  }

 private:
  /// Where it starts, and the factors of one step, as in Levenberg and Marquardt's method.
  static constexpr float kFirst = 0.1F;
  static constexpr float kRise = 4;
  static constexpr float kDecay = 0.3F;
  static constexpr float kMost = 1e3F;  ///< Keeps it finite.

  std::vector<float> values_;
};

}  // namespace mmpde
