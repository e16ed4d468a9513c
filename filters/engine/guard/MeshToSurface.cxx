#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/guard/EditableMesh.h"
#include "engine/guard/ShapeGuard.h"
#include "engine/mesh/FlatPatches.h"
#include "engine/surface/Chords.h"

namespace mmpde {
namespace {

bool hasEdge(const Element& element, Index a, Index b) {
  return contains(element, a) && contains(element, b);
}

/// Each element answers for those of its edges that it is the first to have.
class MeshToSurface final : public ShapeGuard {
 public:
  MeshToSurface(const Surface& surface, std::shared_ptr<const Tolerance> tolerance)
      : ShapeGuard(surface, std::move(tolerance)) {
    if (surface.isSource()) flats_ = {surface.source(), surface.sourceFeatures().featureEdges};
  }

  std::vector<Violation> check(const Trial& trial) override {
    if (trial.purpose == Purpose::Attach) return {};
    return collect<Violation>(trial.changedCount(), [&](auto& violations, Index i) {
      const Index element = trial.changed(i);
      if (element >= trial.state.elementCount()) return;
      const double drift = trial.drift[element] * problem_->unit;
      trialBounds_[element] = bounds_[element] + toBound(drift);
      if (drift == 0) return;
      const Limits limits = limitsAt(trial.state, element);
      if (fromBound(trialBounds_[element]) > limits.watched) {
        measure(trial, element, limits, violations);
      }
    });
  }

  void accept() override { bounds_.swap(trialBounds_); }

  std::vector<Contact> contacts(const State& state, bool /*isFirstStep*/) override {
    return collect<Contact>(state.elementCount(), [&](auto& found, Index element) {
      const Limits limits = limitsAt(state, element);
      const double bound = fromBound(bounds_[element]);
      if (bound <= limits.watched * (1 + 1e-6)) return;
      forEachGap(state, element, {limits.watched, 2 * bound, limits.limit}, [&](const Gap& gap) {
        if (gap.vector.norm() <= limits.watched) return;
        found.push_back(contact(state, element, gap.weights, gap.vector, limits));
      });
    });
  }

  bool allows(const EditedMesh& mesh, const Edit& edit) const override {
    for (std::size_t i = 0; i < edit.added.size(); ++i) {
      const Element& v = edit.added[i];
      const auto surfacePoint = [&](int k) -> auto& { return mesh.siteAfter(edit, v[k]); };
      const double tolerance =
          std::min({tolerance_->at(surfacePoint(0)), tolerance_->at(surfacePoint(1)),
                    tolerance_->at(surfacePoint(2))});
      const double limit = limitsFor(tolerance).limit;
      for (int k = 0; k < sideCount(); ++k) {
        const bool onFeature = edit.isOnLine(i, k) || background_.dimension == 1;
        if (!isNewEdge(mesh, edit, i, v[k], v[(k + 1) % 3], onFeature)) continue;
        const auto isInside = [&](int end) {
          return v[end] != edit.vertex && mesh.whole->kind(v[end]) == VertexKind::Free;
        };
        const int next = (k + 1) % 3;
        if ((isInside(k) && flats_.thicknessAt(surfacePoint(k).halfEdge / 3) <= limit) ||
            (isInside(next) && flats_.thicknessAt(surfacePoint(next).halfEdge / 3) <= limit))
          continue;
        const Bottleneck found =
            chordGap(surface_, surfacePoint(k), surfacePoint(next), onFeature, {limit, limit});
        if (!(found.distance <= limit * (1 + 1e-12))) return false;
      }
      if (!hasInnerGaps()) continue;
      const InnerGap inner = innerGap(
          surface_, {surfacePoint(0).position, surfacePoint(1).position, surfacePoint(2).position},
          surface_.backgroundElement(surfacePoint(0)), limitsFor(tolerance).watched);
      if (!(inner.gap.norm() <= limit)) return false;
    }
    return true;
  }

 private:
  struct Gap {
    double distance;  ///< At least the vector's length.
    Vec3 weights;
    Vec3 vector;
    int halfEdge;  ///< kNone inside the element.
  };

  const Mesh& mesh() const { return problem_->mesh; }
  int sideCount() const { return background_.dimension == 2 ? 3 : 1; }
  bool hasInnerGaps() const { return background_.dimension == 2 && !surface_.isFaceted(); }

  /// An old edge that takes the place of a line is measured anew, from that line.
  static bool isNewEdge(const EditedMesh& mesh, const Edit& edit, std::size_t added, Index a,
                        Index b, bool onFeature) {
    for (std::size_t i = 0; i < added; ++i) {
      if (hasEdge(edit.added[i], a, b)) return false;
    }
    const auto hadIt = [&](Index element) {
      return hasEdge(mesh.elements[element], a, b) &&
             (!onFeature || mesh.whole->isFeature(element, a, b));
    };
    return a == edit.vertex || b == edit.vertex ||
           std::none_of(edit.removed.begin(), edit.removed.end(), hadIt);
  }

  Limits limitsAt(const State& state, Index element) const {
    double least = std::numeric_limits<double>::infinity();
    for (const Index vertex : mesh().elements[element]) {
      if (vertex >= mesh().trackedVertices) continue;
      least = std::min(least, tolerance_->at(state.surfacePoints[vertex]));
    }
    return limitsFor(least);
  }

  /// A vertex of the halo has no surface point, so it is looked for from its neighbour's.
  SurfacePoint siteBeside(const State& state, Index vertex, const SurfacePoint& neighbour) const {
    Index element = surface_.backgroundElement(neighbour);
    const Vec3& position = state.points[vertex];
    const Vec3 gap = surface_.gap(position, element, 0, tolerance_->at(neighbour) / 100);
    if (background_.isNearRim(element)) reachedRim_ = true;
    return {position, position - gap, 3 * element, 3 * element};
  }

  Bottleneck edgeGap(const State& state, Index halfEdge, const SearchRange& range) const {
    const Index a = mesh().vertexAt(halfEdge), b = mesh().vertexAt(nextCorner(halfEdge));
    if (std::max(a, b) < mesh().trackedVertices) {
      for (const Index end : {a, b}) {
        if (problem_->features.kinds[end] != VertexKind::Free) continue;
        const double thickness = flats_.thicknessAt(state.surfacePoints[end].halfEdge / 3);
        if (thickness <= range.nearEnough) return {thickness};
      }
      const bool onFeature = problem_->features.featureEdges[halfEdge];
      return chordGap(surface_, state.surfacePoints[a], state.surfacePoints[b], onFeature, range);
    }
    const SurfacePoint& known = state.surfacePoints[std::min(a, b)];
    const SurfacePoint other = siteBeside(state, std::max(a, b), known);
    return chordGap(surface_, a < b ? known : other, a < b ? other : known, mesh().dimension == 1,
                    range);
  }

  template <class Visit>
  void forEachGap(const State& state, Index element, const SearchRange& range,
                  const Visit& visit) const {
    const auto& v = mesh().elements[element];
    for (int k = 0; k < sideCount(); ++k) {
      const Index halfEdge = 3 * element + k, across = mesh().opposite[halfEdge];
      const int next = k == 2 ? 0 : k + 1;
      if ((across >= 0 && across < halfEdge) || std::min(v[k], v[next]) >= mesh().ownedVertices)
        continue;
      const Bottleneck found = edgeGap(state, halfEdge, range);
      const Vec3 weights = (1 - found.along) * Vec3::Unit(k) + found.along * Vec3::Unit(next);
      visit(Gap{found.distance, weights, found.gap, k});
    }
    if (!hasInnerGaps()) return;
    const Index hint =
        surface_.backgroundElement(state.surfacePoints[std::min({v[0], v[1], v[2]})]);
    const auto [weights, gap] =
        innerGap(surface_, {state.points[v[0]], state.points[v[1]], state.points[v[2]]}, hint,
                 range.nearEnough);
    visit(Gap{gap.norm(), weights, gap, kNone});
  }

  void measure(const Trial& trial, Index element, const Limits& limits,
               std::vector<Violation>& violations) {
    const double was = fromBound(bounds_[element]);
    const double carried = fromBound(trialBounds_[element]);
    double most = 0;
    const SearchRange range{limits.watched, 2 * std::max(limits.limit, was), limits.limit};
    forEachGap(trial.state, element, range, [&](const Gap& gap) {
      const double distance = gap.distance > carried ? carried : gap.distance;
      most = std::max(most, distance);
      const float keep = partToKeep(trial, limits, was, distance);
      if (keep == 1) return;
      for (int k = 0; k < mesh().cornersPerElement(); ++k) {
        if (gap.halfEdge != kNone && k == (gap.halfEdge + 2) % 3) continue;
        violations.push_back({mesh().elements[element][k], keep, kTolerance});
      }
    });
    trialBounds_[element] = toBound(most);
  }

  void measureAll(const State& state, bool isSurface) override {
    bounds_ = largeVector<float>(state.measures.size());
    trialBounds_ = largeVector<float>(state.measures.size());
    if (isSurface) return;
    forEach(state.elementCount(), [&](Index element) {
      const Limits limits = limitsAt(state, element);
      const SearchRange range{limits.watched, background_.diagonal, limits.limit};
      forEachGap(state, element, range, [&](const Gap& gap) {
        bounds_[element] = std::max(bounds_[element], toBound(gap.distance));
      });
    });
  }

  double farthest(const State& state) const override {
    const auto add = [&](double& most, Index element) {
      const double bound = fromBound(bounds_[element]);
      if (bound <= most) return;
      const SearchRange range{std::max(most, 1e-12 * background_.diagonal), 2 * bound};
      forEachGap(state, element, range, [&](const Gap& gap) {
        if (gap.distance > range.nearEnough * (1 + 1e-12)) {
          most = std::max(most, std::min(gap.distance, bound));
        }
      });
    };
    if (bounds_.empty()) return 0;
    // Starting each chunk from a likely maximum spares nearly all searches.
    double likely = 0;
    add(likely,
        static_cast<Index>(std::max_element(bounds_.begin(), bounds_.end()) - bounds_.begin()));
    return reduce(state.elementCount(), likely, add,
                  [](double& a, double b) { a = std::max(a, b); });
  }

  double largestBound() const override {
    return maxOver(static_cast<Index>(bounds_.size()), 0,
                   [&](Index element) { return fromBound(bounds_[element]); });
  }

  /// An edge from a free vertex stays in its patch. If that is flat, no strip is needed, which
  /// matters where a chord would cross a whole fan of slivers.
  FlatPatches flats_;
  std::vector<float> bounds_;  ///< For each element.
  std::vector<float> trialBounds_;
};

}  // namespace

std::unique_ptr<Guard> makeMeshToSurfaceGuard(const Surface& surface,
                                              std::shared_ptr<const Tolerance> tolerance) {
  return std::make_unique<MeshToSurface>(surface, std::move(tolerance));
}

}  // namespace mmpde
