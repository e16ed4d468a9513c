#include "engine/flow/LineSearch.h"

#include <algorithm>
#include <cassert>
#include <map>
#include <utility>

#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/energy/Polygons.h"

namespace mmpde {

Draft::Draft(const Problem& problem, const Tangents& tangents, const State& accepted)
    : problem_(problem),
      mesh_(problem.mesh),
      tangents_(tangents),
      accepted_(accepted),
      state_{largeCopy(accepted.surfacePoints), largeCopy(accepted.points),
             largeCopy(accepted.weights),       largeCopy(accepted.tensors),
             largeCopy(accepted.measures),      largeCopy(accepted.corners)},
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
  measureCorners(problem_, state_);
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
    if (!problem_.polygons) return;
    for (const Index corner : problem_.polygons->fan(vertex)) {
      const auto& v = problem_.polygons->corners()[corner / 3];
      if (std::any_of(v.begin(), v.end(), comesFirst)) continue;
      state_.corners[corner / 3] = measureCorner(problem_, state_, corner / 3);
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
    state_.surfacePoints[vertex] = placer_(vertex, part);
    state_.points[vertex] = state_.surfacePoints[vertex].position;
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
        state_.surfacePoints[vertex].position = state_.points[vertex] =
            accepted_.points[vertex] + move;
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

void backOff(const Problem& problem, const Draft& draft, const std::vector<Violation>& violations,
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
  for (const Violation& violation : violations) {
    assert(violation.keep >= 0 && violation.keep < 1);
    const float part = moves.empty() ? 0 : violation.keep * draft.partOf(violation.vertex);
    slow(violation.vertex, part < kLeastPart ? 0 : part);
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

LineSearch::LineSearch(const Problem& problem, const Tangents& tangents, State& state,
                       const Guards& guards, Profile& profile)
    : problem_(problem),
      mesh_(problem.mesh),
      tangents_(tangents),
      guards_(guards),
      profile_(profile),
      state_(state),
      draft_(problem, tangents, state_),
      violations_(mesh_.points.size()) {
  profile_.book(Profile::SetUp);
  for (const auto& guard : guards_) {
    guard->restart(problem_, state_);
    profile_.bookGuard(guard->name());
  }
}

void LineSearch::tryMoves(const BlockVector& moves, std::vector<float>& parts, Purpose purpose,
                          double mostRise) {
  const auto walk = [&](Index vertex, float part) {
    const Frame& frame = tangents_.frames()[vertex];
    const Vec3 step = frame.toSpace(moves[vertex]) * (part * problem_.unit);
    if (!(step.squaredNorm() > 0)) return state_.surfacePoints[vertex];
    if (tangents_.movesOnLine(vertex))
      return problem_.surface.slide(state_.surfacePoints[vertex], step);
    return problem_.surface.cross(state_.surfacePoints[vertex], step,
                                  frame.u.cross(frame.v).cast<double>());
  };
  problem_.features.partners.takeMost(parts);
  mesh_.partition.share(parts);
  begin(walk, parts, purpose, mostRise);
  backOffUntilAllowed(moves, parts);
}

void LineSearch::tryPlaces(Draft::Placer placer, std::vector<float>& parts, Purpose purpose) {
  begin(std::move(placer), parts, purpose, kAnyRise);
  backOffUntilAllowed({}, parts);
}

bool LineSearch::tryWhole(Draft::Placer placer, Purpose purpose) {
  begin(std::move(placer), std::vector<float>(mesh_.points.size(), 1), purpose, kAnyRise);
  std::vector<Violation> violations;
  return isAllowed(violations);
}

void LineSearch::begin(Draft::Placer placer, const std::vector<float>& parts, Purpose purpose,
                       double mostRise) {
  purpose_ = purpose;
  mostRise_ = mostRise;
  wasWithdrawn_ = false;
  seen_.assign(guards_.size(), 0);
  std::fill(violations_.begin(), violations_.end(), 0);
  draft_.begin(std::move(placer), parts, purpose != Purpose::Round);
  profile_.book(Profile::Walk);
}

void LineSearch::backOffUntilAllowed(const BlockVector& moves, std::vector<float>& parts) {
  std::vector<Violation> violations;
  // For each limit, the rounds in which it has blamed a vertex that nothing had blamed before.
  std::map<Limit, int> spreads;
  for (; !isAllowed(violations); ++profile_.guardRounds) {
    const auto isFresh = [&](const Violation& to) { return violations_[to.vertex] == kNoLimit; };
    const auto fresh = std::find_if(violations.begin(), violations.end(), isFresh);
    const auto limit = static_cast<Limit>(
        mesh_.partition.max(fresh == violations.end() ? kNoLimit : fresh->limit));
    for (const Violation& violation : violations) violations_[violation.vertex] |= violation.limit;
    problem_.ring.unite(violations_);
    backOff(problem_, draft_, violations, moves, limit == kNoLimit ? 0 : spreads[limit]++, parts);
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

bool LineSearch::isAllowed(std::vector<Violation>& violations) {
  for (std::size_t guard = 0; guard < guards_.size(); ++guard) {
    violations = ask(guard);
    if (mesh_.partition.any(!violations.empty())) return false;
  }
  return true;
}

std::vector<Violation> LineSearch::ask(std::size_t guard) {
  const Index seen = std::exchange(seen_[guard], draft_.revision());
  const std::vector<Index> revised = draft_.revisedAfter(seen);
  std::vector<Violation> violations = guards_[guard]->check(
      {state_, trial(), purpose_, mostRise_, draft_.drift(), seen, draft_.revisedIn(), revised});
  profile_.bookGuard(guards_[guard]->name());
  return violations;
}

void LineSearch::accept() {
  assert(seen_ == std::vector<Index>(guards_.size(), draft_.revision()));
  std::swap(state_, draft_.state());
  for (const auto& guard : guards_) guard->accept();
}

void LineSearch::restartFromTrial() {
  std::swap(state_, draft_.state());
  for (const auto& guard : guards_) guard->restart(problem_, state_);
}

void LineSearch::resume(const std::vector<SurfacePoint>& surfacePoints) {
  draft_.begin([&](Index vertex, float) { return surfacePoints[vertex]; },
               std::vector<float>(mesh_.points.size(), 1), false);
  restartFromTrial();
}

std::vector<Contact> LineSearch::contacts(bool isFirstStep) {
  std::vector<Contact> all;
  for (auto guard = guards_.rbegin(); guard != guards_.rend(); ++guard) {
    const std::vector<Contact> more = (*guard)->contacts(state_, isFirstStep);
    all.insert(all.end(), more.begin(), more.end());
    profile_.bookGuard((*guard)->name());
  }
  return all;
}

bool LineSearch::outgrewHalo() const {
  if (mesh_.partition.isSerial()) return false;
  const Surface& surface = problem_.surface;
  const double atRim = maxOver(mesh_.trackedVertices, 0, [&](Index vertex) {
    const SurfacePoint& surfacePoint = trial().surfacePoints[vertex];
    return surface.source().isNearRim(surfacePoint.halfEdge / 3) ||
           surface.backgroundMesh().isNearRim(surface.backgroundElement(surfacePoint));
  });
  const auto reachedRim = [](const auto& guard) { return guard->reachedRim(); };
  return mesh_.partition.any(atRim > 0 || std::any_of(guards_.begin(), guards_.end(), reachedRim));
}

}  // namespace mmpde
