#pragma once

#include "engine/guard/Barrier.h"

namespace mmpde {

/// Extra resistance, relative to a vertex's own stiffness, where the linearised step has proved
/// wrong. The next solve then lets the neighbours flow around that vertex.
class Damping {
 public:
  explicit Damping(Index vertices) : values_(vertices) {}

  const std::vector<float>& values() const { return values_; }

  /// Raises it if a guard objected or the vertex swung back, and lets it decay if not.
  void update(Index vertex, std::uint8_t objections, bool swung) {
    const bool isMild = (objections & ~(kTolerance | kCrossing | kSmallAngle)) == 0;
    const float least = !isMild ? kFirst : objections != 0 || swung ? kFirstMild : 0;
    float& value = values_[vertex];
    value = least > 0        ? std::clamp(kRise * value, least, kMost)
            : value > kLeast ? kDecay * value
                             : 0;
  }

 private:
  /// Where it starts. Swinging, and limits that leave the element sound, need only a little.
  static constexpr float kFirst = 0.1F;
  static constexpr float kFirstMild = 0.01F;
  /// The factors of one step, as in Levenberg and Marquardt's method, and the range.
  static constexpr float kRise = 4;
  static constexpr float kDecay = 0.3F;
  static constexpr float kLeast = 3e-4F;
  static constexpr float kMost = 1e3F;

  std::vector<float> values_;
};

}  // namespace mmpde
