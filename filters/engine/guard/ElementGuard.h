#pragma once

#include "engine/guard/Guard.h"
#include "engine/mesh/Walk.h"

namespace mmpde {

/// A triangle that is worse aligned than this may be upside down by accident.
constexpr float kThinAlignment = 5;

/// Of the angle by which the mesh turns across an edge that two triangles share.
inline float cosineAt(const Mesh& mesh, const State& state, Index halfEdge) {
  const Index across = mesh.opposite[halfEdge] / 3;
  // Beyond the elements that touch an owned vertex there are no measures.
  const Eigen::Vector3f other =
      across < state.elementCount()
          ? state.measures[across].direction
          : areaNormal(state.points, mesh.elements[across]).normalized().cast<float>().eval();
  return windingAt(mesh, halfEdge) * state.measures[halfEdge / 3].direction.dot(other);
}

/// Keeps elements from folding, collapsing and turning against the surface, and polygons convex.
/// The energy cannot: it has no sign in it.
/// Each limit is the element's own, and an element that has not changed always passes.
class ElementGuard final : public Guard {
 public:
  const char* name() const override { return "element guard"; }
  void restart(const Problem& problem, const State& state) override;
  std::vector<Violation> check(const Trial& trial) override;
  /// The barriers against folds and against the worst alignment allowed.
  std::vector<Contact> contacts(const State& state, bool isFirstStep) override;

 private:
  Limit violation(const Trial& trial, Index element) const;
  Limit worsening(const Trial& trial, const Measure& was, const Measure& is) const;
  void checkPolygons(const Trial& trial, std::vector<Violation>& violations) const;
  Limit polygonViolation(const Trial& trial, Index polygon) const;
  bool turnsAway(const State& before, const State& after, Index element) const;
  void blameNeighbours(Index element, Limit limit, std::vector<Violation>& violations) const;
  double inputCosineAt(Index halfEdge) const;
  double inputAlignment(Index element) const;
  void addFoldContacts(const State& state, Index halfEdge, std::vector<Contact>& contacts) const;
  Contact alignmentContact(const State& state, Index element) const;
  bool isSound(const State& before, const State& after, Index element, Purpose purpose) const;
  bool foldsAt(const State& before, const State& after, Index halfEdge, Purpose purpose) const;
  bool doublesBack(const State& after, Index vertex, Purpose purpose) const;

  const Problem* problem_ = nullptr;
  const Mesh* mesh_ = nullptr;
  const Features* features_ = nullptr;
  double unit_ = 1;
  bool isUniform_ = true;
  float worstAlignment_ = 1;
  std::vector<double> leastConvexity_;  ///< For each polygon.
};

/// With a uniform metric, keeps the number of triangles with an angle under 10 degrees from rising
/// above that at the flow's start. Equal sizes would make many on a graded mesh. A triangle may
/// still become one in place of another that has been opened.
std::unique_ptr<Guard> makeAngleGuard();

}  // namespace mmpde
