#include <cassert>
#include <queue>
#include <utility>

#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/guard/ShapeGuard.h"

namespace mmpde {
namespace {

/// A point on a sharp edge that is no line. Around such an edge, a vertex may be near a face other
/// than the one over it, and then says nothing about the edge.
struct RidgePoint {
  Vec3 point;
  Index halfEdge;
};

std::vector<RidgePoint> findRidgePoints(const Surface& surface, const Tolerance& tolerance) {
  constexpr double kRidgeCosine = 0.8;
  constexpr int kMostPieces = 16;
  const Mesh& mesh = surface.backgroundMesh();
  if (mesh.dimension == 1 || !surface.isFaceted()) return {};
  return collect<RidgePoint>(3 * mesh.elementCount(), [&](auto& found, Index halfEdge) {
    const Index across = mesh.opposite[halfEdge], vertex = mesh.vertexAt(halfEdge);
    if (across < halfEdge ||
        (surface.isSource() && surface.sourceFeatures().featureEdges[halfEdge]))
      return;
    const Vec3 &start = mesh.points[vertex],
               edge = mesh.points[mesh.vertexAt(nextCorner(halfEdge))] - start;
    const Vec3 left = edge.cross(mesh.points[mesh.vertexAt(previousCorner(halfEdge))] - start);
    const Vec3 right = (mesh.points[mesh.vertexAt(previousCorner(across))] - start).cross(edge);
    if (left.dot(right) >= kRidgeCosine * std::sqrt(left.squaredNorm() * right.squaredNorm()))
      return;
    int pieces = 1;
    while (pieces < kMostPieces && pieces * tolerance.atVertex(vertex) < edge.norm()) pieces *= 2;
    for (int i = 1; i < pieces; ++i) found.push_back({start + edge * i / pieces, halfEdge});
  });
}

/// Each vertex of the background mesh, and each ridge point, is the guest of the element of the
/// moving mesh that is over it, its host.
class SurfaceToMesh final : public ShapeGuard {
 public:
  using ShapeGuard::ShapeGuard;

  std::vector<Violation> check(const Trial& trial) override {
    if (trial.purpose == Purpose::Attach) return {};
    if (trial.isFirst()) findStarts(trial);
    return collect<Violation>(guestCount(), [&](auto& violations, Index guest) {
      if (accepted_[guest].host == kNone) {
        trial_[guest] = {};
      } else if (trial.isFirst() || trial.hasChanged(trial_[guest].host) ||
                 fromBound(trial_[guest].bound) > limitsAt(guest).limit) {
        follow(trial, guest, violations);
      }
    });
  }

  void accept() override { accepted_.swap(trial_); }

  std::vector<Contact> contacts(const State& state, bool /*isFirstStep*/) override {
    return collect<Contact>(background_.vertexCount(), [&](auto& found, Index guest) {
      const auto [host, bound] = accepted_[guest];
      const Limits limits = limitsAt(guest);
      if (fromBound(bound) <= limits.watched || host >= state.elementCount()) return;
      const Barycentric at = nearestOn(mesh(), state.points, host, pointOf(guest));
      const Vec3 gap = interpolate(mesh(), state.points, at) - pointOf(guest);
      if (gap.norm() > limits.watched) {
        found.push_back(contact(state, host, at.weights, gap, limits));
      }
    });
  }

  void beginEdits(const EditedMesh& mesh) override {
    firstGuest_.assign(mesh.elements.size(), kNone);
    nextGuest_.resize(accepted_.size());
    for (Index guest = 0; guest < guestCount(); ++guest) {
      if (accepted_[guest].host != kNone) lodge(guest);
    }
  }

  bool allows(const EditedMesh& mesh, const Edit& edit) const override {
    for (const Index element : edit.removed) {
      for (Index guest = firstGuest_[element]; guest != kNone; guest = nextGuest_[guest]) {
        const double limit = std::max(limitsAt(guest).limit, fromBound(accepted_[guest].bound));
        const auto isNear = [&](const Element& added) {
          const auto corner = [&](int k) -> auto& {
            return mesh.siteAfter(edit, added[k]).position;
          };
          return squaredDistance(corner(0), corner(1), corner(2), guest) <= limit * limit;
        };
        if (std::none_of(edit.added.begin(), edit.added.end(), isNear)) return false;
      }
    }
    return true;
  }

  void commit(const EditedMesh& mesh, const Edit& edit, const std::vector<Index>& slots) override {
    assert(!slots.empty());
    firstGuest_.resize(mesh.elements.size(), kNone);
    homeless_.clear();
    for (const Index element : edit.removed) {
      for (Index guest = std::exchange(firstGuest_[element], kNone); guest != kNone;
           guest = nextGuest_[guest]) {
        homeless_.push_back(guest);
      }
    }
    for (const Index guest : homeless_) {
      double least = std::numeric_limits<double>::infinity();
      for (const Index slot : slots) {
        const auto corner = [&](int k) -> auto& {
          return mesh.surfacePoints[mesh.elements[slot][k]].position;
        };
        const double squared = squaredDistance(corner(0), corner(1), corner(2), guest);
        if (!isNearer(squared, least)) continue;
        least = squared;
        accepted_[guest].host = slot;
      }
      accepted_[guest].bound = toBound(std::sqrt(least));
      lodge(guest);
    }
  }

  void endEdits(const std::vector<Index>& numbers) override {
    for (Cover& cover : accepted_) {
      if (cover.host != kNone) cover.host = numbers[cover.host];
    }
    hostCount_ =
        static_cast<Index>(numbers.size() - std::count(numbers.begin(), numbers.end(), kNone));
    firstGuest_ = nextGuest_ = {};
  }

  void addTies(std::vector<Tie>& ties) const override {
    for (Index guest = 0; guest < guestCount(); ++guest) {
      const auto [host, bound] = accepted_[guest];
      if (host != kNone) ties.push_back({guest, host, bound});
    }
  }

  void takeTies(const std::vector<Tie>& ties, Index elementCount) override {
    std::fill(accepted_.begin(), accepted_.end(), Cover{});
    for (const Tie& tie : ties) accepted_[tie.guest] = {tie.host, tie.bound};
    hostCount_ = elementCount;
  }

 private:
  struct Cover {
    Index host = kNone;  ///< kNone on a part of the background mesh that the mesh is not on.
    float bound = 0;     ///< On the distance to the host.
  };

  const Mesh& mesh() const { return problem_->mesh; }
  Index guestCount() const { return static_cast<Index>(accepted_.size()); }
  bool isVertex(Index guest) const { return guest < background_.vertexCount(); }
  const RidgePoint& ridgePoint(Index guest) const {
    return ridges_[guest - background_.vertexCount()];
  }
  /// The guest itself, or an end of its edge.
  Index anchorOf(Index guest) const {
    return isVertex(guest) ? guest : background_.vertexAt(ridgePoint(guest).halfEdge);
  }
  bool isOwned(Index guest) const { return anchorOf(guest) < background_.ownedVertices; }
  Limits limitsAt(Index guest) const { return limitsFor(tolerance_->atVertex(anchorOf(guest))); }
  const Vec3& pointOf(Index guest) const {
    if (!isVertex(guest)) return ridgePoint(guest).point;
    return projected_.empty() ? background_.points[guest] : projected_[guest];
  }
  double squaredDistance(const Vec3& a, const Vec3& b, const Vec3& c, Index guest) const {
    return nearestOn(background_.dimension, a, b, c, pointOf(guest)).squaredDistance;
  }
  void lodge(Index guest) {
    nextGuest_[guest] = std::exchange(firstGuest_[accepted_[guest].host], guest);
  }

  void measureAll(const State& state, bool isSurface) override {
    if (accepted_.empty()) {
      ridges_ = findRidgePoints(surface_, *tolerance_);
      accepted_ = largeVector<Cover>(background_.points.size() + ridges_.size());
      trial_ = largeCopy(accepted_);
      if (!surface_.isFaceted()) projectVertices();
    }
    // Hosts that were followed all along are better than any that a search finds anew.
    const bool knowsHosts = !problem_->startsAsSource() && hostCount_ == mesh().elementCount();
    hostCount_ = mesh().elementCount();
    if (!isSurface && !knowsHosts) findHosts(state);
    forEach(guestCount(), [&](Index guest) {
      Cover& cover = accepted_[guest];
      if (isSurface) {
        cover = {(isVertex(guest) ? *background_.fan(guest).first : ridgePoint(guest).halfEdge) / 3,
                 0};
      } else if (cover.host != kNone) {
        cover = find(state, guest, cover.host, limitsAt(guest));
      }
    });
  }

  double farthest(const State& state) const override {
    const auto add = [&](double& most, Index guest) {
      const auto [host, bound] = accepted_[guest];
      if (fromBound(bound) <= most || !isOwned(guest)) return;
      most = std::max(most, std::sqrt(nearest(state, guest, host, most, most).squaredDistance));
    };
    return reduce(guestCount(), 0.0, add, [](double& a, double b) { a = std::max(a, b); });
  }

  double largestBound() const override {
    return maxOver(guestCount(), 0, [&](Index guest) { return fromBound(accepted_[guest].bound); });
  }

  void projectVertices() {
    projected_.resize(background_.points.size());
    forEach(background_.vertexCount(), [&](Index vertex) {
      const Vec3& point = background_.points[vertex];
      Index hint = *background_.fan(vertex).first / 3;
      projected_[vertex] = point - surface_.gap(point, hint, 0, background_.diagonal);
    });
  }

  /// Spreads over the background mesh from where the mesh's vertices are.
  void findHosts(const State& state) {
    std::fill(accepted_.begin(), accepted_.end(), Cover{});
    std::queue<Index> queue;
    const auto reach = [&](Index vertex, Index from) {
      if (accepted_[vertex].host != kNone) return;
      accepted_[vertex].host = descend(mesh(), state.points, from, pointOf(vertex)).element;
      queue.push(vertex);
    };
    for (Index moving = 0; moving < mesh().trackedVertices; ++moving) {
      const SurfacePoint& surfacePoint = state.surfacePoints[moving];
      const Barycentric at =
          nearestOn(background_, background_.points, surface_.backgroundElement(surfacePoint),
                    surfacePoint.position);
      int nearest = 0;
      at.weights.maxCoeff(&nearest);
      reach(background_.elements[at.element][nearest], *mesh().fan(moving).first / 3);
    }
    for (; !queue.empty(); queue.pop()) {
      const Index vertex = queue.front();
      for (const Index corner : background_.fan(vertex)) {
        for (const Index other : background_.elements[corner / 3])
          reach(other, accepted_[vertex].host);
      }
    }
    for (Index guest = background_.vertexCount(); guest < guestCount(); ++guest) {
      accepted_[guest].host = accepted_[anchorOf(guest)].host;
    }
  }

  Barycentric nearest(const State& state, Index guest, Index start, double nearEnough,
                      double tooFar) const {
    Barycentric at = descend(mesh(), state.points, start, pointOf(guest), nearEnough);
    // A nearer face across a fold says nothing about the one that is right over the guest.
    const bool isOver = (at.weights.array() > 0).count() == mesh().cornersPerElement();
    if (at.squaredDistance <= tooFar * tooFar || isOver) return at;
    return searchAround(mesh(), state.points, at, pointOf(guest), tooFar);
  }

  Cover find(const State& state, Index guest, Index start, const Limits& limits) const {
    const Barycentric at = nearest(state, guest, start, limits.nearEnough, limits.limit);
    if (mesh().isNearRim(at.element)) {
      // The guest may have left this process's part of the mesh. Its owner answers for it.
      if (isOwned(guest)) reachedRim_ = true;
      return {at.element, 0};
    }
    return {at.element, toBound(std::sqrt(at.squaredDistance))};
  }

  /// After a long step the old host is far away. The search then starts at a vertex that has come
  /// to the guest's surroundings.
  void findStarts(const Trial& trial) {
    constexpr float kLongStep = 4;  // In edges.
    const auto hasGoneFar = [&](Index element) {
      if (element == kNone || element >= trial.state.elementCount()) return false;
      const float part = trial.drift[element] / kLongStep;
      return part * (mesh().dimension == 1 ? 1 : part) > 2 * trial.state.measures[element].extent;
    };
    const auto arrivals = collect<Index>(mesh().trackedVertices, [&](auto& found, Index vertex) {
      if (hasGoneFar(*mesh().fan(vertex).first / 3)) found.push_back(vertex);
    });
    starts_.assign(arrivals.empty() ? 0 : background_.points.size(), kNone);
    std::queue<Index> reached;
    const auto reach = [&](Index backgroundElement, Index start) {
      for (const Index guest : background_.elements[backgroundElement]) {
        if (starts_[guest] != kNone || !hasGoneFar(accepted_[guest].host)) continue;
        starts_[guest] = start;
        reached.push(guest);
      }
    };
    for (const Index vertex : arrivals) {
      reach(surface_.backgroundElement(trial.state.surfacePoints[vertex]),
            *mesh().fan(vertex).first / 3);
    }
    for (; !reached.empty(); reached.pop()) {
      const Index guest = reached.front();
      for (const Index corner : background_.fan(guest)) reach(corner / 3, starts_[guest]);
    }
  }

  Index startFor(const Trial& trial, Index guest) const {
    if (!trial.isFirst()) return trial_[guest].host;
    const bool hasStart = guest < static_cast<Index>(starts_.size()) && starts_[guest] != kNone;
    return hasStart ? starts_[guest] : accepted_[guest].host;
  }

  void follow(const Trial& trial, Index guest, std::vector<Violation>& violations) {
    const Cover& was = accepted_[guest];
    const Limits limits = limitsAt(guest);
    const double drift = trial.drift[was.host] * problem_->unit;
    if (drift == 0 || fromBound(was.bound) + drift <= limits.watched) {
      trial_[guest] = {was.host, was.bound + toBound(drift)};
      return;
    }
    const Index start = startFor(trial, guest);
    Cover is = find(trial.state, guest, start, limits);
    if (fromBound(is.bound) > limits.limit && start != was.host) {
      const Cover other = find(trial.state, guest, was.host, limits);
      if (other.bound < is.bound) is = other;
    }
    trial_[guest] = is;
    const float keep = partToKeep(trial, limits, fromBound(was.bound), fromBound(is.bound));
    if (keep == 1) return;
    for (const Index host : {was.host, is.host}) {
      for (const Index moving : mesh().elements[host]) {
        violations.push_back({moving, keep, kTolerance});
      }
    }
  }

  std::vector<Vec3>
      projected_;  ///< The vertices, if the background mesh is only chords of the surface.
  std::vector<RidgePoint> ridges_;
  std::vector<Cover> accepted_;
  std::vector<Cover> trial_;
  std::vector<Index> starts_;  ///< For each vertex of the background mesh, or empty.
  Index hostCount_ = 0;        ///< The elements of the mesh that the hosts are in.
  /// Between flows, each host's list of guests.
  std::vector<Index> firstGuest_;
  std::vector<Index> nextGuest_;
  std::vector<Index> homeless_;
};

}  // namespace

std::unique_ptr<Guard> makeSurfaceToMeshGuard(const Surface& surface,
                                              std::shared_ptr<const Tolerance> tolerance) {
  return std::make_unique<SurfaceToMesh>(surface, std::move(tolerance));
}

}  // namespace mmpde
