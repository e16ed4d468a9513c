#include <algorithm>
#include <queue>

#include "engine/remesh/Pass.h"

namespace mmpde {
namespace {

/// Sines of a smallest angle. Under 25 degrees a crease may yield, under 40 a triangle's vertices
/// are moved, and from 44 on nothing is to be gained.
constexpr double kMoveSine = 0.64;
constexpr double kYieldSine = 0.43, kGoodSine = 0.695;
/// Penalties for being a sliver, bad and poor at all, so that triangles are lifted over those
/// marks.
constexpr double kSliverCost = 1, kBadCost = 0.1, kPoorCost = 0.03;
/// An attempt must gain this much. It is given up once it has lost that much.
constexpr double kLeastGain = 0.004, kHopeless = 0.3;
/// Sweeps of moves around each edit.
constexpr int kSettle = 2;
/// Attempts for each poor triangle, on average. Each success gains, but a bound is surer.
constexpr std::size_t kTurns = 4;
/// The square of the longest edge that an edit may make, over the wanted one.
constexpr double kLiftLong = 3.2;

double penaltyOf(double sine) {
  const double lack = std::max(0.0, 1 - sine / kGoodSine);
  // One sliver is worse than two that are twice as wide.
  const double sliver = sine < kSliverSine ? kSliverCost * kSliverSine / std::max(sine, 1e-12) : 0;
  return lack * lack + sliver + (sine < kBadSine ? kBadCost : 0) +
         (sine < kPoorSine ? kPoorCost : 0);
}

/// Of some triangles together.
struct Score {
  double penalty = 0;
  double sine = 1;

  void add(const TriangleShape& shape) {
    penalty += penaltyOf(shape.sine);
    sine = std::min(sine, shape.sine);
  }
  bool beats(const Score& other, double byMoreThan) const {
    return penalty < other.penalty * (1 - 1e-9) - byMoreThan &&
           sine >= std::min(other.sine * (1 - 1e-6), kPoorSine);
  }
};

class AngleLifter {
 public:
  AngleLifter(Editor& editor, const Pass& pass)
      : editor_(editor), mesh_(editor.mesh()), sizes_(editor.sizes()), pass_(pass) {}

  Index run() {
    forPoor_ = forBad_ = mesh_.elementCount();
    for (const Entry& entry : below(kPoorSine)) {
      forPoor_ += pass_.sparePerPoor;
      if (sineOf(entry.slot) < kBadSine) forBad_ += pass_.sparePerBad;
    }
    // Moves are cheap, and leave little for the rest.
    Flags tried(mesh_.vertexCount());
    for (const Entry& entry : below(pass_.isGentle ? kPoorSine : kMoveSine)) {
      if (!editor_.mayGoOn()) return 0;
      for (const Index vertex : Element(mesh_.element(entry.slot))) {
        touched_.clear();
        if (!std::exchange(tried[vertex], 1)) relocate(vertex);
      }
    }
    const double aim = pass_.isGentle ? kBadSine : kPoorSine;
    std::priority_queue queue(std::greater<>(), below(aim));
    Index made = 0;
    for (auto turns = 100 + kTurns * queue.size();
         !queue.empty() && turns > 0 && editor_.mayGoOn();) {
      const Entry entry = queue.top();
      queue.pop();
      if (mesh_.isFree(entry.slot) || entryFor(entry.slot).grade != entry.grade) continue;
      --turns;
      if (!improve(entry.slot)) continue;
      ++made;
      for (const Index slot : touched_) {
        if (!mesh_.isFree(slot) && sineOf(slot) < aim) queue.push(entryFor(slot));
      }
    }
    return made;
  }

 private:
  struct Entry {
    int grade;  ///< The sine, rounded so that the order does not depend on the units.
    Index slot;
    bool operator>(const Entry& other) const {
      return std::tie(grade, slot) > std::tie(other.grade, other.slot);
    }
  };
  enum class Remedy { Move, Flip, Collapse, Split, Merge, Detour, Foot };

  double sineOf(Index slot) const { return sizes_.shape(slot).sine; }
  Entry entryFor(Index slot) const { return {static_cast<int>(9973.1 * sineOf(slot)), slot}; }
  std::vector<Entry> below(double sine) const {
    std::vector<Entry> entries;
    mesh_.forEachElement([&](Index slot) {
      if (sineOf(slot) < sine) entries.push_back(entryFor(slot));
    });
    return entries;
  }

  bool improve(Index slot) {
    // By the length of the edge that each faces.
    const Element v = mesh_.element(slot);
    const auto facing = [&](int k) {
      return std::pair(sizes_.squaredLength(v[following(k)], v[following(following(k))]), v[k]);
    };
    std::array order{facing(0), facing(1), facing(2)};
    for (const int k : {0, 1, 0}) {
      if (order[k + 1].first < order[k].first * (1 - 1e-9)) std::swap(order[k], order[k + 1]);
    }
    const Index tip = order[0].second, middle = order[1].second, blunt = order[2].second;
    const double sine = sineOf(slot);
    slot_ = slot;

    if (attempt(Remedy::Move, v[0], v[1], v[2])) return true;
    const bool isWedge = mesh_.feature(slot, tip, middle) && mesh_.feature(slot, tip, blunt) &&
                         mesh_.kind(tip) == VertexKind::Held && sine > 0;
    if (!isWedge && (attempt(Remedy::Flip, tip, middle) || attempt(Remedy::Flip, tip, blunt))) {
      return true;
    }
    if (!editor_.context().mayResize) return false;
    if (!isWedge && resize(tip, middle, blunt, sine)) return true;

    const Vec3 longest = mesh_.point(middle) - mesh_.point(tip);
    const double height =
        longest.cross(mesh_.point(blunt) - mesh_.point(tip)).norm() / longest.norm();
    if (sine >= kYieldSine || height > editor_.toleranceAt(blunt)) return false;
    const std::array<std::array<Index, 2>, 3> edges{{{middle, blunt}, {blunt, tip}, {tip, middle}}};
    for (const auto& [a, b] : edges) {
      if (attempt(Remedy::Merge, a, b) || attempt(Remedy::Merge, b, a)) return true;
      if (a == middle && attempt(Remedy::Detour, tip, middle)) return true;
    }
    return false;
  }

  bool resize(Index tip, Index middle, Index blunt, double sine) {
    const auto collapses = [&](Index a, Index b) {
      return attempt(Remedy::Collapse, a, b) || attempt(Remedy::Collapse, b, a);
    };
    const bool isBad = sine < kBadSine;
    if (collapses(middle, blunt) || (isBad && (collapses(blunt, tip) || collapses(tip, middle)))) {
      return true;
    }
    if (sine >= kSliverSine &&
        mesh_.elementCount() + 2 > (isBad ? std::max(forBad_, forPoor_) : forPoor_)) {
      return false;
    }
    if (sine < kSliverSine && pass_.target.keepsCount && mesh_.elementCount() + 2 > forBad_)
      return false;
    return attempt(Remedy::Split, tip, middle) || attempt(Remedy::Split, tip, blunt) ||
           (isBad && attempt(Remedy::Foot, tip, middle, blunt));
  }

  bool attempt(Remedy remedy, Index a, Index b, Index c = kNone) {
    return perform(remedy, a, b, c, true) && perform(remedy, a, b, c, false);
  }

  bool perform(Remedy remedy, Index a, Index b, Index c, bool isDryRun) {
    touched_.clear();
    before_ = {};
    editor_.beginAttempt(isDryRun);
    if (remedy == Remedy::Move) {
      region_ = {a, b, c};
      settle(1);
    } else if (plan(remedy, a, b, c) && make()) {
      // The vertex that the edit left in the middle moves first.
      const bool isFlip = remedy == Remedy::Flip || remedy == Remedy::Detour;
      region_.assign(1, edit_.splitEdge[0] != kNone ? edit_.vertex : b);
      for (const Element& added : edit_.added) {
        for (const Index vertex : added) {
          if (std::count(region_.begin(), region_.end(), vertex) == 0) region_.push_back(vertex);
        }
      }
      if (!isFlip) relocate(region_[0]);
      if (remedy != Remedy::Flip) flipAround();
      settle(kSettle);
    }
    const bool helps = scoreNow().beats(before_, kLeastGain);
    editor_.endAttempt(helps && !isDryRun);
    return helps;
  }

  bool plan(Remedy remedy, Index a, Index b, Index c) {
    constexpr Index kLargestFan = 32;
    if (mesh_.fan(a).size() > kLargestFan && mesh_.fan(b).size() > kLargestFan) return false;
    switch (remedy) {
      case Remedy::Flip:
        return editor_.planFlip(a, b, edit_) && !makesLongEdge();
      case Remedy::Detour:
        return editor_.planDetour(slot_, a, b, edit_) && !makesLongEdge();
      case Remedy::Split:
        return editor_.planSplit(a, b, edit_);
      case Remedy::Foot: {
        // Under the blunt corner, or as far from the near end as that is.
        const double part = 1 - std::sqrt(sizes_.squaredLength(b, c) / sizes_.squaredLength(a, b));
        return part > 0.58 && editor_.planSplit(a, b, edit_, std::min(part, 0.85));
      }
      case Remedy::Merge:
        return mesh_.kind(a) != VertexKind::Free && editor_.planMerge(a, b, edit_) &&
               !makesLongEdge();
      default:
        return editor_.planCollapse(a, b, false, edit_) && !makesLongEdge();
    }
  }

  /// Better angles must not be bought with edges far longer than those wanted.
  bool makesLongEdge() const {
    const auto longestOf = [&](const Element& v) {
      return std::max({sizes_.squaredLength(v[0], v[1]), sizes_.squaredLength(v[1], v[2]),
                       sizes_.squaredLength(v[2], v[0])});
    };
    double is = 0, was = kLiftLong;
    for (const Element& added : edit_.added) is = std::max(is, longestOf(added));
    if (is <= was) return false;
    for (const Index slot : edit_.removed) was = std::max(was, longestOf(mesh_.element(slot)));
    return is > was;
  }

  void settle(int sweeps) {
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      if (scoreNow().penalty > before_.penalty + kHopeless / (1 + 2 * sweep)) return;
      bool moved = false;
      for (const Index vertex : region_) moved |= relocate(vertex);
      if (!moved) return;
    }
  }

  Score scoreNow() const {
    Score score;
    for (const Index slot : touched_) {
      if (!mesh_.isFree(slot)) score.add(sizes_.shape(slot));
    }
    return score;
  }

  /// Makes `edit_` if it is allowed, and keeps the score of what it replaces.
  bool make() {
    if (!editor_.allows(edit_)) return false;
    const auto touch = [&](Index slot) {
      const bool isNew = std::count(touched_.begin(), touched_.end(), slot) == 0;
      if (isNew) touched_.push_back(slot);
      return isNew;
    };
    for (const Index slot : edit_.removed) {
      if (touch(slot)) before_.add(sizes_.shape(slot));
    }
    editor_.make(edit_);
    for (const Index slot : editor_.newSlots()) touch(slot);
    return true;
  }

  bool makeIfBetter() {
    Score was, is;
    for (const Index slot : edit_.removed) was.add(sizes_.shape(slot));
    for (const Element& added : edit_.added) is.add(sizes_.shapeAfter(edit_, added));
    return is.beats(was, 1e-5) && make();
  }

  void flipAround() {
    // Flips add to the list.
    for (std::size_t next = 0, count = touched_.size(); next < count;) {
      const Index slot = touched_[next++];
      for (int k = 0; k < 3 && !mesh_.isFree(slot) && sineOf(slot) < kGoodSine; ++k) {
        const Element v = mesh_.element(slot);
        if (editor_.planFlip(v[k], v[following(k)], edit_) && !makesLongEdge() && makeIfBetter())
          break;
      }
    }
  }

  Score scoreAround(Index vertex, const Vec3& at) const {
    Score score;
    for (const Index slot : mesh_.fan(vertex)) {
      score.add(sizes_.shape(mesh_.element(slot), vertex, at));
    }
    return score;
  }

  /// The ways in which a vertex may go: towards its neighbours, which suits any metric.
  void listSpokes(Index vertex) {
    const bool slides = mesh_.kind(vertex) == VertexKind::Sliding;
    const Vec3 normal = slides ? Vec3::Zero() : mesh_.directionAt(vertex);
    ends_.clear();
    spokes_.clear();
    for (const Index slot : mesh_.fan(vertex)) {
      for (const Index end : mesh_.element(slot)) {
        if (end == vertex || std::count(ends_.begin(), ends_.end(), end) > 0) continue;
        ends_.push_back(end);
        const Vec3 spoke = mesh_.point(end) - mesh_.point(vertex);
        if (!slides || mesh_.feature(slot, vertex, end)) {
          spokes_.emplace_back(spoke - spoke.dot(normal) * normal);
        }
      }
    }
  }

  /// A pattern search in the tangent plane, and then a walk to what it has found.
  bool relocate(Index vertex) {
    constexpr Index kLargestFan = 16;
    if (!mayMove_ || !editor_.mayMove(vertex) || mesh_.fan(vertex).size() > kLargestFan)
      return false;
    const Vec3 here = mesh_.point(vertex);
    Score best = scoreAround(vertex, here);
    if (best.sine >= kMoveSine) return false;
    listSpokes(vertex);
    const auto stretches = [&](const Vec3& to) {
      return std::any_of(ends_.begin(), ends_.end(), [&](Index end) {
        const double is = sizes_.squaredLength(vertex, end, mesh_.point(end) - to);
        return is > kLiftLong && is > sizes_.squaredLength(vertex, end);
      });
    };
    Vec3 step = Vec3::Zero();
    for (double stride = 0.16; stride > 0.03; stride /= 2) {
      for (const Vec3& spoke : spokes_) {
        const Vec3 to = here + step + stride * spoke;
        const Score score = scoreAround(vertex, to);
        if (!score.beats(best, 1e-9) || stretches(to)) continue;
        best = score;
        step += stride * spoke;
      }
    }
    if (step.isZero(0)) return false;
    for (const double part : {1.0, 0.4}) {
      if (editor_.planMove(vertex, part * step, edit_) && makeIfBetter()) return true;
    }
    return false;
  }

  Editor& editor_;
  const EditableMesh& mesh_;
  const Sizes& sizes_;
  const Pass& pass_;
  /// A run that is too short for vertices to settle between their neighbours moves none here.
  const bool mayMove_ = pass_.mass < 1;
  /// Splits stop at this many elements for triangles that are poor, and for those that are bad.
  double forPoor_ = 0, forBad_ = 0;
  Edit edit_;
  Index slot_ = kNone;  ///< The triangle at hand.
  /// Of the present attempt: the slots that it has changed, and what was in them.
  std::vector<Index> touched_;
  Score before_;
  std::vector<Index> region_;
  std::vector<Index> ends_;
  std::vector<Vec3> spokes_;
};

}  // namespace

void liftWorstAngles(Editor& editor, const Pass& pass, Tally& tally) {
  if (editor.mesh().dimension() == 2) tally.edits += AngleLifter(editor, pass).run();
}

}  // namespace mmpde
