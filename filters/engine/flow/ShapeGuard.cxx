#include "engine/flow/ShapeGuard.h"

namespace mmpde {
namespace {
constexpr double kWatched = 0.5;
constexpr double kBarrier = 0.05;
constexpr double kNear = 0.3;
constexpr double kKeep = 0.7;
constexpr double kSoft = 0.02;
constexpr double kStiff = 0;
}  // namespace

void ShapeGuard::setLimit(const Problem& problem, const State& input, double tolerance) {
  unit_ = problem.unit;
  restart(input);
  base_ = startsOnSurface(problem.surface) ? 0 : farthest(input);
  const auto after = [&](double part) {
    return static_cast<float>((base_ + part * tolerance) / unit_);
  };
  nearEnough_ = after(kNear * kWatched);
  watched_ = after(kWatched);
  limit_ = after(0.995);
  margin_ = static_cast<float>(0.0049 * tolerance / unit_);
}

// The barrier is as strong as the element's energy, so that it holds equally on a graded mesh.
Contact ShapeGuard::contact(const State& state, Index element, const Vec3& weights,
                            const Vec3& gap) const {
  const Measure& measure = state.measures[element];
  const double distance = gap.norm(), width = limit_ - watched_;
  const double depth = std::clamp((distance / unit_ - watched_) / width, 0.0, 1.0);
  const double perRoom = 1 / (1 + kSoft - depth), perWidth = 1 / std::max(width, 1e-4);
  const double strength =
      kBarrier * std::min(std::max(measure.energy, measure.sizeTerm), kMostEnergy) * perWidth;
  return {
      element,
      weights.cast<float>(),
      (gap / distance).cast<float>(),
      static_cast<float>(strength * depth * depth * perRoom),
      static_cast<float>(strength * depth * (2 - depth + kStiff) * perRoom * perRoom * perWidth),
      depth > 0.6};
}

float ShapeGuard::partToKeep(const Trial& trial, float was, float is) const {
  if (is <= limit_ + (trial.mayUseMargin ? margin_ : 0) || is <= was) return 1;
  return std::isnan(is) ? 0 : std::clamp(float(kKeep) * (limit_ - was) / (is - was), 0.1F, 0.6F);
}

}  // namespace mmpde
