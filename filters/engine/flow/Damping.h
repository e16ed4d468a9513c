#pragma once

#include "engine/guard/Barrier.h"

namespace mmpde {

/// Extra resistance, relative to a vertex's own stiffness, where the linearised step has proved
/// wrong. The next solve then lets the neighbours flow around that vertex.
class Damping {
 public:
  explicit Damping(Index vertices) : values_(vertices) {}

  const std::vector<float>& values() const { return values_; }

  /// Raises it fourfold if a guard objected or the vertex swung back, and lets it decay if not.
  void update(Index vertex, std::uint8_t objections, bool swung) {
    const float least = objections & ~kTolerance ? 0.1F : objections != 0 || swung ? 0.01F : 0;
    float& value = values_[vertex];
    value = least > 0 ? std::clamp(4 * value, least, 1e3F) : value > 3e-4F ? 0.3F * value : 0;
  }

 private:
  std::vector<float> values_;
};

}  // namespace mmpde
