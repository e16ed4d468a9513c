#include "engine/flow/ShapeGuard.h"

namespace mmpde {
namespace {

/// Parts of the tolerance: where a search may stop, and where the barrier starts.
constexpr double kNearEnough = 0.15;
constexpr double kWatched = 0.5;
constexpr double kBarrier = 0.05;
/// A step that goes too far is cut to this part of the way to the limit.
constexpr float kKeep = 0.7F;

}  // namespace

void ShapeGuard::setLimit(const Problem& problem, const State& input, double tolerance) {
  unit_ = problem.unit;
  restart(input);
  base_ = startsOnSurface(problem.surface) ? 0 : farthest(input);
  const auto after = [&](double part) {
    return static_cast<float>((base_ + part * tolerance) / unit_);
  };
  nearEnough_ = after(kNearEnough);
  watched_ = after(kWatched);
  limit_ = after(0.995);
  margin_ = static_cast<float>(0.0049 * tolerance / unit_);
}

Contact ShapeGuard::contact(const State& state, Index element, const Vec3& weights,
                            const Vec3& gap) const {
  const double distance = gap.norm(), width = limit_ - watched_;
  const Vec3 slope = gap / (distance * std::max(width, 1e-4));
  return makeContact(kTolerance, state, element,
                     {weights[0] * slope, weights[1] * slope, weights[2] * slope},
                     width > 0 ? (distance / unit_ - watched_) / width : 1, kBarrier);
}

float ShapeGuard::partToKeep(const Trial& trial, float was, float is) const {
  if (is <= limit_ + (trial.mayUseMargin ? margin_ : 0) || is <= was) return 1;
  return std::isnan(is) ? 0 : std::clamp(kKeep * (limit_ - was) / (is - was), 0.1F, 0.6F);
}

}  // namespace mmpde
