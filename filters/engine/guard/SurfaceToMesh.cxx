#include <atomic>
#include <numeric>
#include <queue>

#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/guard/Samples.h"
#include "engine/guard/ShapeGuard.h"

namespace mmpde {
namespace {

/// Each sample of the carrier follows the element of the moving mesh that is over it, its host.
class SurfaceToMesh final : public OneWayBound {
 public:
  explicit SurfaceToMesh(const Surface& surface)
      : surface_(surface), carrier_(surface_.carrierMesh()) {
    slots_.resize(carrier_.elements.size());
    firstSample_ = largeVector<Index>(carrier_.elements.size() + 1);
    forEach(carrier_.elementCount(), [&](Index element) {
      for (int slot = 0; slot < kSlots; ++slot) {
        if (!hasSample(carrier_, element, slot)) continue;
        slots_[element] |= 1 << slot;
        ++firstSample_[element + 1];
      }
    });
    std::partial_sum(firstSample_.begin(), firstSample_.end(), firstSample_.begin());
    accepted_ = largeVector<Cover>(firstSample_.back());
    trial_ = largeVector<Cover>(firstSample_.back());
    if (!surface_.isCarrier()) projectSamples();
  }

  void measureAll(const State& state) override {
    if (startsOnSurface_ && state.points == mesh_->points) {
      forEach(carrier_.elementCount(), [&](Index element) {
        forEachSample(element, [&](Index sample, int) { accepted_[sample] = {element, 0}; });
      });
      return;
    }
    const std::vector<Index> hosts = findHosts(state);
    forEach(carrier_.elementCount(), [&](Index element) {
      forEachSample(element, [&](Index sample, int slot) {
        accepted_[sample] =
            hosts[element] == kNone
                ? Cover{}
                : find(state, element, pointOf(element, slot, sample), hosts[element]);
      });
    });
  }

  std::vector<Objection> check(const Trial& trial) override {
    return collect<Objection>(carrier_.elementCount(), [&](auto& objections, Index element) {
      const Index first = firstSample_[element], last = firstSample_[element + 1];
      if (accepted_[first].host == kNone) {
        std::fill(trial_.begin() + first, trial_.begin() + last, Cover{});
        return;
      }
      forEachSample(element, [&](Index sample, int slot) {
        if (trial.isFirst() || trial.hasChanged(trial_[sample].host) ||
            trial_[sample].bound > limit_) {
          follow(trial, element, slot, sample, objections);
        }
      });
    });
  }

  void accept() override { accepted_.swap(trial_); }

  std::vector<Contact> contacts(const State& state) override {
    return collect<Contact>(carrier_.elementCount(), [&](auto& found, Index element) {
      forEachSample(element, [&](Index sample, int slot) {
        const auto [host, bound] = accepted_[sample];
        if (bound <= watched_ || host >= state.elementCount()) return;
        const Vec3 point = pointOf(element, slot, sample);
        const Location at = nearestOn(*mesh_, state.points, host, point);
        const Vec3 gap = interpolate(*mesh_, state.points, at) - point;
        if (gap.norm() > watched_ * unit_) found.push_back(contact(state, host, at.weights, gap));
      });
    });
  }

  double farthest(const State& state) override {
    const auto add = [&](double& most, Index element) {
      if (!carrier_.touchesOwned(element)) return;
      forEachSample(element, [&](Index sample, int slot) {
        const auto [host, bound] = accepted_[sample];
        if (bound * unit_ <= most) return;
        const Location at = nearest(state, pointOf(element, slot, sample), host, most, most);
        most = std::max(most, std::sqrt(at.squaredDistance));
      });
    };
    return mesh_->partition.max(
        reduce(carrier_.elementCount(), 0.0, add, [](double& a, double b) { a = std::max(a, b); }));
  }

  bool reachedRim() const override { return reachedRim_; }

 private:
  struct Cover {
    Index host = kNone;  ///< kNone on a part of the carrier that the mesh is not on.
    float bound = 0;     ///< On the distance to the host.
  };

  double largestBound() const override {
    return mesh_->partition.max(maxOver(static_cast<Index>(accepted_.size()), 0,
                                        [&](Index sample) { return accepted_[sample].bound; }));
  }

  template <class Visit>
  void forEachSample(Index element, const Visit& visit) const {
    Index sample = firstSample_[element];
    for (unsigned slots = slots_[element]; slots != 0; slots &= slots - 1) {
      visit(sample++, __builtin_ctz(slots));
    }
  }

  Vec3 pointOf(Index element, int slot, Index sample) const {
    return projected_.empty() ? samplePoint(carrier_, carrier_.points, element, slot)
                              : projected_[sample];
  }

  void projectSamples() {
    projected_.resize(accepted_.size());
    forEach(carrier_.elementCount(), [&](Index element) {
      forEachSample(element, [&](Index sample, int slot) {
        const Vec3 point = samplePoint(carrier_, carrier_.points, element, slot);
        Index hint = element;
        projected_[sample] = point - surface_.gap(point, hint, 0, surface_.source().diagonal);
      });
    });
  }

  /// A host for each element of the carrier, spreading from where the vertices are.
  std::vector<Index> findHosts(const State& state) const {
    std::vector<Index> hosts(carrier_.elements.size(), kNone);
    std::queue<Index> queue;
    const auto reach = [&](Index element, Index from) {
      if (hosts[element] != kNone) return;
      const Vec3 centroid = samplePoint(carrier_, carrier_.points, element, 0);
      hosts[element] = descend(*mesh_, state.points, from, centroid).element;
      queue.push(element);
    };
    for (Index vertex = 0; vertex < mesh_->trackedVertices; ++vertex) {
      reach(surface_.carrierElement(state.sites[vertex]), *mesh_->fan(vertex).first / 3);
    }
    while (!queue.empty()) {
      const Index element = queue.front();
      queue.pop();
      for (const Index vertex : carrier_.elements[element]) {
        for (const Index corner : carrier_.fan(vertex)) reach(corner / 3, hosts[element]);
      }
    }
    return hosts;
  }

  Location nearest(const State& state, const Vec3& point, Index start, double nearEnough,
                   double tooFar) const {
    Location at = descend(*mesh_, state.points, start, point, nearEnough);
    if (at.squaredDistance <= tooFar * tooFar) return at;
    return searchAround(*mesh_, state.points, at, point, tooFar);
  }

  Cover find(const State& state, Index element, const Vec3& point, Index start) {
    const Location at = nearest(state, point, start, nearEnough_ * unit_, limit_ * unit_);
    if (mesh_->isNearRim(at.element)) {
      // The sample may have left this process's part of the mesh. Its owner answers for it.
      if (carrier_.touchesOwned(element)) reachedRim_ = true;
      return {at.element, 0};
    }
    return {at.element, static_cast<float>(std::sqrt(at.squaredDistance) / unit_)};
  }

  /// After a long step, a neighbour's new host is nearer than the old one.
  Index startFor(const Trial& trial, Index element, int slot, Index sample) const {
    const Index host = trial.isFirst() ? accepted_[sample].host : trial_[sample].host;
    if (!trial.isFirst() || host >= trial.state.elementCount()) return host;
    const bool onCurve = mesh_->dimension == 1;
    const float drift = trial.drift[host];
    if (drift * (onCurve ? 1 : drift) < 2 * trial.state.measures[host].extent) return host;
    if (slot > 0) return trial_[firstSample_[element]].host;
    for (Index side = 3 * element; side < 3 * element + carrier_.cornersPerElement(); ++side) {
      const Index across =
          onCurve ? *carrier_.fan(carrier_.vertexAt(side)).first : carrier_.opposite[side];
      const bool isKnown =
          across >= 0 && across / 3 < element && across / 3 / kChunkSize == element / kChunkSize;
      if (isKnown) return trial_[firstSample_[across / 3]].host;
    }
    return host;
  }

  void follow(const Trial& trial, Index element, int slot, Index sample,
              std::vector<Objection>& objections) {
    const Cover& was = accepted_[sample];
    const float drift = trial.drift[was.host];
    if (trial.hasChanged(was.host) && (drift == 0 || was.bound + drift <= watched_)) {
      trial_[sample] = {was.host, was.bound + drift};
      return;
    }
    const Vec3 point = pointOf(element, slot, sample);
    const Index start = startFor(trial, element, slot, sample);
    Cover is = find(trial.state, element, point, start);
    if (is.bound > limit_ && start != was.host) {
      const Cover other = find(trial.state, element, point, was.host);
      if (other.bound < is.bound) is = other;
    }
    trial_[sample] = is;
    const float keep = partToKeep(trial, was.bound, is.bound);
    if (keep == 1) return;
    for (const Index host : {was.host, is.host}) {
      for (const Index vertex : mesh_->elements[host])
        objections.push_back({vertex, keep, kTolerance});
    }
  }

  const Surface& surface_;
  const Mesh& carrier_;
  Flags slots_;  ///< For each element of the carrier, a bit for each slot that has a sample.
  std::vector<Index> firstSample_;
  std::vector<Vec3> projected_;  ///< The samples, if the carrier is only chords of the surface.
  std::vector<Cover> accepted_;
  std::vector<Cover> trial_;
  std::atomic<bool> reachedRim_ = false;
};

}  // namespace

std::unique_ptr<OneWayBound> makeSurfaceToMeshBound(const Surface& surface) {
  return std::make_unique<SurfaceToMesh>(surface);
}

}  // namespace mmpde
