#include "engine/remesh/WorstAngles.h"

#include <queue>
#include <tuple>
#include <utility>

#include "engine/Threads.h"

namespace mmpde {
namespace {

/// Sines of a smallest angle: a little over 30 degrees, under which a triangle is bad, and over
/// 35 degrees, under which it is poor. Under 40 degrees its vertices are moved, and from 44 degrees
/// on nothing is to be gained.
constexpr double kBadSine = 0.503, kPoorSine = 0.5765, kMoveSine = 0.64, kGoodSine = 0.695;
/// Penalties for being bad and poor at all, so that triangles are lifted over those marks.
constexpr double kBadCost = 0.1, kPoorCost = 0.03;
/// An attempt must gain this much. It is given up once it has lost that much.
constexpr double kLeastGain = 0.004, kHopeless = 0.3;
/// Sweeps of moves over the whole mesh, and around each edit.
constexpr int kMoveSweeps = 2, kSettle = 2;
/// Attempts for each poor triangle, on average. Each success gains, but a bound is surer.
constexpr std::size_t kTurns = 4;
/// The square of the longest edge that a collapse may make, over the wanted one.
constexpr double kLiftLong = 4;

double penaltyOf(double sine) {
  const double lack = std::max(0.0, 1 - sine / kGoodSine);
  return lack * lack + (sine < kBadSine ? kBadCost : 0) + (sine < kPoorSine ? kPoorCost : 0);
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
    return penalty < other.penalty - byMoreThan &&
           sine >= std::min(other.sine * (1 - 1e-6), kPoorSine);
  }
};

class AngleLifter {
 public:
  AngleLifter(Editor& editor, const AngleBudget& budget)
      : editor_(editor), mesh_(editor.mesh()), sizes_(editor.sizes()), budget_(budget) {}

  void run() {
    const auto below = [&](double limit) {
      return collect<Entry>(mesh_.slotCount(), [&](auto& found, Index slot) {
        if (!mesh_.isFree(slot) && sineOf(slot) < limit) found.push_back(entryFor(slot));
      });
    };
    // Moves are cheap, and leave little for the rest.
    for (int sweep = 0; sweep < kMoveSweeps; ++sweep) {
      Flags tried(mesh_.vertexCount());
      for (const Entry& entry : below(kMoveSine)) {
        if (!editor_.mayGoOn()) return;
        for (const Index vertex : Element(mesh_.element(entry.slot))) {
          touched_.clear();
          if (!std::exchange(tried[vertex], 1)) relocate(vertex);
        }
      }
    }
    std::priority_queue queue(std::greater<>(), below(kPoorSine));

    for (auto turns = 100 + kTurns * queue.size();
         !queue.empty() && turns > 0 && editor_.mayGoOn();) {
      const Entry entry = queue.top();
      queue.pop();
      if (mesh_.isFree(entry.slot) || entryFor(entry.slot).grade != entry.grade) continue;
      --turns;
      if (!improve(entry.slot)) continue;
      for (const Index slot : touched_) {
        if (!mesh_.isFree(slot) && sineOf(slot) < kPoorSine) queue.push(entryFor(slot));
      }
    }
  }

 private:
  struct Entry {
    int grade;  ///< The sine, rounded so that the order does not depend on the units.
    Index slot;
    bool operator>(const Entry& other) const {
      return std::tie(grade, slot) > std::tie(other.grade, other.slot);
    }
  };
  enum class Remedy { Move, Flip, Collapse, Split };

  double sineOf(Index slot) const { return sizes_.shape(slot).sine; }
  Entry entryFor(Index slot) const { return {static_cast<int>(9973.1 * sineOf(slot)), slot}; }

  bool improve(Index slot) {
    // By the length of the side that each faces.
    Element v = mesh_.element(slot);
    const auto facing = [&](Index vertex) {
      const Index a = v[0] == vertex ? v[1] : v[0];
      return sizes_.squaredLength(a, apexOf(v, vertex, a));
    };
    std::array<std::pair<double, Index>, 3> order{
        {{facing(v[0]), v[0]}, {facing(v[1]), v[1]}, {facing(v[2]), v[2]}}};
    std::stable_sort(order.begin(), order.end(),
                     [](auto& a, auto& b) { return a.first < b.first * (1 - 1e-9); });
    const Index tip = order[0].second, middle = order[1].second, blunt = order[2].second;
    const bool isWedge = mesh_.isFeature(slot, tip, middle) && mesh_.isFeature(slot, tip, blunt) &&
                         mesh_.kind(tip) == VertexKind::Held;
    if (attempt(Remedy::Move, v[0], v[1], v[2])) return true;
    if (isWedge && sineOf(slot) > 0) return false;
    if (attempt(Remedy::Flip, tip, middle) || attempt(Remedy::Flip, tip, blunt)) return true;
    if (!editor_.mayResize()) return false;
    if (attempt(Remedy::Collapse, middle, blunt) || attempt(Remedy::Collapse, blunt, middle))
      return true;
    const bool isBad = sineOf(slot) < kBadSine;
    if (isBad && (attempt(Remedy::Collapse, blunt, tip) || attempt(Remedy::Collapse, tip, blunt) ||
                  attempt(Remedy::Collapse, tip, middle))) {
      return true;
    }
    if (mesh_.elementCount() + 2 > (isBad ? budget_.forBad : budget_.forPoor)) return false;
    return attempt(Remedy::Split, tip, middle) || attempt(Remedy::Split, tip, blunt);
  }

  bool attempt(Remedy remedy, Index a, Index b, Index c = kNone) {
    return perform(remedy, a, b, c, true) && perform(remedy, a, b, c, false);
  }

  bool perform(Remedy remedy, Index a, Index b, Index c, bool isRehearsal) {
    touched_.clear();
    before_ = {};
    editor_.beginAttempt(isRehearsal);
    if (remedy == Remedy::Move) {
      region_ = {a, b, c};
      settle(1);
    } else if (plan(remedy, a, b) && make()) {
      region_.clear();
      for (const Element& added : change_.added) {
        for (const Index vertex : added) {
          if (std::count(region_.begin(), region_.end(), vertex) == 0) region_.push_back(vertex);
        }
      }
      // The vertex that the edit left in the middle moves first.
      const Index centre = remedy == Remedy::Split ? change_.vertex : b;
      std::stable_partition(region_.begin(), region_.end(), [&](Index v) { return v == centre; });
      if (remedy != Remedy::Flip) relocate(centre);
      if (remedy != Remedy::Flip) flipAround();
      settle(kSettle);
    }
    const bool helps = scoreNow().beats(before_, kLeastGain);
    editor_.endAttempt(helps && !isRehearsal);
    return helps;
  }

  bool plan(Remedy remedy, Index a, Index b) {
    constexpr Index kLargestFan = 32;
    if (std::max(mesh_.fan(a).size(), mesh_.fan(b).size()) > kLargestFan) return false;
    if (remedy == Remedy::Flip) return editor_.planFlip(a, b, change_);
    if (remedy == Remedy::Split) return editor_.planSplit(a, b, change_);
    if (!editor_.planCollapse(a, b, false, change_)) return false;
    // Better angles must not be bought with edges far longer than those wanted.
    const auto isTooLong = [&](const Element& v) {
      return std::any_of(v.begin(), v.end(), [&](Index end) {
        return sizes_.squaredLength(b, end) > std::max(kLiftLong, sizes_.squaredLength(a, end));
      });
    };
    return std::none_of(change_.added.begin(), change_.added.end(), isTooLong);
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

  /// Makes `change_` if the guards allow it, and keeps the score of what it replaces.
  bool make() {
    if (!editor_.allows(change_)) return false;
    const auto touch = [&](Index slot) {
      const bool isNew = std::count(touched_.begin(), touched_.end(), slot) == 0;
      if (isNew) touched_.push_back(slot);
      return isNew;
    };
    for (const Index slot : change_.removed) {
      if (touch(slot)) before_.add(sizes_.shape(slot));
    }
    editor_.make(change_);
    for (const Index slot : editor_.newSlots()) touch(slot);
    return true;
  }

  bool makeIfBetter() {
    Score was, is;
    for (const Index slot : change_.removed) was.add(sizes_.shape(slot));
    for (const Element& added : change_.added) is.add(sizes_.shapeAfter(change_, added));
    return is.beats(was, 1e-5) && make();
  }

  void flipAround() {
    // A copy, since flips add to the list.
    for (const Index slot : std::vector(touched_)) {
      for (int k = 0; k < 3 && !mesh_.isFree(slot) && sineOf(slot) < kGoodSine; ++k) {
        const Element v = mesh_.element(slot);
        if (editor_.planFlip(v[k], v[(k + 1) % 3], change_) && makeIfBetter()) break;
      }
    }
  }

  Score scoreAround(Index vertex, const Vec3& at) const {
    Score score;
    for (const Index slot : mesh_.fan(vertex))
      score.add(sizes_.shape(mesh_.element(slot), vertex, at));
    return score;
  }

  /// The ways in which a vertex may go: towards its neighbours, which suits any metric.
  void listSpokes(Index vertex) {
    const bool slides = mesh_.kind(vertex) == VertexKind::Sliding;
    const Vec3 normal = slides ? Vec3::Zero() : directionAt(mesh_, vertex);
    ends_.clear();
    spokes_.clear();
    for (const Index slot : mesh_.fan(vertex)) {
      for (const Index end : mesh_.element(slot)) {
        if (end == vertex || (slides && !mesh_.isFeature(slot, vertex, end))) continue;
        if (std::count(ends_.begin(), ends_.end(), end) > 0) continue;
        const Vec3 spoke = mesh_.point(end) - mesh_.point(vertex);
        ends_.push_back(end);
        spokes_.emplace_back(spoke - spoke.dot(normal) * normal);
      }
    }
  }

  /// A pattern search in the tangent plane, and then a walk to what it has found.
  bool relocate(Index vertex) {
    constexpr Index kLargestFan = 16;
    if (!editor_.mayMove(vertex) || mesh_.fan(vertex).size() > kLargestFan) return false;
    const Vec3 here = mesh_.point(vertex);
    Score best = scoreAround(vertex, here);
    if (best.sine >= kMoveSine) return false;
    listSpokes(vertex);
    Vec3 step = Vec3::Zero();
    for (double stride = 0.16; stride > 0.015; stride /= 2) {
      for (const Vec3& spoke : spokes_) {
        const Score score = scoreAround(vertex, here + step + stride * spoke);
        if (!score.beats(best, 1e-9)) continue;
        best = score;
        step += stride * spoke;
      }
    }
    if (step.isZero(0)) return false;
    for (const double part : {1.0, 0.4}) {
      if (editor_.planMove(vertex, part * step, change_) && makeIfBetter()) return true;
    }
    return false;
  }

  Editor& editor_;
  const EditableMesh& mesh_;
  const Sizes& sizes_;
  AngleBudget budget_;
  Change change_;
  /// Of the present attempt: the slots that it has changed, and what was in them.
  std::vector<Index> touched_;
  Score before_;
  std::vector<Index> region_;
  std::vector<Index> ends_;
  std::vector<Vec3> spokes_;
};

}  // namespace

void liftWorstAngles(Editor& editor, const AngleBudget& budget) {
  if (editor.mesh().dimension() == 2) AngleLifter(editor, budget).run();
}

}  // namespace mmpde
