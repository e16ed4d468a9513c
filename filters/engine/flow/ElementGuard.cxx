#include "engine/flow/ElementGuard.h"

namespace mmpde {
namespace {

/// Neighbours whose normals agree this much are not folded.
constexpr float kUnfolded = 0.05F;
/// How much the cosine may fall across an edge that is sharp in the input.
constexpr float kSharpening = 0.45F;
constexpr double kWorsen = 1.6;

float marginFor(Purpose purpose) { return purpose == Purpose::Round ? 0.04F : 0; }

}  // namespace

ElementGuard::ElementGuard(const Problem& problem, const Quality& input)
    : mesh_(problem.mesh), features_(problem.features) {
  const double always = problem.metric.form() == Metric::Form::Uniform ? 2 : 1000;
  worstAlignment_ = static_cast<float>(std::max(always, input.qali));
}

bool ElementGuard::allows(const State& before, const State& after, Index element,
                          Purpose purpose) const {
  const Measure &was = before.measures[element], &is = after.measures[element];
  if (is.isCollapsed()) return was.isCollapsed() && !std::isnan(is.size);
  if (!was.isCollapsed() && !keepsShape(was, is, purpose)) return false;
  if (mesh_.dimension == 1) {
    const auto& v = mesh_.elements[element];
    return !doublesBack(after, v[0], purpose) && !doublesBack(after, v[1], purpose);
  }
  for (Index side = 3 * element; side < 3 * element + 3; ++side) {
    const Index across = mesh_.opposite[side];
    if (across < 0 || across / 3 >= after.elementCount()) continue;
    const float winding = mesh_.vertexAt(side) == mesh_.vertexAt(across) ? -1 : 1;
    const float cosine = winding * is.direction.dot(after.measures[across / 3].direction);
    if (cosine < kUnfolded && foldsAt(before, after, side, purpose)) return false;
  }
  return true;
}

bool ElementGuard::keepsShape(const Measure& was, const Measure& is, Purpose purpose) const {
  const float cap = worstAlignment_ * (purpose == Purpose::Round ? 0.999999F : 0.9995F);
  if (is.alignment > cap && is.alignment > was.alignment) return false;
  if (purpose == Purpose::OpenSlivers && was.alignment > kSliverAlignment) {
    return is.alignment <= 1.2F * was.alignment;
  }
  if (is.direction.dot(was.direction) < 0.2F) return false;
  if (purpose == Purpose::Attach) return true;
  if (purpose == Purpose::Round) return std::abs(is.size - was.size) <= 0.01F * was.size;
  constexpr float kLeastSize = 1e-9F;
  return is.alignment <= kWorsen * was.alignment + 0.5F && is.extent >= 0.1F * was.extent &&
         is.size >= std::min(was.size, std::max(0.3F * std::min(was.size, 1.0F), kLeastSize));
}

bool ElementGuard::foldsAt(const State& before, const State& after, Index side,
                           Purpose purpose) const {
  const Index across = mesh_.opposite[side];
  if (after.measures[across / 3].isCollapsed()) return false;
  const float winding = mesh_.vertexAt(side) == mesh_.vertexAt(across) ? -1 : 1;
  const auto cosineIn = [&](const State& state) {
    return winding * state.measures[side / 3].direction.dot(state.measures[across / 3].direction);
  };
  const float was = cosineIn(before), is = cosineIn(after) + marginFor(purpose);
  const bool opened =
      before.measures[side / 3].isCollapsed() || before.measures[across / 3].isCollapsed();
  if (is >= kUnfolded || (is >= was && !opened)) return false;
  if (!features_.lineSides[side] && (opened || was >= kUnfolded)) return true;
  const double input =
      winding * areaNormal(mesh_.points, mesh_.elements[side / 3])
                    .normalized()
                    .dot(areaNormal(mesh_.points, mesh_.elements[across / 3]).normalized());
  return is < input - kSharpening;
}

// A coarse curve may rightly turn by more than a right angle where it bends most.
bool ElementGuard::doublesBack(const State& after, Index vertex, Purpose purpose) const {
  const IndexRange fan = mesh_.fan(vertex);
  if (fan.size() != 2) return false;
  const auto cosineAt = [&](const std::vector<Vec3>& points) {
    const auto away = [&](Index corner) -> Vec3 {
      return (points[mesh_.elements[corner / 3][1 - corner % 3]] - points[vertex]).normalized();
    };
    return -away(fan.first[0]).dot(away(fan.first[1]));
  };
  const double is = cosineAt(after.points) + marginFor(purpose);
  if (is >= kUnfolded) return false;
  return is < std::min(-0.85, cosineAt(mesh_.points) - 0.05);
}

}  // namespace mmpde
