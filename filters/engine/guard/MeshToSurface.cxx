#include <atomic>
#include <utility>

#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/guard/Samples.h"
#include "engine/guard/ShapeGuard.h"

namespace mmpde {
namespace {

/// Vertices are on the surface, or as near to it as it allows, and need no test.
class MeshToSurface final : public OneWayBound {
 public:
  explicit MeshToSurface(const Surface& surface) : surface_(surface) {}

  void measureAll(const State& state) override {
    hints_ = largeVector<std::array<Index, kFirstCornerSlot>>(state.measures.size());
    bounds_ = largeVector<float>(state.measures.size());
    trialBounds_ = largeVector<float>(state.measures.size());
    forEach(state.elementCount(), [&](Index element) {
      const auto& v = mesh_->elements[element];
      const auto unmoved = [&](Index i) { return state.points[i] == mesh_->points[i]; };
      bounds_[element] = 0;
      hints_[element].fill(element);
      if (startsOnSurface_ && std::all_of(v.begin(), v.end(), unmoved)) return;
      hintFromSites(state, element);
      forEachSample(element, [&](int slot) {
        bounds_[element] = std::max(bounds_[element], distanceAt(state, element, slot));
      });
    });
  }

  std::vector<Objection> check(const Trial& trial) override {
    return collect<Objection>(trial.state.elementCount(), [&](auto& objections, Index element) {
      const float drift = trial.drift[element];
      if (!trial.hasChanged(element)) return;
      trialBounds_[element] = bounds_[element] + drift;
      if (drift > 0 && trialBounds_[element] > watched_) measure(trial, element, objections);
    });
  }

  void accept() override { bounds_.swap(trialBounds_); }

  std::vector<Contact> contacts(const State& state) override {
    return collect<Contact>(state.elementCount(), [&](auto& found, Index element) {
      if (bounds_[element] <= watched_) return;
      forEachSample(element, [&](int slot) {
        const Vec3 gap = acceptedGap(state, element, slot, watched_ * unit_);
        if (gap.norm() <= watched_ * unit_) return;
        found.push_back(contact(state, element, sampleWeights(*mesh_, slot), gap));
      });
    });
  }

  double farthest(const State& state) override {
    const auto add = [&](double& most, Index element) {
      if (bounds_[element] * unit_ <= most) return;
      forEachSample(element, [&](int slot) {
        most = std::max(most, acceptedGap(state, element, slot, most).norm());
      });
    };
    return mesh_->partition.max(
        reduce(state.elementCount(), 0.0, add, [](double& a, double b) { a = std::max(a, b); }));
  }

  bool reachedRim() const override { return reachedRim_; }

 private:
  double largestBound() const override {
    return mesh_->partition.max(maxOver(static_cast<Index>(bounds_.size()), 0,
                                        [&](Index element) { return bounds_[element]; }));
  }

  template <class Visit>
  void forEachSample(Index element, const Visit& visit) const {
    for (int slot = 0; slot < kFirstCornerSlot; ++slot) {
      if (hasSample(*mesh_, element, slot)) visit(slot);
    }
  }

  Index hintFromSite(const State& state, Index element, int slot) const {
    const auto& v = mesh_->elements[element];
    const bool isTracked = slot > 0 && v[slot - 1] < mesh_->trackedVertices;
    const Index vertex = isTracked ? v[slot - 1] : *std::min_element(v.begin(), v.end());
    return surface_.carrierElement(state.sites[vertex]);
  }

  void hintFromSites(const State& state, Index element) {
    for (int slot = 0; slot < kFirstCornerSlot; ++slot)
      hints_[element][slot] = hintFromSite(state, element, slot);
  }

  Vec3 gapAt(const State& state, Index element, int slot, double nearEnough, double tooFar) {
    Index& hint = hints_[element][slot];
    Vec3 gap =
        surface_.gap(samplePoint(*mesh_, state.points, element, slot), hint, nearEnough, tooFar);
    if (surface_.carrierMesh().isNearRim(hint)) reachedRim_ = true;
    return gap;
  }

  /// Trials that were not accepted may have led the hint astray, but the bound still holds.
  Vec3 acceptedGap(const State& state, Index element, int slot, double nearEnough) {
    const double bound = bounds_[element] * unit_ * (1 + 1e-6);
    Vec3 gap = gapAt(state, element, slot, nearEnough, bound);
    if (gap.norm() <= bound) return gap;
    hints_[element][slot] = hintFromSite(state, element, slot);
    gap = gapAt(state, element, slot, nearEnough, bound);
    return gap.norm() <= bound ? gap : Vec3(bound * gap.normalized());
  }

  float distanceAt(const State& state, Index element, int slot) {
    return static_cast<float>(
        gapAt(state, element, slot, nearEnough_ * unit_, limit_ * unit_).norm() / unit_);
  }

  void measure(const Trial& trial, Index element, std::vector<Objection>& objections) {
    const auto& v = mesh_->elements[element];
    const float extent = trial.state.measures[element].extent, drift = trial.drift[element];
    if (drift * (mesh_->dimension == 2 ? drift : 1) > extent) hintFromSites(trial.state, element);
    float& bound = trialBounds_[element];
    bound = 0;
    forEachSample(element, [&](int slot) {
      float distance = distanceAt(trial.state, element, slot);
      if (distance > limit_) {
        const Index stale =
            std::exchange(hints_[element][slot], hintFromSite(trial.state, element, slot));
        const float fresh = distanceAt(trial.state, element, slot);
        if (fresh > distance) hints_[element][slot] = stale;
        const Vec3 move = samplePoint(*mesh_, trial.state.points, element, slot) -
                          samplePoint(*mesh_, trial.accepted.points, element, slot);
        distance =
            std::min({distance, fresh, bounds_[element] + static_cast<float>(move.norm() / unit_)});
      }
      bound = std::max(bound, distance);
      const float keep = partToKeep(trial, bounds_[element], distance);
      if (keep == 1) return;
      for (int k = 0; k < mesh_->cornersPerElement(); ++k) {
        if (sampleWeights(*mesh_, slot)[k] > 0) objections.push_back({v[k], keep, kTolerance});
      }
    });
  }

  const Surface& surface_;
  std::vector<std::array<Index, kFirstCornerSlot>> hints_;
  std::vector<float> bounds_;
  std::vector<float> trialBounds_;
  std::atomic<bool> reachedRim_ = false;
};

}  // namespace

std::unique_ptr<OneWayBound> makeMeshToSurfaceBound(const Surface& surface) {
  return std::make_unique<MeshToSurface>(surface);
}

}  // namespace mmpde
