#include "engine/flow/Mover.h"

#include "engine/Threads.h"

namespace mmpde {
namespace {
constexpr double kShear = 0.5;
constexpr double kLeastPart = 0.03;
}  // namespace

Mover::Mover(const Problem& problem, const Tangents& tangents, State input, double shapeTolerance,
             Profile& profile)
    : problem_(problem),
      mesh_(problem.mesh),
      tangents_(tangents),
      profile_(profile),
      state_(std::move(input)),
      trial_(state_),
      inputQuality_(qualityOf(problem, state_)),
      elementGuard_(problem, inputQuality_),
      shapeGuards_{makeMeshToSurfaceGuard(problem), makeSurfaceToMeshGuard(problem)},
      placedParts_(mesh_.points.size()),
      distances_(mesh_.points.size()),
      changed_(mesh_.points.size()),
      drift_(mesh_.elements.size()),
      objections_(mesh_.points.size()) {
  const double rounding = 1e-13 * mesh_.diagonal;
  for (const auto& guard : shapeGuards_) {
    guard->setLimit(problem, state_, std::max(shapeTolerance * mesh_.diagonal, rounding));
  }
}

void Mover::tryMoves(const BlockVector& moves, std::vector<float>& parts, Purpose purpose) {
  const Placer walk = [&](Index vertex, float part) {
    const Frame& frame = tangents_.frames()[vertex];
    const Vec3 step = frame.toSpace(moves[vertex]) * (part * problem_.unit);
    if (!(step.squaredNorm() > 0)) return state_.sites[vertex];
    if (tangents_.movesOnLine(vertex)) return problem_.surface.slide(state_.sites[vertex], step);
    return problem_.surface.cross(state_.sites[vertex], step,
                                  frame.u.cross(frame.v).cast<double>());
  };
  std::fill(objections_.begin(), objections_.end(), 0);
  mesh_.partition.share(parts);
  for (bool isFirst = true; place(walk, parts, isFirst); isFirst = false) {
    ++profile_.guardRounds;
    const std::vector<Objection> objections = check(purpose, isFirst);
    if (!mesh_.partition.any(!objections.empty())) break;
    backOff(objections, moves, parts);
  }
}

void Mover::accept() {
  std::swap(state_, trial_);
  for (const auto& guard : shapeGuards_) guard->accept();
}

bool Mover::place(const Placer& placer, const std::vector<float>& parts, bool isFirst) {
  const double changes = sumOver(mesh_.vertexCount(), [&](Index vertex) {
    changed_[vertex] = isFirst || parts[vertex] != placedParts_[vertex];
    if (!changed_[vertex]) return 0;
    placedParts_[vertex] = parts[vertex];
    if (vertex >= mesh_.trackedVertices) return 1;
    if (parts[vertex] == 0) {
      copyVertex(state_, trial_, vertex);
      return 1;
    }
    trial_.sites[vertex] = placer(vertex, parts[vertex]);
    trial_.points[vertex] = trial_.sites[vertex].position;
    if (vertex < mesh_.ownedVertices && problem_.metric.form() != Metric::Form::Uniform) {
      sampleMetric(problem_, trial_, vertex, tangents_.direction(state_.points, vertex));
    }
    return 1;
  });
  if (!mesh_.partition.any(changes > 0)) return false;
  shareVertices(problem_, trial_);
  forEach(mesh_.vertexCount(), [&](Index vertex) {
    if (!changed_[vertex]) return;
    const double distance = (trial_.points[vertex] - state_.points[vertex]).norm();
    distances_[vertex] = static_cast<float>(distance / problem_.unit);
  });
  profile_.book(Profile::Walk);

  forEach(mesh_.elementCount(), [&](Index element) {
    const auto& v = mesh_.elements[element];
    drift_[element] = -1;
    if (!(changed_[v[0]] | changed_[v[1]] | changed_[v[2]])) return;
    drift_[element] = std::max({distances_[v[0]], distances_[v[1]], distances_[v[2]]});
    if (element >= trial_.elementCount()) return;
    trial_.measures[element] =
        drift_[element] == 0 ? state_.measures[element] : measure(problem_, trial_, element);
  });
  return true;
}

std::vector<Objection> Mover::check(Purpose purpose, bool isFirst) {
  std::vector<Objection> all =
      collect<Objection>(trial_.elementCount(), [&](auto& found, Index element) {
        if (drift_[element] < 0 || (drift_[element] == 0 && isFirst)) return;
        if (elementGuard_.allows(state_, trial_, element, purpose)) return;
        for (const Index vertex : mesh_.elements[element]) found.push_back({vertex, 0.5F});
        if (mesh_.dimension == 1 || drift_[element] == 0) blameNeighbours(element, found);
      });
  for (const Objection& objection : all) objections_[objection.vertex] |= kElement;
  profile_.book(Profile::Elements);
  if (purpose == Purpose::Attach) return all;

  for (const auto& guard : shapeGuards_) {
    for (const Objection& objection :
         guard->check({trial_, drift_, isFirst, purpose == Purpose::Round})) {
      objections_[objection.vertex] |= kShape;
      all.push_back(objection);
    }
  }
  profile_.book(Profile::Shape);
  return all;
}

void Mover::blameNeighbours(Index element, std::vector<Objection>& objections) const {
  for (const Index vertex : mesh_.elements[element]) {
    for (const Index corner : mesh_.fan(vertex)) {
      for (const Index other : mesh_.elements[corner / 3]) objections.push_back({other, 0.5F});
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
  const auto object = [&](const Objection& objection) {
    const float part = objection.keep * placedParts_[objection.vertex];
    slow(objection.vertex, part < kLeastPart ? 0 : part);
  };
  Flags elsewhere(mesh_.partition.isSerial() ? 0 : mesh_.points.size());
  for (const Objection& objection : objections) {
    if (objection.vertex < mesh_.ownedVertices) {
      object(objection);
    } else {
      elsewhere[objection.vertex] = 1;
    }
  }
  if (!mesh_.partition.isSerial()) {
    mesh_.partition.unite(elsewhere);
    for (Index vertex = 0; vertex < mesh_.ownedVertices; ++vertex) {
      if (elsewhere[vertex]) object({vertex, 0.5F});
    }
  }

  // Neighbours on a long move slow down too, or they would run over the vertex.
  for (std::size_t next = 0; next < slowed.size() && !moves.empty(); ++next) {
    const Index vertex = slowed[next];
    for (const Index corner : mesh_.fan(vertex)) {
      for (const Index other : mesh_.elements[corner / 3]) {
        if (other >= mesh_.ownedVertices || parts[other] <= parts[vertex]) continue;
        const double apart = (state_.points[other] - state_.points[vertex]).norm() / problem_.unit;
        const auto lead = static_cast<float>(kShear * apart / moves[other].norm());
        if (parts[vertex] + 1.25F * lead < parts[other]) slow(other, parts[vertex] + lead);
      }
    }
  }
  mesh_.partition.share(parts);
}

std::vector<Index> Mover::attach() {
  std::vector<float> parts(mesh_.points.size());
  std::vector<Index> unattached;
  if (startsOnSurface(problem_.surface)) return unattached;
  for (Index vertex = 0; vertex < mesh_.vertexCount(); ++vertex) {
    parts[vertex] = tangents_.kinds()[vertex] == VertexKind::Held ? 0 : 1;
  }
  const Placer onSurface = [&](Index vertex, float) { return problem_.surface.attach(vertex); };
  for (bool isFirst = true; place(onSurface, parts, isFirst); isFirst = false) {
    std::vector<Objection> objections = check(Purpose::Attach, isFirst);
    for (Objection& objection : objections) objection.keep = 0;
    backOff(objections, {}, parts);
    for (float& part : parts) part = std::floor(part);
  }
  for (Index vertex = 0; vertex < mesh_.ownedVertices; ++vertex) {
    const bool refused = parts[vertex] == 0 && tangents_.kinds()[vertex] != VertexKind::Held;
    const double off = refused ? (onSurface(vertex, 1).position - mesh_.points[vertex]).norm() : 0;
    if (off > 1e-6 * mesh_.diagonal) unattached.push_back(vertex);
  }
  restartFromTrial();
  return unattached;
}

void Mover::resume(const std::vector<Site>& sites) {
  place([&](Index vertex, float) { return sites[vertex]; },
        std::vector<float>(mesh_.points.size(), 1), true);
  restartFromTrial();
}

void Mover::restartFromTrial() {
  std::swap(state_, trial_);
  for (const auto& guard : shapeGuards_) guard->restart(state_);
}

bool Mover::round() {
  const Placer rounded = [&](Index vertex, float) {
    Site site = state_.sites[vertex];
    for (double& coordinate : site.position) {
      // Kept from the optimiser, which in GCC 12 may drop a vectorised round trip through float.
      const volatile auto single = static_cast<float>(coordinate);
      coordinate = single;
    }
    return site;
  };
  place(rounded, std::vector<float>(mesh_.points.size(), 1), true);
  if (mesh_.partition.any(!check(Purpose::Round, true).empty())) return false;
  accept();
  return true;
}

std::vector<Contact> Mover::contacts() {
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

bool Mover::outgrewHalo() const {
  if (mesh_.partition.isSerial()) return false;
  const Surface& surface = problem_.surface;
  const double atRim = maxOver(mesh_.trackedVertices, 0, [&](Index vertex) {
    const Site& site = trial_.sites[vertex];
    return isNearRim(mesh_, site.side / 3) ||
           isNearRim(surface.carrierMesh(), carrierElement(surface, site));
  });
  return mesh_.partition.any(atRim > 0 || shapeGuards_[0]->reachedRim() ||
                             shapeGuards_[1]->reachedRim());
}

}  // namespace mmpde
