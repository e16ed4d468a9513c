#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/guard/CrossingGuard.h"
#include "engine/guard/Distance.h"
#include "engine/guard/ElementGuard.h"
#include "engine/guard/Guards.h"
#include "engine/mesh/Nearest.h"

namespace mmpde {
namespace {

/// Parts of the tolerance: the barrier starts at the first, and rounding may reach the second.
constexpr double kWatched = 0.5, kAfterRounding = 0.9999;
/// The barrier's strength, over the element's energy.
constexpr double kShapeBarrier = 0.05;
/// Its width is at least this part of an edge, or the step's equations could not hold its slope.
constexpr double kLeastBarrierWidth = 1e-4;
/// A step that goes too far is cut to this part of the way to the limit, within these bounds.
constexpr double kKeep = 0.7, kLeastKept = 0.1, kMostKept = 0.6;

/// An element's region on the surface lies between the anchors of its vertices: the feet that they
/// had when they were last measured. While they stay, a move adds at most its length to the bound.
/// A vertex gets a new anchor for all of its elements at once, so the regions never leave a gap.
class ShapeGuard final : public Guard {
 public:
  ShapeGuard(std::shared_ptr<const Tolerance> tolerance, const std::vector<Index>* patches)
      : tolerance_(std::move(tolerance)),
        surface_(tolerance_->surface()),
        diagonal_(surface_.source().diagonal),
        patches_(patches) {}

  const char* name() const override { return "shape guard"; }

  void restart(const Problem& problem, const State& state) override {
    problem_ = &problem;
    // Edits and later flows measure each element as it is, so what they take over must pass so.
    measuresEveryMove_ = !problem.startsAsSource();
    const bool isSource = problem.startsAsSource() && state.points == mesh().points;
    anchors_ = feetOf(state);
    trialAnchors_ = largeCopy(anchors_);
    bounds_ = largeVector<Bound>(mesh().elements.size());
    trialBounds_ = largeCopy(bounds_);
    forEachMeasurable([&](DistanceMeter& meter, Index element) {
      if (isSource && surface_.isSource()) {
        bounds_[element] = stored({0, 0, leastToleranceAt(element)});
      } else {
        bounds_[element] = stored(meter.measure(placed(state, element, anchors_)));
      }
    });
    isTight_ = true;
  }

  std::vector<Violation> check(const Trial& trial) override {
    if (trial.purpose == Purpose::Attach) return {};
    isRounding_ = trial.purpose == Purpose::Round;
    moveAnchors(trial);
    const Index count = trial.changedCount();
    std::vector<std::vector<Violation>> found(chunkCount(count));
    forEachChunk(count, [&](Index begin, Index end) {
      DistanceMeter meter(*tolerance_);
      for (Index i = begin; i < end; ++i) {
        const Index element = trial.changed(i);
        if (isMeasurable(element)) judge(trial, element, meter, found[begin / kChunkSize]);
      }
    });
    return concatenated(found);
  }

  void accept() override {
    bounds_.swap(trialBounds_);
    anchors_.swap(trialAnchors_);
    isTight_ = measuresEveryMove_ || (isTight_ && isRounding_);
  }

  std::vector<Contact> contacts(const State& state, bool /*isFirstStep*/) override {
    std::vector<std::vector<Contact>> found(chunkCount(state.elementCount()));
    forEachChunk(state.elementCount(), [&](Index begin, Index end) {
      DistanceMeter meter(*tolerance_);
      std::vector<Gap> gaps;
      for (Index element = begin; element < end; ++element) {
        if (isMeasurable(element) && bounds_[element].use <= kWatched) continue;
        gaps.clear();
        meter.measure(placedNow(state, element), &gaps, kWatched);
        for (const Gap& gap : gaps) {
          // Of an edge's two triangles, the first holds it.
          const Index halfEdge = 3 * element + gap.edge;
          const bool isOnEdge = gap.edge != DistanceBound::kInside && mesh().dimension == 2;
          if (isOnEdge && mesh().opposite[halfEdge] >= 0 && mesh().opposite[halfEdge] < halfEdge) {
            continue;
          }
          found[begin / kChunkSize].push_back(contactAt(state, element, gap));
        }
      }
    });
    return concatenated(found);
  }

  double shapeError(const State& state, bool inHaste) override {
    const auto boundOf = [&](Index element) { return bounds_[element].distance * diagonal_; };
    double most = mesh().partition.max(maxOver(mesh().elementCount(), 0, boundOf));
    // With all anchors new, there is a second proof, which is seldom the weaker.
    if (!inHaste && !isTight_) most = std::min(most, farthest(state));
    return std::max(0.0, most - tolerance_->base());
  }

 private:
  /// Lengths are in units of the diagonal.
  struct Bound {
    float distance = 0;
    float use = 0;
    float perTolerance = 0;
  };

  template <class Item>
  static std::vector<Item> concatenated(const std::vector<std::vector<Item>>& lists) {
    std::vector<Item> all;
    for (const auto& list : lists) all.insert(all.end(), list.begin(), list.end());
    return all;
  }

  const Mesh& mesh() const { return problem_->mesh; }
  /// Each element is so on the process whose own it is.
  bool isMeasurable(Index element) const {
    const auto& v = mesh().elements[element];
    return std::max({v[0], v[1], v[2]}) < mesh().trackedVertices;
  }
  template <class Visit>
  void forEachMeasurable(const Visit& visit) const {
    forEachChunk(mesh().elementCount(), [&](Index begin, Index end) {
      DistanceMeter meter(*tolerance_);
      for (Index element = begin; element < end; ++element) {
        if (isMeasurable(element)) visit(meter, element);
      }
    });
  }

  Bound stored(const DistanceBound& bound) const {
    constexpr double kRoundedUp = 1 + 2e-7;
    return {static_cast<float>(kRoundedUp * bound.distance / diagonal_),
            static_cast<float>(bound.use), static_cast<float>(diagonal_ / bound.leastTolerance)};
  }
  double leastToleranceAt(Index element) const {
    const auto at = [&](int k) { return tolerance_->at(anchors_[mesh().elements[element][k]]); };
    return std::min({at(0), at(1), at(2)});
  }

  std::vector<MeshPoint> feetOf(const State& state) const {
    auto feet = largeVector<MeshPoint>(mesh().trackedVertices);
    forEach(mesh().trackedVertices,
            [&](Index v) { feet[v] = tolerance_->footOf(state.surfacePoints[v]); });
    return feet;
  }

  Index inSheetOf(Index element) const {
    if (patches_) return (*patches_)[element];
    return mesh().elementCount() == surface_.source().elementCount() ? element : kNone;
  }
  template <class FootOf>
  PlacedElement placedBy(const State& state, Index element, const FootOf& footOf) const {
    const Features& features = problem_->features;
    const auto& v = mesh().elements[element];
    // A meter lives for one state. A foot that was looked for depends on the element.
    const auto keyOf = [&](Index vertex) {
      return vertex < mesh().trackedVertices ? vertex + 1U : 0;
    };
    const std::uint8_t* kinds = &features.featureEdges[3 * element];
    return {{state.points[v[0]], state.points[v[1]], state.points[v[2]]},
            {footOf(v[0]), footOf(v[1]), footOf(v[2])},
            {kinds[0], kinds[1], kinds[2]},
            features.flatness.empty() ? HUGE_VALF : features.flatness[element],
            inSheetOf(element),
            {keyOf(v[0]), keyOf(v[1]), keyOf(v[2])}};
  }
  PlacedElement placed(const State& state, Index element,
                       const std::vector<MeshPoint>& feet) const {
    return placedBy(state, element, [&](Index vertex) { return feet[vertex]; });
  }
  /// A vertex of the halo has no surface point, so its foot is looked for from a neighbour's.
  PlacedElement placedNow(const State& state, Index element) const {
    const auto& v = mesh().elements[element];
    return placedBy(state, element, [&](Index vertex) {
      if (vertex < mesh().trackedVertices) return tolerance_->footOf(state.surfacePoints[vertex]);
      const Mesh& background = surface_.backgroundMesh();
      const Index start = anchors_[std::min({v[0], v[1], v[2]})].halfEdge / 3;
      const Barycentric at = descend(background, background.points, start, state.points[vertex]);
      return MeshPoint{interpolate(background, background.points, at), 3 * at.element};
    });
  }

  /// Over all processes.
  double farthest(const State& state) const {
    std::vector<double> most(chunkCount(mesh().elementCount()));
    forEachMeasurable([&](DistanceMeter& meter, Index element) {
      const DistanceBound bound = meter.measure(placedNow(state, element));
      double& own = most[element / kChunkSize];
      own = std::max(own, bound.use > 1 ? HUGE_VAL : bound.distance);
    });
    return mesh().partition.max(most.empty() ? 0 : *std::max_element(most.begin(), most.end()));
  }

  Bound carried(const Trial& trial, Index element) const {
    const auto [distance, use, perTolerance] = bounds_[element];
    const auto drift = static_cast<float>(trial.drift[element] * problem_->unit / diagonal_);
    return {distance + drift, use + drift * perTolerance, perTolerance};
  }

  void moveAnchors(const Trial& trial) {
    if (trial.isFirst()) {
      const double most = isRounding_ ? kAfterRounding : measuresEveryMove_ ? -1 : kWatched;
      isDue_.assign(mesh().points.size(), 0);
      isAnchoredAnew_.resize(mesh().points.size());
      forEach(mesh().trackedVertices, [&](Index vertex) {
        const IndexRange fan = mesh().fan(vertex);
        isDue_[vertex] = std::any_of(fan.begin(), fan.end(), [&](Index corner) {
          return isMeasurable(corner / 3) && carried(trial, corner / 3).use > most;
        });
      });
      problem_->ring.unite(isDue_);
    }
    const auto update = [&](Index vertex) {
      if (vertex >= mesh().trackedVertices) return;
      const bool isNew =
          isDue_[vertex] && trial.state.points[vertex] != trial.accepted.points[vertex];
      isAnchoredAnew_[vertex] = isNew;
      trialAnchors_[vertex] =
          isNew ? tolerance_->footOf(trial.state.surfacePoints[vertex]) : anchors_[vertex];
    };
    if (trial.isFirst()) return forEach(mesh().trackedVertices, update);
    for (const Index element : trial.revised) {
      for (const Index vertex : mesh().elements[element]) update(vertex);
    }
  }

  void judge(const Trial& trial, Index element, DistanceMeter& meter,
             std::vector<Violation>& violations) {
    const auto& v = mesh().elements[element];
    int worst = DistanceBound::kInside;
    if (isAnchoredAnew_[v[0]] || isAnchoredAnew_[v[1]] || isAnchoredAnew_[v[2]]) {
      const DistanceBound bound = meter.measure(placed(trial.state, element, trialAnchors_));
      trialBounds_[element] = stored(bound);
      worst = bound.worst;
    } else {
      trialBounds_[element] = carried(trial, element);
    }
    const double was = bounds_[element].use, is = trialBounds_[element].use;
    if (is <= (isRounding_ ? kAfterRounding : Tolerance::kUsable) || trial.drift[element] == 0 ||
        (is <= was && (is <= 1 || isRounding_))) {
      return;
    }
    const auto keep =
        static_cast<float>(is > was ? std::clamp(kKeep * (Tolerance::kUsable - was) / (is - was),
                                                 kLeastKept, kMostKept)
                                    : kLeastKept);
    // An edge that strays is no fault of the vertex across from it.
    const auto hasMoved = [&](int k) {
      return trial.state.points[v[k % 3]] != trial.accepted.points[v[k % 3]];
    };
    const bool blamesEdge =
        worst != DistanceBound::kInside && (hasMoved(worst) || hasMoved(worst + 1));
    for (int k = 0; k < 3; ++k) {
      if (!blamesEdge || k != (worst + 2) % 3) violations.push_back({v[k], keep, kTolerance});
    }
  }

  Contact contactAt(const State& state, Index element, const Gap& gap) const {
    const double distance = gap.vector.norm();
    const double width = (Tolerance::kUsable - kWatched) * gap.tolerance;
    const Vec3 slope =
        gap.vector / (distance * std::max(width / problem_->unit, kLeastBarrierWidth));
    const Vec3& w = gap.weights;
    return makeContact(kTolerance, state, element, {w[0] * slope, w[1] * slope, w[2] * slope},
                       (distance - tolerance_->base() - kWatched * gap.tolerance) / width,
                       kShapeBarrier);
  }

  std::shared_ptr<const Tolerance> tolerance_;
  const Surface& surface_;
  double diagonal_;
  const std::vector<Index>* patches_;
  bool measuresEveryMove_ = false;
  const Problem* problem_ = nullptr;
  std::vector<MeshPoint> anchors_, trialAnchors_;
  std::vector<Bound> bounds_, trialBounds_;
  /// For each vertex in the trial: it needs a new anchor if it moves, and it has got one.
  Flags isDue_, isAnchoredAnew_;
  bool isRounding_ = false;
  bool isTight_ = false;  ///< No bound has been carried further than rounding goes.
};

}  // namespace

std::shared_ptr<const Tolerance> toleranceOf(const Surface& surface, const GuardOptions& options) {
  if (options.tolerance && &options.tolerance->surface() == &surface) return options.tolerance;
  return std::make_shared<Tolerance>(surface, options.shapeTolerance, options.toleranceLengths);
}

std::unique_ptr<Guard> makeShapeGuard(std::shared_ptr<const Tolerance> tolerance,
                                      const std::vector<Index>* patches) {
  return std::make_unique<ShapeGuard>(std::move(tolerance), patches);
}

Guards makeGuards(const Surface& surface, const GuardOptions& options) {
  Guards guards;
  guards.push_back(std::make_unique<ElementGuard>());
  guards.push_back(makeAngleGuard());
  guards.push_back(makeShapeGuard(toleranceOf(surface, options), options.patches));
  guards.push_back(std::make_unique<CrossingGuard>());
  return guards;
}

}  // namespace mmpde
