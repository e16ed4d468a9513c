#include "engine/flow/Mover.h"

#include "engine/Threads.h"

namespace mmpde {
namespace {
/// A vertex may get ahead of a neighbour that backs off by this part of their distance.
constexpr double kShear = 0.5;
/// A smaller part of a move is not worth trying.
constexpr double kLeastPart = 0.03;
/// A smaller rise of an element's energy is harmless.
constexpr double kLeastRise = 0.25;
/// After this many rounds, a vertex that is objected to stays where it was.
constexpr int kPatientRounds = 12;
}  // namespace

Mover::Mover(const Problem& problem, const Tangents& tangents, State& state, double shapeTolerance,
             Profile& profile)
    : problem_(problem),
      mesh_(problem.mesh),
      tangents_(tangents),
      profile_(profile),
      state_(state),
      draft_(problem, tangents, state_),
      elementGuard_(problem, qualityOf(problem, state_)),
      shapeGuards_{makeMeshToSurfaceGuard(problem), makeSurfaceToMeshGuard(problem)},
      objections_(mesh_.points.size()) {
  const double rounding = 1e-13 * mesh_.diagonal;
  for (const auto& guard : shapeGuards_) {
    guard->setLimit(problem, state_, std::max(shapeTolerance * mesh_.diagonal, rounding));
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
  std::fill(objections_.begin(), objections_.end(), 0);
  mesh_.partition.share(parts);
  draft_.begin(walk, parts);
  // The shape guards cost most, so they see only what the element guard has let through.
  for (int round = 0, shapeRounds = 0;; ++round, ++profile_.guardRounds) {
    profile_.book(Profile::Walk);
    std::vector<Objection> objections = checkElements(purpose, mostRise);
    if (!mesh_.partition.any(!objections.empty())) {
      objections = checkShape(purpose, shapeRounds++ == 0);
      if (!mesh_.partition.any(!objections.empty())) return;
    }
    if (round >= kPatientRounds) {
      for (Objection& objection : objections) objection.keep = 0;
    }
    backOff(objections, moves, parts);
    problem_.ring.unite(objections_);
    if (!draft_.revise(parts)) {
      checkShape(purpose, shapeRounds == 0);
      return;
    }
  }
}

void Mover::accept() {
  std::swap(state_, draft_.state());
  for (const auto& guard : shapeGuards_) guard->accept();
}

std::vector<Objection> Mover::checkElements(Purpose purpose, double mostRise) {
  std::vector<Objection> all = collect<Objection>(draft_.changedCount(), [&](auto& found, Index i) {
    const Index element = draft_.changed(i);
    const bool isStill = draft_.drift()[element] == 0;
    if (element >= state_.elementCount() || (isStill && draft_.isWhole())) return;
    const double energy = state_.measures[element].energy;
    const bool spoils = trial().measures[element].energy - energy > std::max(mostRise, kLeastRise);
    const Limit limit =
        spoils ? kEnergyRise : elementGuard_.objection(state_, trial(), element, purpose);
    if (limit == kNoLimit) return;
    for (const Index vertex : mesh_.elements[element]) found.push_back({vertex, 0.5F, limit});
    if (mesh_.dimension == 1 || isStill) blameNeighbours(element, limit, found);
  });
  for (const Objection& objection : all) objections_[objection.vertex] |= objection.limit;
  profile_.book(Profile::Elements);
  return all;
}

std::vector<Objection> Mover::checkShape(Purpose purpose, bool isFirst) {
  std::vector<Objection> all;
  for (const auto& guard : shapeGuards_) {
    for (const Objection& objection :
         guard->check({state_, trial(), draft_.drift(), isFirst, purpose == Purpose::Round})) {
      objections_[objection.vertex] |= objection.limit;
      all.push_back(objection);
    }
  }
  draft_.forgetDrift();
  profile_.book(Profile::Shape);
  return all;
}

void Mover::blameNeighbours(Index element, Limit limit, std::vector<Objection>& objections) const {
  for (const Index vertex : mesh_.elements[element]) {
    for (const Index corner : mesh_.fan(vertex)) {
      for (const Index other : mesh_.elements[corner / 3])
        objections.push_back({other, 0.5F, limit});
    }
  }
}

void Mover::backOff(const std::vector<Objection>& objections, const BlockVector& moves,
                    std::vector<float>& parts) const {
  std::vector<Index> slowed;
  const auto slow = [&](Index vertex, float part) {
    if (part >= parts[vertex]) return;
    parts[vertex] = part;
    slowed.push_back(vertex);
  };
  for (const Objection& objection : objections) {
    const float part = objection.keep * draft_.partOf(objection.vertex);
    slow(objection.vertex, part < kLeastPart ? 0 : part);
  }

  // Neighbours on a long move slow down too, or they would run over the vertex.
  do {
    for (std::size_t next = 0; next < slowed.size() && !moves.empty(); ++next) {
      const Index vertex = slowed[next];
      for (const Index corner : mesh_.fan(vertex)) {
        for (const Index other : mesh_.elements[corner / 3]) {
          if (other >= mesh_.ownedVertices || parts[other] <= parts[vertex]) continue;
          const double apart = (state_.points[other] - state_.points[vertex]).norm();
          const auto lead =
              static_cast<float>(kShear * apart / problem_.unit / moves[other].norm());
          if (parts[vertex] + 1.25F * lead < parts[other]) slow(other, parts[vertex] + lead);
        }
      }
    }
    slowed = mesh_.partition.takeLeast(parts);
  } while (mesh_.partition.any(!slowed.empty()));
}

std::vector<Index> Mover::attach() {
  std::vector<float> parts(mesh_.points.size());
  std::vector<Index> unattached;
  if (startsOnSurface(problem_.surface)) return unattached;
  for (Index vertex = 0; vertex < mesh_.vertexCount(); ++vertex) {
    parts[vertex] = tangents_.kinds()[vertex] == VertexKind::Held ? 0 : 1;
  }
  const auto onSurface = [&](Index vertex, float) { return problem_.surface.attach(vertex); };
  draft_.begin(onSurface, parts);
  do {
    std::vector<Objection> objections = checkElements(Purpose::Attach);
    for (Objection& objection : objections) objection.keep = 0;
    backOff(objections, {}, parts);
  } while (draft_.revise(parts));
  for (Index vertex = 0; vertex < mesh_.ownedVertices; ++vertex) {
    const bool refused = parts[vertex] == 0 && tangents_.kinds()[vertex] != VertexKind::Held;
    const double off = refused ? (onSurface(vertex, 1).position - mesh_.points[vertex]).norm() : 0;
    if (off > 1e-6 * mesh_.diagonal) unattached.push_back(vertex);
  }
  restartFromTrial();
  return unattached;
}

void Mover::resume(const std::vector<Site>& sites) {
  draft_.begin([&](Index vertex, float) { return sites[vertex]; },
               std::vector<float>(mesh_.points.size(), 1));
  restartFromTrial();
}

void Mover::restartFromTrial() {
  std::swap(state_, draft_.state());
  for (const auto& guard : shapeGuards_) guard->restart(state_);
}

bool Mover::round() {
  const auto rounded = [&](Index vertex, float) {
    Site site = state_.sites[vertex];
    for (double& coordinate : site.position) {
      // Kept from the optimiser, which in GCC 12 may drop a vectorised round trip through float.
      const volatile auto single = static_cast<float>(coordinate);
      coordinate = single;
    }
    return site;
  };
  draft_.begin(rounded, std::vector<float>(mesh_.points.size(), 1));
  if (mesh_.partition.any(!checkElements(Purpose::Round).empty()) ||
      mesh_.partition.any(!checkShape(Purpose::Round, true).empty())) {
    return false;
  }
  accept();
  return true;
}

std::vector<Contact> Mover::shapeContacts() {
  std::vector<Contact> all = shapeGuards_[0]->contacts(state_);
  const std::vector<Contact> more = shapeGuards_[1]->contacts(state_);
  all.insert(all.end(), more.begin(), more.end());
  profile_.book(Profile::Shape);
  return all;
}

double Mover::shapeExcess() {
  const double outward = shapeGuards_[0]->excess(state_);
  return std::max(outward, shapeGuards_[1]->excess(state_));
}

double Mover::shapeExcessBound() const {
  const double outward = shapeGuards_[0]->excessBound();
  return std::max(outward, shapeGuards_[1]->excessBound());
}

bool Mover::outgrewHalo() const {
  if (mesh_.partition.isSerial()) return false;
  const Surface& surface = problem_.surface;
  const double atRim = maxOver(mesh_.trackedVertices, 0, [&](Index vertex) {
    const Site& site = trial().sites[vertex];
    return isNearRim(mesh_, site.side / 3) ||
           isNearRim(surface.carrierMesh(), carrierElement(surface, site));
  });
  return mesh_.partition.any(atRim > 0 || shapeGuards_[0]->reachedRim() ||
                             shapeGuards_[1]->reachedRim());
}

}  // namespace mmpde
