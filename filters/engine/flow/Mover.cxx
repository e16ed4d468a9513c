#include "engine/flow/Mover.h"

#include <algorithm>
#include <cassert>
#include <map>
#include <utility>

#include "engine/Threads.h"
#include "engine/flow/BackOff.h"

namespace mmpde {

Mover::Mover(const Problem& problem, const Tangents& tangents, State& state, const Guards& guards,
             Profile& profile)
    : problem_(problem),
      mesh_(problem.mesh),
      tangents_(tangents),
      guards_(guards),
      profile_(profile),
      state_(state),
      draft_(problem, tangents, state_),
      objections_(mesh_.points.size()) {
  profile_.book(Profile::SetUp);
  for (const auto& guard : guards_) {
    guard->restart(problem_, state_);
    profile_.bookGuard(guard->name());
  }
}

void Mover::tryMoves(const BlockVector& moves, std::vector<float>& parts, Purpose purpose,
                     double mostRise) {
  const auto walk = [&](Index vertex, float part) {
    const Frame& frame = tangents_.frames()[vertex];
    const Vec3 step = frame.toSpace(moves[vertex]) * (part * problem_.unit);
    if (!(step.squaredNorm() > 0)) return state_.sites[vertex];
    if (tangents_.movesOnLine(vertex)) return problem_.surface.slide(state_.sites[vertex], step);
    return problem_.surface.cross(state_.sites[vertex], step,
                                  frame.u.cross(frame.v).cast<double>());
  };
  problem_.features.partners.takeMost(parts);
  mesh_.partition.share(parts);
  begin(walk, parts, purpose, mostRise);
  backOffUntilAllowed(moves, parts);
}

void Mover::tryPlaces(Draft::Placer placer, std::vector<float>& parts, Purpose purpose) {
  begin(std::move(placer), parts, purpose, kAnyRise);
  backOffUntilAllowed({}, parts);
}

bool Mover::tryWhole(Draft::Placer placer, Purpose purpose) {
  begin(std::move(placer), std::vector<float>(mesh_.points.size(), 1), purpose, kAnyRise);
  std::vector<Objection> objections;
  return isAllowed(objections);
}

void Mover::begin(Draft::Placer placer, const std::vector<float>& parts, Purpose purpose,
                  double mostRise) {
  purpose_ = purpose;
  mostRise_ = mostRise;
  wasWithdrawn_ = false;
  seen_.assign(guards_.size(), 0);
  std::fill(objections_.begin(), objections_.end(), 0);
  draft_.begin(std::move(placer), parts, purpose != Purpose::Round);
  profile_.book(Profile::Walk);
}

void Mover::backOffUntilAllowed(const BlockVector& moves, std::vector<float>& parts) {
  std::vector<Objection> objections;
  // For each limit, the rounds in which it has blamed a vertex that nothing had blamed before.
  std::map<Limit, int> spreads;
  for (; !isAllowed(objections); ++profile_.guardRounds) {
    const auto isFresh = [&](const Objection& to) { return objections_[to.vertex] == kNoLimit; };
    const auto fresh = std::find_if(objections.begin(), objections.end(), isFresh);
    const auto limit = static_cast<Limit>(
        mesh_.partition.max(fresh == objections.end() ? kNoLimit : fresh->limit));
    for (const Objection& objection : objections) objections_[objection.vertex] |= objection.limit;
    problem_.ring.unite(objections_);
    backOff(problem_, draft_, objections, moves, limit == kNoLimit ? 0 : spreads[limit]++, parts);
    if (!draft_.revise(parts)) {
      // All that were blamed are at rest already, so only the accepted state is known to be sound.
      wasWithdrawn_ = true;
      std::fill(parts.begin(), parts.end(), 0.0F);
      draft_.revise(parts);
      for (std::size_t guard = 0; guard < guards_.size(); ++guard) ask(guard);
      return;
    }
    profile_.book(Profile::Walk);
  }
}

bool Mover::isAllowed(std::vector<Objection>& objections) {
  for (std::size_t guard = 0; guard < guards_.size(); ++guard) {
    objections = ask(guard);
    if (mesh_.partition.any(!objections.empty())) return false;
  }
  return true;
}

std::vector<Objection> Mover::ask(std::size_t guard) {
  const Index seen = std::exchange(seen_[guard], draft_.revision());
  const std::vector<Index> revised = draft_.revisedAfter(seen);
  std::vector<Objection> objections = guards_[guard]->check(
      {state_, trial(), purpose_, mostRise_, draft_.drift(), seen, draft_.revisedIn(), revised});
  profile_.bookGuard(guards_[guard]->name());
  return objections;
}

void Mover::accept() {
  assert(seen_ == std::vector<Index>(guards_.size(), draft_.revision()));
  std::swap(state_, draft_.state());
  for (const auto& guard : guards_) guard->accept();
}

void Mover::restartFromTrial() {
  std::swap(state_, draft_.state());
  for (const auto& guard : guards_) guard->restart(problem_, state_);
}

void Mover::resume(const std::vector<Site>& sites) {
  draft_.begin([&](Index vertex, float) { return sites[vertex]; },
               std::vector<float>(mesh_.points.size(), 1), false);
  restartFromTrial();
}

std::vector<Contact> Mover::contacts(bool isFirstStep) {
  std::vector<Contact> all;
  for (auto guard = guards_.rbegin(); guard != guards_.rend(); ++guard) {
    const std::vector<Contact> more = (*guard)->contacts(state_, isFirstStep);
    all.insert(all.end(), more.begin(), more.end());
    profile_.bookGuard((*guard)->name());
  }
  return all;
}

bool Mover::outgrewHalo() const {
  if (mesh_.partition.isSerial()) return false;
  const Surface& surface = problem_.surface;
  const double atRim = maxOver(mesh_.trackedVertices, 0, [&](Index vertex) {
    const Site& site = trial().sites[vertex];
    return surface.source().isNearRim(site.side / 3) ||
           surface.carrierMesh().isNearRim(surface.carrierElement(site));
  });
  const auto reachedRim = [](const auto& guard) { return guard->reachedRim(); };
  return mesh_.partition.any(atRim > 0 || std::any_of(guards_.begin(), guards_.end(), reachedRim));
}

}  // namespace mmpde
