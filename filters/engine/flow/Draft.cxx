#include "engine/flow/Draft.h"

#include "engine/Memory.h"
#include "engine/Threads.h"

namespace mmpde {

Draft::Draft(const Problem& problem, const Tangents& tangents, const State& accepted)
    : problem_(problem),
      mesh_(problem.mesh),
      tangents_(tangents),
      accepted_(accepted),
      state_{largeCopy(accepted.sites), largeCopy(accepted.points), largeCopy(accepted.weights),
             largeCopy(accepted.tensors), largeCopy(accepted.measures)},
      parts_(mesh_.points.size()),
      distances_(mesh_.points.size()),
      isRevised_(mesh_.points.size()),
      revisedIn_(largeVector<Index>(mesh_.elements.size())),
      drift_(largeVector<float>(mesh_.elements.size())) {}

void Draft::begin(Placer placer, const std::vector<float>& parts, bool tiesPartners) {
  tiesPartners_ = tiesPartners;
  placer_ = std::move(placer);
  forEach(mesh_.vertexCount(), [&](Index vertex) { place(vertex, parts[vertex]); });
  tiePartners(false);
  shareVertices(problem_, state_);
  for (Index vertex = mesh_.ownedVertices; vertex < mesh_.vertexCount(); ++vertex) {
    updateDistance(vertex);
  }
  revisions_.clear();
  forEach(mesh_.elementCount(), [&](Index element) { updateElement(element); });
}

bool Draft::revise(const std::vector<float>& parts) {
  const auto vertices = collect<Index>(mesh_.vertexCount(), [&](auto& found, Index vertex) {
    if (parts[vertex] == parts_[vertex]) return;
    place(vertex, parts[vertex]);
    isRevised_[vertex] = 1;
    found.push_back(vertex);
  });
  if (!mesh_.partition.any(!vertices.empty())) return false;
  tiePartners(true);
  shareVertices(problem_, state_);
  auto elements = collect<Index>(static_cast<Index>(vertices.size()), [&](auto& found, Index i) {
    const Index vertex = vertices[i];
    if (vertex >= mesh_.ownedVertices) updateDistance(vertex);
    const auto comesFirst = [&](Index other) { return other < vertex && isRevised_[other]; };
    for (const Index corner : mesh_.fan(vertex)) {
      const auto& v = mesh_.elements[corner / 3];
      if (std::none_of(v.begin(), v.end(), comesFirst)) found.push_back(corner / 3);
    }
  });
  for (const Index vertex : vertices) isRevised_[vertex] = 0;
  const std::vector<Index>& changed = revisions_.emplace_back(std::move(elements));
  forEach(static_cast<Index>(changed.size()), [&](Index i) { updateElement(changed[i]); });
  return true;
}

std::vector<Index> Draft::revisedAfter(Index revision) const {
  std::vector<Index> elements;
  for (Index later = revision + 1; revision > 0 && later <= this->revision(); ++later) {
    for (const Index element : revisions_[later - 2]) {
      if (revisedIn_[element] == later) elements.push_back(element);
    }
  }
  return elements;
}

void Draft::place(Index vertex, float part) {
  parts_[vertex] = part;
  if (vertex >= mesh_.trackedVertices) return;
  if (part == 0) {
    copyVertex(accepted_, state_, vertex);
  } else {
    state_.sites[vertex] = placer_(vertex, part);
    state_.points[vertex] = state_.sites[vertex].position;
    if (vertex < mesh_.ownedVertices && problem_.form() != Metric::Form::Uniform) {
      sampleMetric(problem_, state_, vertex, tangents_.direction(accepted_.points, vertex));
    }
  }
  updateDistance(vertex);
}

// They have the same frames and steps, but the surface under them may differ a little.
void Draft::tiePartners(bool revisedOnly) {
  if (!tiesPartners_) return;
  problem_.features.partners.average(
      [&](Index vertex) -> Vec3 { return state_.points[vertex] - accepted_.points[vertex]; },
      [&](Index vertex, const Vec3& move) {
        if (revisedOnly && !isRevised_[vertex]) return;
        state_.sites[vertex].position = state_.points[vertex] = accepted_.points[vertex] + move;
        updateDistance(vertex);
      });
}

void Draft::updateDistance(Index vertex) {
  const double distance = (state_.points[vertex] - accepted_.points[vertex]).norm();
  distances_[vertex] = static_cast<float>(distance / problem_.unit);
}

void Draft::updateElement(Index element) {
  revisedIn_[element] = revision();
  const auto& v = mesh_.elements[element];
  drift_[element] = std::max({distances_[v[0]], distances_[v[1]], distances_[v[2]]});
  if (element >= state_.elementCount()) return;
  state_.measures[element] =
      drift_[element] == 0 ? accepted_.measures[element] : measure(problem_, state_, element);
}

}  // namespace mmpde
