#include "engine/guard/ShapeGuard.h"

namespace mmpde {
namespace {

/// A tolerance of zero still has to allow for rounding.
constexpr double kLeastTolerance = 1e-13;
/// The barrier's strength, over the element's energy.
constexpr double kShapeBarrier = 0.05;
/// Its width is at least this part of an edge, or the step's equations could not hold its slope.
constexpr double kLeastBarrierWidth = 1e-4;
/// A step that goes too far is cut to this part of the way to the limit, within these bounds.
constexpr double kKeep = 0.7, kLeastKept = 0.1, kMostKept = 0.6;

}  // namespace

Tolerance::Tolerance(const Surface& surface, double fraction, std::vector<double> lengths)
    : surface_(surface),
      fraction_(std::max(fraction, kLeastTolerance)),
      most_(fraction_ * surface.source().diagonal),
      lengths_(std::move(lengths)) {}

void ShapeGuard::restart(const Problem& problem, const State& state) {
  problem_ = &problem;
  const bool isSource = problem.startsAsSource() && state.points == problem.mesh.points;
  measureAll(state, isSource && surface_.isSource());
  if (hasBase_ || !problem.startsAsSource() || surface_.isSource()) return;
  base_ = problem.mesh.partition.max(farthest(state));
  hasBase_ = true;
}

double ShapeGuard::shapeError(const State& state, bool inHaste) {
  const double most = problem_->mesh.partition.max(inHaste ? largestBound() : farthest(state));
  return std::max(0.0, most - base_);
}

Contact ShapeGuard::contact(const State& state, Index element, const Vec3& weights, const Vec3& gap,
                            const Limits& limits) const {
  const double distance = gap.norm(), width = limits.limit - limits.watched;
  const Vec3 slope = gap / (distance * std::max(width / problem_->unit, kLeastBarrierWidth));
  return makeContact(kTolerance, state, element,
                     {weights[0] * slope, weights[1] * slope, weights[2] * slope},
                     width > 0 ? (distance - limits.watched) / width : 1, kShapeBarrier);
}

float ShapeGuard::partToKeep(const Trial& trial, const Limits& limits, double was, double is) {
  const double margin = trial.purpose == Purpose::Round ? limits.margin : 0;
  // Where the tolerance is local, a point may have come from a place that allowed more.
  if (is <= std::max(limits.limit, was * (1 + 1e-7)) + margin) return 1;
  if (std::isnan(is)) return 0;
  return static_cast<float>(
      std::clamp(kKeep * (limits.limit - was) / (is - was), kLeastKept, kMostKept));
}

}  // namespace mmpde
