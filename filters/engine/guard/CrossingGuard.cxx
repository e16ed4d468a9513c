#include "engine/guard/CrossingGuard.h"

#include <algorithm>

#include "engine/Threads.h"
#include "engine/parallel/Visitors.h"

namespace mmpde {

void CrossingGuard::restart(const Problem& problem, const State& /*state*/) {
  edits_.clear();
  problem_ = &problem;
  search_.reset();
  barrier_.clear();
  oldMeetingTree_.reset();
}

void CrossingGuard::beginEdits(const EditedMesh& mesh) {
  search_.reset();
  edits_.beginEdits(mesh);
}

std::vector<Objection> CrossingGuard::check(const Trial& trial) {
  const Mesh& mesh = problem_->mesh;
  const MeetingTest meeting{mesh.dimension, problem_->surface.source().singlePrecision};
  if (!search_) {
    search_.emplace(mesh, trial.state.points, meeting);
  } else if (trial.isFirst()) {
    search_->moveAll(trial.state.points);
  } else {
    search_->move(trial.state.points, trial.revised);
  }
  // An element that has backed off to rest may be in the way of one that has not.
  const auto isInDoubt = [&](Index element) {
    return trial.isFirst() ? trial.drift[element] > 0 : trial.hasChanged(element);
  };
  const auto isNew = [&](const Encounter& met) {
    const Simplex atStart = simplexOf(mesh.points, mesh.elements[met.element]);
    if (meeting(atStart, met.otherAtStart) >= met.meeting) return false;
    return !oldMeetingTree_ || !dependsOnPlace(met) || !isAtOldMeeting(met.otherNow) ||
           !isAtOldMeeting(search_->tree().simplex(met.element));
  };
  std::vector<Encounter> faults = search_->find(isInDoubt, isNew);
  const auto mayBeOld = [&](const Encounter& met) { return dependsOnPlace(met); };
  if (!oldMeetingTree_ && mesh.partition.any(std::any_of(faults.begin(), faults.end(), mayBeOld))) {
    findOldMeetings();
    faults.erase(std::remove_if(faults.begin(), faults.end(), std::not_fn(isNew)), faults.end());
  }

  std::vector<Objection> objections;
  for (const Encounter& fault : faults) {
    barrier_.watch(fault);
    for (const Index v : mesh.elements[fault.element]) objections.push_back({v, 0.5F, kCrossing});
  }
  return objections;
}

bool CrossingGuard::dependsOnPlace(const Encounter& encounter) const {
  return problem_->mesh.dimension == 1 || encounter.meeting == Meeting::Touch;
}

bool CrossingGuard::isAtOldMeeting(const Simplex& simplex) const {
  const BoxTree& tree = *oldMeetingTree_;
  const Box box = boxOf(simplex);
  bool isAt = false;
  tree.search([&](Index node) { return !isAt && overlap(tree[node].box, box); },
              [&](Index leaf) {
                for (const Index i : tree.items(leaf)) isAt |= overlap(oldMeetings_[i], box);
              });
  return isAt;
}

void CrossingGuard::findOldMeetings() {
  const Mesh& mesh = problem_->mesh;
  const std::vector<Meeting> meetings = meetingsOf(mesh, mesh.points);
  oldMeetings_ = collect<Box>(mesh.elementCount(), [&](std::vector<Box>& found, Index element) {
    if (meetings[element] == Meeting::Apart) return;
    found.push_back(boxOf(simplexOf(mesh.points, mesh.elements[element])));
  });
  if (!mesh.partition.isSerial()) {
    oldMeetings_ = gatherBoxes(*mesh.partition.communicator(), oldMeetings_);
  }
  oldMeetingTree_.emplace(indicesBelow(static_cast<Index>(oldMeetings_.size())),
                          ElementTree::kLeafSize,
                          [&](Index i) -> Vec3 { return oldMeetings_[i].center(); });
  oldMeetingTree_->fitItems([&](Index i) { return oldMeetings_[i]; });
}

}  // namespace mmpde
