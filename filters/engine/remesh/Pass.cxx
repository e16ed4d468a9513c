#include "engine/remesh/Pass.h"

#include <algorithm>
#include <cassert>
#include <cstring>

namespace mmpde {
namespace {

/// Edges are kept between these multiples of the wanted length.
struct Band {
  double shortest, longest;
};
/// In a wider band irregular vertices stay.
constexpr Band kBand{0.85, kLongEdge};
/// Two lines that are this near, in wanted lengths, may become one.
constexpr double kMergedEdge = 0.45;
/// Here no edit invites its opposite.
constexpr Band kGentleBand{0.5, 1.7};
/// All that a whole run may leave, so that a second one finds little to do.
constexpr Band kFinishedBand{0.4, kOverlongEdge};
/// Two edges this short make one that is still short.
constexpr double kNeedleBase = 0.4;
/// No flow makes the triangles at a vertex equilateral unless it has six. This is what a flip may
/// spend on each step towards that, over the energy of an even triangle.
constexpr double kValenceCost = 0.5;
/// What a gentle flip must gain, in the same unit.
constexpr double kGentleGain = 0.1;
/// A collapse that trims the count may make longer edges: smoothing comes next.
constexpr double kTrimLong = 1.6;
/// To trim the count, only edges that are not clearly on the wrong side of the wanted size will do.
constexpr double kTrimRank = 1.1;
/// Among edges whose squares are this far beyond the band, a collapse need only add little to them.
constexpr double kAlreadyLong = 1.5, kLittleLonger = 1.2;
/// A collapse makes no triangle thinner than this, unless one as thin goes.
constexpr double kThinSine = 0.2;
/// An edge is clearly shorter than another below this part of its square.
constexpr double kShorterSquare = 0.8;
constexpr double kAlongCosine = 0.9;
/// The sweeps are repeated until they edit less than this part of the elements.
constexpr double kFewEdits = 0.04;
/// Each round halves or doubles edges, so this many span any sizes that doubles can tell apart.
constexpr int kMostRounds = 40;
/// Edits towards a count keep apart from each other, so they take several rounds.
constexpr int kTrimmingRounds = 3;
/// Splits may take a block this far over its count, for the trimming to take back.
constexpr double kOverCount = 1.15;

struct RankedEdge {
  Index a, b;
  float rank = 0;  ///< The lowest goes first.
};
using Edges = std::vector<RankedEdge>;

/// Each sweep returns the number of its edits. It passes over what has not changed since the last
/// of its kind began.
class Sweeps {
 public:
  Sweeps(Editor& editor, const Pass& pass)
      : editor_(editor),
        mesh_(editor.mesh()),
        sizes_(editor.sizes()),
        pass_(pass),
        band_(pass.shortensTo > 0 ? Band{0, pass.shortensTo}
              : pass.isFinished   ? kFinishedBand
              : pass.isGentle     ? kGentleBand
                                  : kBand) {}

  /// The elements that the block should have.
  double wantedCount() const {
    double wanted = 0, present = 0;
    mesh_.forEachElement([&](Index slot) {
      wanted += sizes_.wantedCount(slot);
      ++present;
    });
    return mesh_.elementCount() - present +
           (pass_.countFactor > 0 ? pass_.countFactor : 1) * wanted;
  }

  void addEndsOfOverlongEdges(std::vector<Index>& vertices) const {
    mesh_.forEachEdge([&](Index slot, Index a, Index b) {
      if (squaredPlainLength(a, b) > squared(kOverlongEdge) && mesh_.feature(slot, a, b) != kFixed)
        vertices.insert(vertices.end(), {a, b});
    });
  }

  Index splitLongEdges(double mostCount) {
    const double longest = pass_.shortensTo > 0 ? HUGE_VAL : pass_.target.maxLength;
    const auto shortness = [&](Index a, Index b) {
      const bool isOver = (mesh_.point(b) - mesh_.point(a)).squaredNorm() > longest * longest;
      // A finished mesh shows that it can do without the limits.
      if (pass_.isFinished && !isOver) return 1 / squaredPlainLength(a, b);
      return (isOver ? 0.2 : 1) / sizes_.squaredLength(a, b);
    };
    Index made = 0;
    const Index since = std::exchange(split_, editor_.tick());
    for (const auto& [a, b, rank] : edgesBelow(since, 1 / squared(band_.longest), shortness)) {
      if (!editor_.mayGoOn()) break;
      if (mesh_.elementCount() < mostCount || (mesh_.point(b) - mesh_.point(a)).norm() > longest) {
        made += split(a, b) || flipToShorter(a, b);
      } else {
        split_ = since;
      }
    }
    return made;
  }

  Index collapseShortEdges() {
    const double shortest = pass_.target.minLength;
    const auto length = [&](Index a, Index b) {
      const bool isUnder = (mesh_.point(b) - mesh_.point(a)).squaredNorm() < shortest * shortest;
      return (isUnder ? 0.25 : 1) * sizes_.squaredLength(a, b);
    };
    return collapseApart(
        edgesBelow(std::exchange(collapsed_, editor_.tick()), squared(band_.shortest), length));
  }

  /// Only the bases of needles that are long enough to be split. Splitting n of them first would
  /// make n^1.5 triangles on the way to n.
  Index collapseNeedles() {
    if (mesh_.dimension() == 1) return 0;
    const auto lengthOfBase = [&](Index a, Index b) {
      const double base = sizes_.squaredLength(a, b);
      if (base >= squared(kNeedleBase)) return base;
      bool isNeedle = false;
      mesh_.forEachOnEdge(a, b, [&](Index slot) {
        const Index apex = apexOf(mesh_.element(slot), a, b);
        isNeedle |= sizes_.squaredLength(a, apex) > squared(kLongEdge);
      });
      return isNeedle ? base : 1;
    };
    return collapseApart(
        edgesBelow(std::exchange(blunted_, editor_.tick()), squared(kNeedleBase), lengthOfBase));
  }

  /// Flips edges while that lowers the energy.
  Index flipEdges() {
    if (mesh_.dimension() == 1) return 0;
    const Index since = std::exchange(flipped_, editor_.tick());
    const auto hasChanged = [&](Index v) { return editor_.hasChanged(v, since); };
    Index made = 0;
    pending_.clear();
    mesh_.forEachEdge([&](Index slot, Index a, Index b) {
      if ((!hasChanged(a) && !hasChanged(b)) || mesh_.feature(slot, a, b)) return;
      if (flipGains(a, b, slot, mesh_.onEdge(a, b, slot))) pending_.push_back({a, b});
    });
    // A fan of n slivers would take n^2 flips to settle. Later sweeps have better ways.
    const std::size_t most = 8 * pending_.size() + 1000;
    for (std::size_t next = 0; next < pending_.size() && editor_.mayGoOn(); ++next) {
      const auto [a, b, rank] = pending_[next];
      const Index one = mesh_.onEdge(a, b);
      if (one == kNone || mesh_.feature(one, a, b) ||
          !flipGains(a, b, one, mesh_.onEdge(a, b, one)) || !editor_.planFlip(a, b, edit_) ||
          makesThinTriangle() || !editor_.makeIfAllowed(edit_)) {
        continue;
      }
      for (const Index apex : edit_.added[0]) {
        if (apex != a) pending_.insert(pending_.end(), {{a, apex}, {b, apex}});
      }
      if (static_cast<std::size_t>(++made) < most) continue;
      flipped_ = since;
      break;
    }
    return made;
  }

  /// Leads creases over the vertices of other features that are closer than the tolerance. The
  /// vertices on the two sides of a narrow strip need not face each other, so collapses cannot.
  Index closeNarrowStrips() {
    if (mesh_.dimension() == 1) return 0;
    Index made = 0;
    mesh_.forEachElement([&](Index slot) {
      if (mesh_.face(slot).features == std::array<std::uint8_t, 3>{}) return;
      for (int k = 0; k < 3 && !mesh_.isFree(slot); ++k) {
        if (mesh_.face(slot).features[k] != kCrease) continue;
        const Element v = mesh_.element(slot);
        const Index a = v[k], b = v[following(k)], apex = apexOf(v, a, b);
        const Vec3 edge = mesh_.point(b) - mesh_.point(a),
                   wing = mesh_.point(apex) - mesh_.point(a);
        const double along = wing.dot(edge) / edge.squaredNorm();
        if (mesh_.kind(apex) == VertexKind::Free || !(along > 0 && along < 1) ||
            !isNarrow(apex, apex, wing - along * edge) || sizes_.shape(slot).sine > kThinSine) {
          continue;
        }
        made += editor_.planDetour(slot, a, b, edit_) && !makesThinTriangle() &&
                editor_.makeIfAllowed(edit_);
      }
    });
    return made;
  }

  /// Splits the longest edges or collapses the shortest, far from each other, towards that many
  /// elements. Smoothing then evens them out.
  Index approachCount(double count) {
    const bool grows = count > mesh_.elementCount();
    const auto isThere = [&] {
      return (grows ? 1 : -1) * (count - mesh_.elementCount()) < 0.5 * mesh_.dimension();
    };
    if (isThere()) return 0;
    std::vector<double> means(mesh_.vertexCount());
    for (Index slot = 0; slot < mesh_.slotCount(); ++slot) {
      if (mesh_.isFree(slot)) continue;
      const double wanted = sizes_.wantedCount(slot);
      const double size = mesh_.dimension() == 1 ? wanted * wanted : wanted;
      for (int k = 0; k <= mesh_.dimension(); ++k) {
        means[mesh_.element(slot)[k]] += size / mesh_.fan(mesh_.element(slot)[k]).size();
      }
    }
    const auto rankOf = [&](Index a, Index b) {
      const double size = sizes_.squaredLength(a, b) * (means[a] + means[b]) / 2;
      return grows ? 1 / size : size;
    };
    // Few of the edges are needed, and sorting them all would cost more than the edits.
    const auto needed = static_cast<std::size_t>(12 * std::abs(count - mesh_.elementCount()) + 20);
    Flags isNearEdit(mesh_.vertexCount());
    Index made = 0;
    for (const auto& [a, b, rank] : edgesBelow(0, kTrimRank, rankOf, needed)) {
      if (isNearEdit[a] || isNearEdit[b] || !(grows ? split(a, b) : collapse(a, b, kTrimLong))) {
        continue;
      }
      ++made;
      isNearEdit.resize(mesh_.vertexCount());
      for (const Index slot : editor_.newSlots()) {
        for (const Index vertex : mesh_.element(slot)) isNearEdit[vertex] = 1;
      }
      if (isThere() || !editor_.mayGoOn()) break;
    }
    return made;
  }

 private:
  static double squared(double x) { return x * x; }
  /// Over the length that the metric alone asks for.
  double squaredPlainLength(Index a, Index b) const {
    return sizes_.squaredLength(a, b) * sizes_.limitShare(a) * sizes_.limitShare(b);
  }

  /// The first `most` edges for which rankOf(a, b) is below `limit`, and at which something has
  /// changed `since`. Ranks are rounded, so that the order does not depend on the units.
  template <class RankOf>
  Edges edgesBelow(Index since, double limit, const RankOf& rankOf,
                   std::size_t most = SIZE_MAX) const {
    Edges edges;
    mesh_.forEachEdge([&](Index, Index a, Index b) {
      if (!editor_.hasChanged(a, since) && !editor_.hasChanged(b, since)) return;
      const double rank = rankOf(a, b);
      if (!(rank < limit)) return;
      auto rounded = static_cast<float>(rank * 1.0137);
      std::uint32_t bits = 0;
      std::memcpy(&bits, &rounded, sizeof bits);
      bits &= 0xFFFC0000U;
      std::memcpy(&rounded, &bits, sizeof bits);
      edges.push_back({a, b, rounded});
    });
    const auto comesFirst = [](const RankedEdge& x, const RankedEdge& y) {
      return std::tie(x.rank, x.a, x.b) < std::tie(y.rank, y.a, y.b);
    };
    if (edges.size() > most) {
      std::nth_element(edges.begin(), edges.begin() + static_cast<Index>(most), edges.end(),
                       comesFirst);
      edges.resize(most);
    }
    std::sort(edges.begin(), edges.end(), comesFirst);
    return edges;
  }

  bool flipGains(Index a, Index b, Index one, Index other) const {
    const Index c = apexOf(mesh_.element(one), a, b), d = apexOf(mesh_.element(other), a, b);
    // A flip takes an edge from a and b, and gives one to c and d.
    const auto excess = [&](Index v) {
      return mesh_.kind(v) == VertexKind::Free ? std::clamp(mesh_.fan(v).size() - 6, -3, 3) : 0;
    };
    const bool evens = editor_.context().mayResize && !pass_.isGentle && pass_.shortensTo == 0;
    const int evening = evens ? excess(a) + excess(b) - excess(c) - excess(d) - 2 : 0;
    // A flip to a much longer edge does not gain, and is not worth evaluating.
    const double reach = evening > 0 ? 3 : evening == 0 ? 2 : 1.2;
    if (sizes_.squaredLength(c, d) > reach * sizes_.squaredLength(a, b)) return false;
    const Energy& energy = editor_.context().energy;
    const double before = sizes_.energyOf({a, b, c}, energy) + sizes_.energyOf({a, b, d}, energy);
    const double after = sizes_.energyOf({a, c, d}, energy) + sizes_.energyOf({b, c, d}, energy);
    const double bonus = pass_.isGentle ? -kGentleGain : kValenceCost * evening;
    return before - after + bonus * (1 - energy.theta) > 1e-6 * std::min(std::abs(before), 1e300);
  }

  /// Longer edges are split first, so one that is still there may have to stay, and each split
  /// beside it would halve the height of a thin triangle. That must not go below the start's worst
  /// triangle, nor make a sliver where the way over ever longer edges ends at a fixed one.
  bool flattens(Index first, Index a, Index b) const {
    const double sine = sizes_.shape(first).sine;
    for (Index slot = first; slot != kNone && sine < 2 * kSliverSine;) {
      const Index apex = apexOf(mesh_.element(slot), a, b);
      if (sizes_.squaredLength(a, apex) < sizes_.squaredLength(b, apex)) std::swap(a, b);
      const double shorter = sizes_.squaredLength(a, b) / sizes_.squaredLength(a, apex);
      if (!(shorter < 1 - 1e-9)) break;
      if (slot == first && sine < 2 * pass_.leastSine && shorter < kShorterSquare) return true;
      b = apex;
      if (mesh_.feature(slot, a, b) == kFixed) return true;
      slot = mesh_.onEdge(a, b, slot);
    }
    return false;
  }

  bool split(Index a, Index b) {
    bool isHarmful = false;
    mesh_.forEachOnEdge(
        a, b, [&](Index slot) { isHarmful |= mesh_.dimension() == 2 && flattens(slot, a, b); });
    if (isHarmful) return false;
    if (editor_.hasTwins(a, b)) return editor_.splitTwins(a, b);
    for (const double part : {0.5, 0.35, 0.65}) {
      if (editor_.planSplit(a, b, edit_, part) && editor_.makeIfAllowed(edit_)) return true;
      if (sizes_.squaredLength(a, b) < squared(kTrimLong)) break;
    }
    return false;
  }

  /// On a curved surface, a split beside a flat triangle would stand its halves on edge.
  bool flipToShorter(Index a, Index b) {
    if (mesh_.dimension() == 1 || sizes_.squaredLength(a, b) <= squared(kOverlongEdge) ||
        !editor_.planFlip(a, b, edit_))
      return false;
    const auto apex = [&](int side) { return apexOf(mesh_.element(edit_.removed[side]), a, b); };
    return sizes_.squaredLength(apex(0), apex(1)) < kShorterSquare * sizes_.squaredLength(a, b) &&
           !makesThinTriangle() && editor_.makeIfAllowed(edit_);
  }

  /// Whether a collapse would make an edge that the next sweep would split. It is known before the
  /// collapse is planned, and most fail on it.
  bool makesLongEdge(Index from, Index into, bool halfway, double longest) const {
    const Vec3 at = halfway ? Vec3((mesh_.point(from) + mesh_.point(into)) / 2) : mesh_.point(into);
    const auto reachFrom = [&](Index centre) {
      double reach = 0;
      mesh_.forEachNeighbour(centre, [&](Index end) {
        if (end == from || end == into) return;
        reach = std::max(reach, sizes_.squaredLength(into, end, mesh_.point(end) - at));
      });
      return reach;
    };
    const double reach = std::max(reachFrom(from), halfway ? reachFrom(into) : 0);
    if (reach <= squared(longest)) return false;
    double reachBefore = 0;
    for (const Index centre : {from, into}) {
      if (centre == into && !halfway) break;
      mesh_.forEachNeighbour(centre, [&](Index end) {
        reachBefore = std::max(reachBefore, sizes_.squaredLength(centre, end));
      });
    }
    return reachBefore < squared(longest) * kAlreadyLong || reach > kLittleLonger * reachBefore;
  }

  bool makesThinTriangle() const {
    if (mesh_.dimension() == 1) return false;
    double is = 1, was = 1;
    for (const Element& added : edit_.added)
      is = std::min(is, sizes_.shapeAfter(edit_, added).sine);
    if (is > kThinSine) return false;
    for (const Index slot : edit_.removed) was = std::min(was, sizes_.shape(slot).sine);
    return !(is >= 0.9 * was);
  }

  /// Whether features that are this far apart should become one.
  bool isNarrow(Index a, Index b, const Vec3& way) const {
    return way.norm() <= std::min(editor_.toleranceAt(a), editor_.toleranceAt(b)) &&
           sizes_.squaredLength(a, b, way) < squared(kMergedEdge);
  }

  /// Such an edge goes as the vertices of its feature line do, which gives up no crease.
  bool isWithinOneLine(Index a, Index b) const {
    std::array<Index, 2> ends{};
    if (mesh_.kind(a) != VertexKind::Sliding) std::swap(a, b);
    if (mesh_.kind(a) != VertexKind::Sliding || mesh_.featureEnds(a, ends) != 2) return false;
    const Vec3 line = mesh_.point(ends[1]) - mesh_.point(ends[0]),
               edge = mesh_.point(b) - mesh_.point(a);
    const bool isMixed = mesh_.face(mesh_.onEdge(a, b)).isMixed;
    return !isMixed && std::abs(line.dot(edge)) > kAlongCosine * line.norm() * edge.norm();
  }

  bool collapse(Index a, Index b, double longest) {
    if (mesh_.onEdge(a, b) == kNone) return false;
    if (editor_.hasTwins(a, b)) {
      // Nothing else would keep a run of such collapses from making long edges.
      return sizes_.squaredLength(a, b) < squared(longest) / 6 &&
             (editor_.collapseTwins(a, b) || editor_.collapseTwins(b, a));
    }
    const auto isMade = [&] { return !makesThinTriangle() && editor_.makeIfAllowed(edit_); };
    const auto tryTo = [&](Index from, Index into, bool halfway) {
      return editor_.mayGoTo(from, into) && !makesLongEdge(from, into, halfway, longest) &&
             editor_.planCollapse(from, into, halfway, edit_) && isMade();
    };
    // The hub of a large fan had better stay as it is.
    if (mesh_.fan(a).size() > mesh_.fan(b).size()) std::swap(a, b);
    const bool areAlike = mesh_.fan(b).size() < 4 * mesh_.fan(a).size() + 8;
    const bool bothMayGo = areAlike && editor_.mayGoTo(b, a) && editor_.mayMove(b);
    if ((bothMayGo && tryTo(a, b, true)) || tryTo(a, b, false) ||
        ((areAlike || !editor_.mayGoTo(a, b)) && tryTo(b, a, false))) {
      return true;
    }
    if (mesh_.kind(a) == VertexKind::Free || mesh_.kind(b) == VertexKind::Free ||
        !isNarrow(a, b, mesh_.point(b) - mesh_.point(a)) || isWithinOneLine(a, b)) {
      return false;
    }
    if (mesh_.kind(b) < mesh_.kind(a)) std::swap(a, b);
    return (editor_.planMerge(a, b, edit_) && isMade()) ||
           (editor_.planMerge(b, a, edit_) && isMade());
  }

  /// One collapse at a vertex in each sweep coarsens evenly.
  Index collapseApart(const Edges& edges) {
    Flags hasGrown(mesh_.vertexCount());
    Index made = 0;
    for (const auto& [a, b, rank] : edges) {
      if (!editor_.mayGoOn()) break;
      if (hasGrown[a] || hasGrown[b] || !collapse(a, b, band_.longest)) continue;
      hasGrown[a] = hasGrown[b] = 1;
      ++made;
    }
    return made;
  }

  Editor& editor_;
  const EditableMesh& mesh_;
  const Sizes& sizes_;
  const Pass& pass_;
  Band band_;
  Edit edit_;
  Edges pending_;
  /// When each kind of sweep last began, by the editor's clock.
  Index flipped_ = pass_.mends, split_ = flipped_, collapsed_ = flipped_, blunted_ = flipped_;
};

void resize(Editor& editor, Sweeps& sweeps, const Pass& pass, Tally& tally) {
  const EditableMesh& mesh = editor.mesh();
  const bool isLimited = pass.target.keepsCount && pass.shortensTo == 0 && !pass.mends;
  const double most = isLimited ? kOverCount * sweeps.wantedCount() : HUGE_VAL;
  const auto collapseNeedles = [&] {
    for (int round = 0; round < kMostRounds; ++round) {
      const Index edits = sweeps.collapseNeedles();
      tally.edits += edits;
      if (edits == 0) break;
    }
  };
  for (int round = 0; round < kMostRounds && editor.mayGoOn(); ++round) {
    // Near its tip, each half of a needle is a thinner one.
    if (round == 0 || pass.shortensTo > 0) collapseNeedles();
    const Index before = mesh.elementCount();
    Index edits = sweeps.collapseShortEdges();
    edits += sweeps.closeNarrowStrips();
    edits += sweeps.splitLongEdges(most);
    tally.edits += edits + sweeps.flipEdges();
    const bool mustEnd =
        pass.isGentle || pass.mends || pass.shortensTo > 0 || std::isfinite(pass.target.maxLength);
    if (edits == 0 || (!mustEnd && edits < kFewEdits * before)) break;
  }
  const double count = pass.countFactor > 0 ? sweeps.wantedCount() : 0;
  for (int round = 0; count > 0 && round < kTrimmingRounds; ++round) {
    const Index edits = sweeps.approachCount(count);
    if (edits == 0) break;
    tally.edits += edits + sweeps.flipEdges();
  }
}

}  // namespace

Tally runPass(Block& block, const RemeshContext& context, const Pass& pass) {
  Editor editor(block, context, pass.target, pass.isCareful);
  Sweeps sweeps(editor, pass);
  Tally tally;
  if (pass.mends) {
    std::vector<Index> faulty = editor.sizes().refineAtSlivers(pass.mendedSine);
    sweeps.addEndsOfOverlongEdges(faulty);
    if (faulty.empty()) return tally;
    editor.confineTo(faulty);
  }
  if (pass.resizes) resize(editor, sweeps, pass, tally);
  if (pass.flips) tally.edits += sweeps.flipEdges();
  if (pass.smoothingSweeps > 0) smooth(editor, pass, tally);
  if (pass.liftsAngles) liftWorstAngles(editor, pass, tally);
  if (pass.updatesLimits) editor.sizes().updateLimits(context.tolerance);
  assert(editor.mesh().isConsistent());
  return tally;
}

}  // namespace mmpde
