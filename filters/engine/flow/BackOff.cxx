#include "engine/flow/BackOff.h"

#include <cassert>

namespace mmpde {
namespace {
/// A vertex may get ahead of a neighbour that backs off by this part of their distance.
constexpr double kShear = 0.5;
/// After this many rounds that part halves with each. A fault that passes from each vertex to the
/// next is then overtaken, and does not cost a round for each of them.
constexpr int kPatientRounds = 8;
/// It is slowed only if it is ahead by this times as much, so that the slowing dies out.
constexpr float kShearSlack = 1.25F;
/// A smaller part of a move is not worth trying.
constexpr double kLeastPart = 0.03;
}  // namespace

void backOff(const Problem& problem, const Draft& draft, const std::vector<Objection>& objections,
             const BlockVector& moves, int round, std::vector<float>& parts) {
  const double shear = std::ldexp(kShear, -std::max(0, round - kPatientRounds));
  const Mesh& mesh = problem.mesh;
  const std::vector<Vec3>& points = draft.accepted().points;
  std::vector<Index> slowed;
  const auto slow = [&](Index vertex, float part) {
    if (part >= parts[vertex]) return;
    parts[vertex] = part;
    slowed.push_back(vertex);
  };
  for (const Objection& objection : objections) {
    assert(objection.keep >= 0 && objection.keep < 1);
    const float part = moves.empty() ? 0 : objection.keep * draft.partOf(objection.vertex);
    slow(objection.vertex, part < kLeastPart ? 0 : part);
  }

  do {
    for (std::size_t next = 0; next < slowed.size() && !moves.empty(); ++next) {
      const Index vertex = slowed[next];
      for (const Index corner : mesh.fan(vertex)) {
        for (const Index other : mesh.elements[corner / 3]) {
          if (other >= mesh.ownedVertices || parts[other] <= parts[vertex]) continue;
          const double apart = (points[other] - points[vertex]).norm();
          const auto lead = static_cast<float>(shear * apart / problem.unit / moves[other].norm());
          if (parts[vertex] + kShearSlack * lead < parts[other]) slow(other, parts[vertex] + lead);
        }
      }
    }
    slowed = mesh.partition.takeLeast(parts);
    for (const Index partner : problem.features.partners.takeLeast(parts))
      slowed.push_back(partner);
  } while (mesh.partition.any(!slowed.empty()));
}

}  // namespace mmpde
