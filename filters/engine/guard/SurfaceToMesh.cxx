#include <cassert>
#include <queue>
#include <utility>

#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/guard/ShapeGuard.h"

namespace mmpde {
namespace {

/// Each vertex of the carrier follows the element of the moving mesh that is over it, its host.
class SurfaceToMesh final : public ShapeGuard {
 public:
  using ShapeGuard::ShapeGuard;

  std::vector<Objection> check(const Trial& trial) override {
    if (trial.purpose == Purpose::Attach) return {};
    return collect<Objection>(carrier_.vertexCount(), [&](auto& objections, Index vertex) {
      if (accepted_[vertex].host == kNone) {
        trial_[vertex] = {};
      } else if (trial.isFirst() || trial.hasChanged(trial_[vertex].host) ||
                 fromBound(trial_[vertex].bound) > limitsAt(vertex).limit) {
        follow(trial, vertex, objections);
      }
    });
  }

  void accept() override { accepted_.swap(trial_); }

  std::vector<Contact> contacts(const State& state, bool /*isFirstStep*/) override {
    return collect<Contact>(carrier_.vertexCount(), [&](auto& found, Index vertex) {
      const auto [host, bound] = accepted_[vertex];
      const Limits limits = limitsAt(vertex);
      if (fromBound(bound) <= limits.watched || host >= state.elementCount()) return;
      const Location at = nearestOn(mesh(), state.points, host, pointOf(vertex));
      const Vec3 gap = interpolate(mesh(), state.points, at) - pointOf(vertex);
      if (gap.norm() > limits.watched) {
        found.push_back(contact(state, host, at.weights, gap, limits));
      }
    });
  }

  void beginEdits(const EditedMesh& mesh) override {
    firstGuest_.assign(mesh.elements.size(), kNone);
    nextGuest_.resize(accepted_.size());
    for (Index vertex = 0; vertex < carrier_.vertexCount(); ++vertex) {
      if (accepted_[vertex].host != kNone) lodge(vertex);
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
          return mesh.sites[mesh.elements[slot][k]].position;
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

 private:
  struct Cover {
    Index host = kNone;  ///< kNone on a part of the carrier that the mesh is not on.
    float bound = 0;     ///< On the distance to the host.
  };

  const Mesh& mesh() const { return problem_->mesh; }
  Limits limitsAt(Index vertex) const { return limitsFor(tolerance_->atVertex(vertex)); }
  const Vec3& pointOf(Index vertex) const {
    return projected_.empty() ? carrier_.points[vertex] : projected_[vertex];
  }
  double squaredDistance(const Vec3& a, const Vec3& b, const Vec3& c, Index vertex) const {
    return nearestOn(carrier_.dimension, a, b, c, pointOf(vertex)).squaredDistance;
  }
  void lodge(Index vertex) {
    nextGuest_[vertex] = std::exchange(firstGuest_[accepted_[vertex].host], vertex);
  }

  void measureAll(const State& state, bool isSurface) override {
    if (accepted_.empty()) {
      accepted_ = largeVector<Cover>(carrier_.points.size());
      trial_ = largeVector<Cover>(carrier_.points.size());
      if (!surface_.isCarrier()) projectVertices();
    }
    // Hosts that were followed all along are better than any that a search finds anew.
    const bool knowsHosts = !problem_->startsAsSource() && hostCount_ == mesh().elementCount();
    hostCount_ = mesh().elementCount();
    if (!isSurface && !knowsHosts) findHosts(state);
    forEach(carrier_.vertexCount(), [&](Index vertex) {
      Cover& cover = accepted_[vertex];
      if (isSurface) {
        cover = {*carrier_.fan(vertex).first / 3, 0};
      } else if (cover.host != kNone) {
        cover = find(state, vertex, cover.host, limitsAt(vertex));
      }
    });
  }

  double farthest(const State& state) const override {
    const auto add = [&](double& most, Index vertex) {
      const auto [host, bound] = accepted_[vertex];
      if (fromBound(bound) <= most) return;
      most = std::max(most, std::sqrt(nearest(state, vertex, host, most, most).squaredDistance));
    };
    return reduce(carrier_.ownedVertices, 0.0, add,
                  [](double& a, double b) { a = std::max(a, b); });
  }

  double largestBound() const override {
    return maxOver(carrier_.vertexCount(), 0,
                   [&](Index vertex) { return fromBound(accepted_[vertex].bound); });
  }

  void projectVertices() {
    projected_.resize(carrier_.points.size());
    forEach(carrier_.vertexCount(), [&](Index vertex) {
      const Vec3& point = carrier_.points[vertex];
      Index hint = *carrier_.fan(vertex).first / 3;
      projected_[vertex] = point - surface_.gap(point, hint, 0, carrier_.diagonal);
    });
  }

  /// Spreads over the carrier from where the mesh's vertices are.
  void findHosts(const State& state) {
    std::fill(accepted_.begin(), accepted_.end(), Cover{});
    std::queue<Index> queue;
    const auto reach = [&](Index vertex, Index from) {
      if (accepted_[vertex].host != kNone) return;
      accepted_[vertex].host = descend(mesh(), state.points, from, pointOf(vertex)).element;
      queue.push(vertex);
    };
    for (Index moving = 0; moving < mesh().trackedVertices; ++moving) {
      const Site& site = state.sites[moving];
      const Location at =
          nearestOn(carrier_, carrier_.points, surface_.carrierElement(site), site.position);
      int nearest = 0;
      at.weights.maxCoeff(&nearest);
      reach(carrier_.elements[at.element][nearest], *mesh().fan(moving).first / 3);
    }
    for (; !queue.empty(); queue.pop()) {
      const Index vertex = queue.front();
      for (const Index corner : carrier_.fan(vertex)) {
        for (const Index other : carrier_.elements[corner / 3])
          reach(other, accepted_[vertex].host);
      }
    }
  }

  Location nearest(const State& state, Index vertex, Index start, double nearEnough,
                   double tooFar) const {
    Location at = descend(mesh(), state.points, start, pointOf(vertex), nearEnough);
    if (at.squaredDistance <= tooFar * tooFar) return at;
    return searchAround(mesh(), state.points, at, pointOf(vertex), tooFar);
  }

  Cover find(const State& state, Index vertex, Index start, const Limits& limits) const {
    const Location at = nearest(state, vertex, start, limits.nearEnough, limits.limit);
    if (mesh().isNearRim(at.element)) {
      // The vertex may have left this process's part of the mesh. Its owner answers for it.
      if (vertex < carrier_.ownedVertices) reachedRim_ = true;
      return {at.element, 0};
    }
    return {at.element, toBound(std::sqrt(at.squaredDistance))};
  }

  /// After a long step, a neighbour's new host is nearer than the old one.
  Index startFor(const Trial& trial, Index vertex) const {
    if (!trial.isFirst()) return trial_[vertex].host;
    const Index host = accepted_[vertex].host;
    if (host >= trial.state.elementCount()) return host;
    const float drift = trial.drift[host];
    if (drift * (mesh().dimension == 1 ? 1 : drift) < 2 * trial.state.measures[host].extent) {
      return host;
    }
    for (const Index other : carrier_.elements[*carrier_.fan(vertex).first / 3]) {
      if (other < vertex && other / kChunkSize == vertex / kChunkSize) return trial_[other].host;
    }
    return host;
  }

  void follow(const Trial& trial, Index vertex, std::vector<Objection>& objections) {
    const Cover& was = accepted_[vertex];
    const Limits limits = limitsAt(vertex);
    const double drift = trial.drift[was.host] * problem_->unit;
    if (drift == 0 || fromBound(was.bound) + drift <= limits.watched) {
      trial_[vertex] = {was.host, was.bound + toBound(drift)};
      return;
    }
    const Index start = startFor(trial, vertex);
    Cover is = find(trial.state, vertex, start, limits);
    if (fromBound(is.bound) > limits.limit && start != was.host) {
      const Cover other = find(trial.state, vertex, was.host, limits);
      if (other.bound < is.bound) is = other;
    }
    trial_[vertex] = is;
    const float keep = partToKeep(trial, limits, fromBound(was.bound), fromBound(is.bound));
    if (keep == 1) return;
    for (const Index host : {was.host, is.host}) {
      for (const Index moving : mesh().elements[host]) {
        objections.push_back({moving, keep, kTolerance});
      }
    }
  }

  std::vector<Vec3> projected_;  ///< The vertices, if the carrier is only chords of the surface.
  std::vector<Cover> accepted_;
  std::vector<Cover> trial_;
  Index hostCount_ = 0;  ///< The elements of the mesh that the hosts are in.
  /// Between flows, each host's list of vertices.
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
