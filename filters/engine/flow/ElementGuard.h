#pragma once

#include "engine/flow/State.h"

namespace mmpde {

/// Why vertices are being moved, which decides how much an element may change.
enum class Purpose {
  Flow,
  OpenSlivers,  ///< A sliver has no side up, so it may turn over.
  Attach,       ///< To a surface that the input is not quite on.
  Round,        ///< To single precision, which may use up the margins that the others leave.
};

/// Triangles worse aligned than this are opened before the flow starts.
constexpr float kSliverAlignment = 20;

/// Keeps elements from folding and collapsing. The energy cannot: it has no sign in it.
/// Each limit is the element's own, and an element that has not changed always passes.
class ElementGuard {
 public:
  ElementGuard(const Problem& problem, const Quality& input);

  bool allows(const State& before, const State& after, Index element, Purpose purpose) const;

 private:
  bool keepsShape(const Measure& before, const Measure& after, Purpose purpose) const;
  bool foldsAt(const State& before, const State& after, Index side, Purpose purpose) const;
  bool doublesBack(const State& after, Index vertex, Purpose purpose) const;

  const Mesh& mesh_;
  const Features& features_;
  float worstAlignment_;
};

}  // namespace mmpde
